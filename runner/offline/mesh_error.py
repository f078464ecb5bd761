"""The error of the high-fidelity forces, from the same flows on a finer mesh."""

from dataclasses import dataclass, replace

import numpy as np

from runner.hifi.problem import Case
from runner.hifi.solver import FlowSolver
from runner.offline.fitting import fit_kernel
from runner.offline.sampling import chebyshev_samples, sobol_samples
from runner.offline.workshop import Work, Workshop
from runner.online.estimator import MEASURED_FORCES
from runner.online.fits import KernelFit
from runner.runtime.arrays import Array

REFINEMENT = 1.5  # times the elements each way
# The change is 1 - 1.5^-p of an error of order p: a third for p = 1, and four fifths for p = 4.
SAFETY = 2.2
POINTS = {1: 5, 2: 18}  # by the number of free axes
SCATTERED_POINTS = 24


@dataclass(frozen=True, eq=False)
class Outputs:
    values: Array


def _outputs_at(solver: FlowSolver, point: Array) -> Outputs:
    return Outputs(solver.solve(point).forces)


def mesh_errors(outputs: Array, finer: Array) -> Array:
    """The estimated error (..., 2) of a force, over its length, given the outputs on the finer mesh too."""
    ours, better = outputs[..., :MEASURED_FORCES], finer[..., :MEASURED_FORCES]
    return SAFETY * (ours - better) / np.linalg.norm(better, axis=-1, keepdims=True)


def errors_at(workshop: Workshop, case: Case, finer: Case, points: Array) -> Array:
    """`mesh_errors` at points (n, axes)."""

    def outputs(each: Case, title: str) -> Array:
        work = Work(f"outputs-{each.key}", title, _outputs_at, Outputs)
        return np.array([found.values for found in workshop.get(work, each, points)])

    return mesh_errors(outputs(case, "Mesh check"), outputs(finer, "Mesh check on the finer mesh"))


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
