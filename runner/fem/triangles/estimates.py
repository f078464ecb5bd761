"""Errors by the adjoint-weighted residual, after Becker and Rannacher.

A flow is solved at two degrees on one mesh. The residual of the lower, tested with the part of the higher's adjoint
that the lower degree cannot hold, splits their difference among the cells. The higher gives the answer, and the error
of the lower stands for its error.
"""

from typing import NamedTuple

import numpy as np

from runner.fem.adjoints import solve_adjoints
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.discretization import Equations
from runner.fem.triangles.element import element
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.problem import MaxShear
from runner.fem.triangles.quantities import Measurement
from runner.runtime.arrays import Array

# At a singular corner the error may fall as slowly as 1 / degree, and is then four times the step from degree 4 to 5.
CORNER_FACTOR = 4.0


class Solved(NamedTuple):
    equations: Equations
    unknowns: Array

    @property
    def flow(self) -> Flow:
        return self.equations.flow(self.unknowns)


class Estimate(NamedTuple):
    """An absolute `error`, and the `parts` of it that the cells cause, which sum to it."""

    error: float
    parts: Array

    @staticmethod
    def shared(error: float, weights: Array) -> "Estimate":
        return Estimate(float(error), error * weights / (weights.sum() or 1.0))


def quantity_errors(low: Solved, high: Solved, fine: Measurement, corners: Corners) -> dict[str, Estimate]:
    """The difference of the two degrees, with more for what may cancel in it by chance and for singular corners."""
    if not fine.functionals:
        return {}
    coarse, flow = low.equations.measure(low.unknowns), fine.flow
    forms, setup = flow.forms, high.equations.discretization
    raised = coarse.flow.velocity @ coarse.flow.forms.element.elevation(forms.element)
    residual = forms.residual(forms.values(raised), flow.factors, data=flow.data)
    residual = residual @ forms.element.remainder(coarse.flow.forms.element).T
    owners = corner_of_cells(forms.mesh, corners.singular)
    at_corner, estimates = owners >= 0, {}
    for (name, functional), adjoint in zip(fine.functionals.items(), solve_adjoints(*high).velocity.T):
        parts = (residual * (functional.test + flow.space.velocity(setup.embedding @ adjoint))).sum(axis=1)
        error = abs(functional.value - coarse.values[name]) + np.linalg.norm(parts)
        error += (CORNER_FACTOR - 1) * abs(np.bincount(owners[at_corner], parts[at_corner])).sum()
        estimates[name] = Estimate.shared(error, abs(parts) * np.where(at_corner, CORNER_FACTOR, 1))
        if isinstance(quantity := fine.quantities[name], MaxShear):
            estimates[name] = _with_other_peaks(estimates[name], coarse, fine, fine.edges(quantity.boundary))
    return estimates


def velocity_error(low: Flow, high: Flow) -> Estimate:
    """The root mean square of the difference, over that of the velocity."""
    raised = low.velocity @ low.forms.element.elevation(high.forms.element)
    squares, whole = _squares(high, high.velocity - raised), _squares(high, high.velocity).sum()
    return Estimate.shared(np.sqrt(squares.sum() / (whole or 1.0)), squares)


def roughness(flow: Flow) -> Array:
    """The square of the velocity's highest degree in each cell, which needs no second solve."""
    return _squares(flow, flow.velocity @ flow.forms.element.remainder(element(flow.space.degree - 1)))


def corner_of_cells(mesh: Mesh, chosen: Array) -> Array:
    """For each cell, the segment at whose start it lies, if that is one of those chosen, or else -1."""
    segments = np.full(len(mesh.vertices), -1)
    segments[mesh.edges.corners[chosen]] = np.flatnonzero(chosen)
    return segments[mesh.cells].max(axis=1)


def _squares(flow: Flow, velocity: Array) -> Array:
    values = flow.forms.values(velocity)[:, : flow.forms.element.inner, :2]
    return np.einsum("cp,cpk->c", flow.forms.volumes, values**2)


def _with_other_peaks(estimate: Estimate, coarse: Measurement, fine: Measurement, wall: Array) -> Estimate:
    """The adjoint knows one peak of the shear, but the greatest may be at a place that is less well resolved."""
    shear = fine.walls.sampled[wall]
    doubts = abs(shear - coarse.walls.sampled[wall])
    excess = np.maximum((abs(shear) + doubts).max(axis=1) - abs(shear).max(), 0)
    if excess.max() <= estimate.error:
        return estimate
    cells = fine.flow.forms.mesh.boundary_cells[wall]
    return Estimate.shared(excess.max(), estimate.parts + np.bincount(cells, excess, len(estimate.parts)))
