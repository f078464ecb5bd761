app_name: runner
header: ""
footer: ""
template: |
  Reduced basis models of steady flow round an airfoil, and of any plane or axisymmetric flow from a case file.

  usage: python -m runner [-m] [key=value ...]

    python -m runner experiment=quick             the whole path, in seconds
    python -m runner                              train and test the default model
    python -m runner airfoil=wing.dat 'parameters.alpha=[0,15]' test.points=0
    python -m runner task=predict model=model.npz alpha=10 u_inf=10
    python -m runner task=solve alpha=20 u_inf=10 one high-fidelity flow
    python -m runner task=solve case=stenosis at.severity=0.4     the flow of a case file
    python -m runner task=check case=mine.yaml    draw its geometry, without a solve
    python -m runner case=mine.yaml tolerance=1e-3 'parameters.flow=[5,20]'     train a model of it
    python -m runner task=predict model=model.npz at.flow=12     or queries=table.csv
    python -m runner experiment=shapes            one model for a family of airfoils
    python -m runner task=optimize model=model.npz reynolds=100
    python -m runner task=optimize model=model.npz optimize.minimize=loss 'optimize.subject_to=["share >= 0.3"]'
    python -m runner task=calibrate model=model.npz measurements=bench.csv 'calibrate.unknown=[severity]'
    python -m runner task=uncertainty model=model.npz 'vary.side_width="normal(100, 3)"'
    python -m runner -m M=10,20,30 solver=block,coupled     a sweep
    python -m runner -m experiment=paper          the paper's methods, with a report
    python -m runner task=ui                      browse the runs in MLflow

  Choices (the default first):
    task            study, solve, check, predict, optimize, calibrate, uncertainty, report, explorer, cache, ui
    case            airfoil; the examples cavity, chip, cylinder, junction, stenosis, step; or the path of a case file
    experiment      none, quick, paper, shapes, naca, quick_shapes, or the path of your own YAML file
    domain          paper, free_air
    shape           none, naca, kulfan
    discretization  conforming, taylor_hood
    mapping         auto, piola, canonical
    rotation.order  auto, exact, or the number of terms of the rotation's series
    solver          auto, block, coupled, unstabilized, combined
    supremizers     paired, pod
    pod.weights     relative, quadrature, none
    train.sampling  auto, chebyshev, sobol, gauss, uniform, greedy
    mesh            default, cubic, standard, coarse, fine, paper, auto
    airfoil         naca0015, any NACA 4- or 5-digit name, circle, or a coordinate file
    M               the number of modes; with M=null, pod.tolerance chooses it

  Defaults that differ (below they are auto or null):
                         the airfoil          a case file
    parameters           alpha [-35,35],      the file's ranges
                         u_inf [1,20]
    tolerance            not used             1e-3, of each output
    mesh.tolerance       2e-3                 1e-3
    train.max_snapshots  80                   256
    test.points          15                   none
    test.samples         100                  50

  Angles are in degrees, nose-up. The Reynolds number is u_inf * chord (1) / viscosity (1/6).
  Results, the cache and the MLflow store go to output_dir. --hydra-help lists Hydra's own flags.

  Every key, as it stands with your overrides (see docs/configuration.md):

  $CONFIG
