app_name: runner
header: ""
footer: ""
template: |
  Reduced basis models of steady, laminar flow: plane or axisymmetric from a case file, or round an airfoil.

  usage: python -m runner [-m] [key=value ...]

  A case file:
    python -m runner task=check case=mine.yaml                   draw its geometry, without a solve
    python -m runner task=solve case=stenosis at.severity=0.4    one high-fidelity flow
    python -m runner case=mine.yaml 'parameters.flow=[5,20]'     train and test a model
    python -m runner task=predict model=model.npz at.flow=12     ask it; or queries=table.csv

  An airfoil:
    python -m runner experiment=quick                            a small study, to try things out
    python -m runner                                             train and test the default model
    python -m runner airfoil=wing.dat 'parameters.alpha=[0,15]'  the same for your airfoil
    python -m runner task=predict model=model.npz alpha=10 u_inf=10
    python -m runner task=solve alpha=20 u_inf=10                one high-fidelity flow
    python -m runner experiment=shapes                           one model for a family of airfoils
    python -m runner task=optimize model=model.npz reynolds=100  its best lift over drag
    python -m runner -m M=10,20,30 solver=block,coupled          a sweep
    python -m runner -m experiment=paper                         the paper's methods, with a report

  Any model, by the names of its parameters and outputs:
    python -m runner task=optimize model=model.npz optimize.minimize=loss 'optimize.subject_to=["share >= 0.3"]'
    python -m runner task=calibrate model=model.npz measurements=bench.csv 'calibrate.unknown=[severity]'
    python -m runner task=uncertainty model=model.npz 'vary.side_width="normal(100, 3)"'
    python -m runner task=ui                                     browse the runs in MLflow

  Choices (the default first):
    task            study, solve, check, predict, optimize, calibrate, uncertainty, report, explorer, cache, ui
    case            airfoil; the examples cavity, chip, cylinder, junction, stenosis, step; or the path of a case file
    experiment      none; quick, paper, shapes, naca, quick_shapes for airfoils; or the path of your own YAML file
    M               auto, or the number of modes; with M=null, pod.tolerance chooses it
    operators       auto, affine, quadrature
    pod.weights     relative, quadrature, none
    train.sampling  auto, chebyshev, sobol, gauss, uniform, greedy

  Choices for an airfoil alone:
    airfoil         naca0015, any NACA 4- or 5-digit name, circle, or a coordinate file
    domain          paper, free_air
    shape           none, naca, kulfan
    mesh            default, cubic, standard, coarse, fine, paper, auto
    discretization  conforming, taylor_hood
    mapping         auto, piola, canonical
    rotation.order  auto, exact, or the number of terms of the rotation's series
    solver          auto, block, coupled, unstabilized, combined
    supremizers     paired, pod

  Defaults that differ (below they are auto or null):
                         the airfoil          a case file
    parameters           alpha [-35,35],      the file's ranges
                         u_inf [1,20]
    tolerance            not used             1e-3, of each output
    mesh.tolerance       2e-3, for mesh=auto  1e-3
    train.max_snapshots  80                   256
    test.points          15                   none
    test.samples         100                  50

  An airfoil's angle is in degrees, nose-up, and its Reynolds number is u_inf * chord (1) / viscosity (1/6).
  Results, the cache and the MLflow store go to output_dir. --hydra-help lists Hydra's own flags.

  Every key, as it stands with your overrides (see docs/configuration.md):

  $CONFIG
