"""The error of the high-fidelity forces, from the same flows on a finer mesh."""

from dataclasses import dataclass, replace

import numpy as np

from runner.execution.pool import Work, Workshop
from runner.fem.ogrid.problem import Case
from runner.fem.solver import FlowSolver
from runner.offline.fitting import fit_kernel
from runner.offline.sampling import chebyshev_samples, sobol_samples
from runner.online.estimator import MEASURED_FORCES
from runner.online.fits import KernelFit
from runner.runtime.arrays import Array
from runner.splines.basis import TensorBasis

REFINEMENT = 1.5  # times the elements each way
# The change is 1 - 1.5^-p of an error of order p: a third for p = 1, and four fifths for p = 4.
SAFETY = 2.2
UNRESOLVED = 0.1  # a change so large shows a mesh too coarse for any order to hold, and doubles the factor
POINTS = {1: 5, 2: 18}  # by the number of free axes
SCATTERED_POINTS = 24


@dataclass(frozen=True, eq=False)
class Outputs:
    """The case's outputs, and the velocity as a start for a finer mesh."""

    values: Array
    portable: Array | None


def outputs_at(solver: FlowSolver, point: Array, coarser: tuple[TensorBasis, Array | None] | None = None) -> Outputs:
    """`coarser` is the grid's basis and the portable velocity of the same flow on a coarser mesh."""
    form = solver.discretization.formulation
    start = None if coarser is None or coarser[1] is None else form.guess_from(coarser[0], coarser[1])
    snapshot = solver.solve(point, start)
    return Outputs(snapshot.forces, form.portable(snapshot.velocity))


def mesh_errors(outputs: Array, finer: Array) -> Array:
    """The estimated error (..., 2) of a force, over its length, given the outputs on the finer mesh too."""
    ours, better = outputs[..., :MEASURED_FORCES], finer[..., :MEASURED_FORCES]
    change = (ours - better) / np.linalg.norm(better, axis=-1, keepdims=True)
    roughness = np.minimum(np.linalg.norm(change, axis=-1, keepdims=True) / UNRESOLVED, 1)
    return SAFETY * (1 + roughness) * change


def errors_at(workshop: Workshop, case: Case, finer: Case, points: Array) -> Array:
    """`mesh_errors` at points (n, axes)."""
    ours = workshop.get(Work(f"outputs-{case.key}", "Mesh check", outputs_at, Outputs), case, points)
    starts = [(case.problem.elements.grid.basis, found.portable) for found in ours]
    better = workshop.get(Work(f"outputs-{finer.key}", "Finer mesh", outputs_at, Outputs), finer, points, starts)
    return mesh_errors(np.array([found.values for found in ours]), np.array([found.values for found in better]))


def fit_mesh_error(workshop: Workshop, case: Case, finer: Case) -> KernelFit:
    """A fit across the range whose length is the estimate: the error's two components, and what the fit may miss."""
    axes = len(case.space.free)
    samples = chebyshev_samples(case, POINTS[axes]) if axes in POINTS else sobol_samples(case, SCATTERED_POINTS)
    points = samples.points[case.admissible(samples.points) & finer.admissible(samples.points)]
    errors = errors_at(workshop, case, finer, points)
    fit = fit_kernel(case.space.unit(points), errors)
    sizes = np.linalg.norm(errors, axis=1)
    doubt = np.median(sizes) / 2  # where the components pass through 0, the fit's own error remains
    return replace(fit, weights=np.pad(fit.weights, ((0, 0), (0, 1))), mean=np.r_[fit.mean, doubt])
