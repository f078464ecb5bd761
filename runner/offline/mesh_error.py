"""The error of the high-fidelity outputs, from the same flows on a finer mesh."""

from dataclasses import dataclass, replace

import numpy as np

from runner.execution.pool import WorkerPool
from runner.fem.case import Case, whole_key
from runner.fem.parametrization import Parametrization
from runner.fem.solver import FlowSolver
from runner.offline.fitting import fit_kernel
from runner.offline.sampling import chebyshev_samples, sobol_samples, to_the_limit
from runner.offline.solving import Work
from runner.online.fits import KernelFit
from runner.runtime.arrays import Array

REFINEMENT = 1.5  # times the elements each way
# The change is 1 - 1.5^-p of an error of order p: a third for p = 1, and four fifths for p = 4.
SAFETY = 2.2
UNRESOLVED = 0.1  # a change so large shows a mesh too coarse for any order to hold, and doubles the factor
POINTS = {1: 5, 2: 18}  # by the number of free axes: the error is smooth, and wanted only roughly
SCATTERED_POINTS = 24  # on more axes


@dataclass(frozen=True, eq=False)
class Outputs:
    """The case's outputs, and the velocity as a start for a finer mesh."""

    values: Array
    portable: Array | None


def outputs_at(solver: FlowSolver, point: Array, coarser: Case | None = None, portable: Array | None = None) -> Outputs:
    """`portable` is the velocity of the same flow on the mesh of the `coarser` case."""
    start = None if portable is None else solver.case.start_from(coarser, portable)
    velocity, outputs = solver.velocity_and_outputs(point, start)
    return Outputs(outputs, solver.discretization.portable(velocity))


OUTPUTS = Work(name="outputs", version=1, title="Mesh check", function=outputs_at, result=Outputs, effort=3)


def mesh_errors(case: Parametrization, outputs: Array, finer: Array) -> dict[str, Array]:
    """For each measure, the estimated errors (..., its outputs) over its scale, given the outputs on both meshes."""
    errors = {}
    for measure in case.measures:
        change = measure.misses(case.outputs, outputs, finer)
        roughness = np.minimum(np.linalg.norm(change, axis=-1, keepdims=True) / UNRESOLVED, 1)
        errors[measure.name] = SAFETY * (1 + roughness) * change
    return errors


def errors_at(pool: WorkerPool, case: Case, finer: Case, points: Array) -> dict[str, Array]:
    """`mesh_errors` at points (n, axes). Both meshes' results are kept in the pool's one folder of the cache."""
    ours = replace(OUTPUTS, name=f"outputs-{whole_key(case)}").at(pool, case, points)
    starts = [case] * len(ours), [found.portable for found in ours]
    work = replace(OUTPUTS, name=f"outputs-{whole_key(finer)}", title="Finer mesh")
    better = work.at(pool, finer, points, *starts)
    return mesh_errors(case.parametrization, *(np.array([found.values for found in each]) for each in (ours, better)))


def fit_mesh_error(pool: WorkerPool, case: Case, finer: Case, centre: Array | None = None) -> dict[str, KernelFit]:
    """For each measure, a fit whose length is the estimate: the error's components, and what the fit may miss.

    A point that is not admissible is left out, or with an admissible `centre` moved towards that until it is.
    """
    axes, fits = len(case.space.free), {}
    samples = chebyshev_samples(case, POINTS[axes]) if axes in POINTS else sobol_samples(case, SCATTERED_POINTS)
    points = samples.points if centre is None else to_the_limit(case, samples.points, centre)
    points = points[case.admissible(points) & finer.admissible(points)]
    for name, errors in errors_at(pool, case, finer, points).items():
        fit = fit_kernel(case.space.unit(points), errors)
        doubt = np.median(np.linalg.norm(errors, axis=1)) / 2  # where the components pass through 0, this remains
        fits[name] = replace(fit, weights=np.pad(fit.weights, ((0, 0), (0, 1))), mean=np.r_[fit.mean, doubt])
    return fits
