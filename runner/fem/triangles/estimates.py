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
from runner.fem.triangles.flow import Flow, Functional
from runner.fem.triangles.forms import Forms
from runner.fem.triangles.kernels import JUMP
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.problem import MaxShear, Reattachment
from runner.fem.triangles.quantities import Measurement
from runner.runtime.arrays import Array, Indices

# At a singular corner the error may fall as slowly as 1 / degree, and is then four times the step from degree 4 to 5.
CORNER_FACTOR = 4.0
CORNER_RINGS = 2  # of cells round such a corner, whose large parts of either sign count only as their sum


class Solved(NamedTuple):
    equations: Equations
    unknowns: Array

    @property
    def flow(self) -> Flow:
        return self.equations.flow(self.unknowns)


class Estimate(NamedTuple):
    """An absolute `error`, and the `parts` of it that the cells cause. They sum to it, or for a peak to more."""

    error: float
    parts: Array

    @staticmethod
    def shared(error: float, weights: Array) -> "Estimate":
        return Estimate(float(error), error * weights / (weights.sum() or 1.0))


def quantity_errors(low: Solved, high: Solved, fine: Measurement, corners: Corners) -> dict[str, Estimate]:
    """The difference of the two degrees, with more for what that difference may not show."""
    coarse, flow = low.equations.measure(low.unknowns), fine.flow
    mesh = flow.forms.mesh
    if not fine.functionals or not flow.velocity.any():
        return dict.fromkeys(fine.functionals, Estimate(0.0, np.zeros(len(mesh.cells))))
    # The adjoint knows one peak of the shear, but the greatest may be at a place that is less well resolved.
    rivals = {
        name: fine.walls.rival_peaks(fine.edges(quantity.boundary), coarse.walls)
        for name in fine.functionals
        if isinstance(quantity := fine.quantities[name], MaxShear)
    }
    adjoints = _adjoints(high, [*fine.functionals.values(), *(functional for functional, _ in rivals.values())])
    residual, estimates = _remaining_residual(coarse.flow, flow), {}
    owners = corner_of_cells(mesh, corners.singular, rings=CORNER_RINGS)
    for name, adjoint in zip(fine.functionals, adjoints):
        parts = (residual * adjoint).sum(axis=1)
        error, weights = _from_parts(fine.values[name] - coarse.values[name], parts, owners)
        if isinstance(quantity := fine.quantities[name], Reattachment):  # which may leap, unseen by the adjoint
            lengths = fine.walls.disagreement(fine.edges(quantity.boundary), coarse.walls)
            unexplained = Estimate.shared(max(error / 2 - weights.sum(), 0), lengths)
            weights += np.bincount(mesh.boundary_cells, unexplained.parts, len(weights))
        layers = _unresolved_layers(flow, adjoint)
        estimates[name] = Estimate(error + float(layers.sum()), Estimate.shared(error, weights).parts + layers)
    for (name, (_, doubts)), adjoint in zip(rivals.items(), adjoints[len(estimates) :]):
        parts = Estimate.shared(doubts.sum(), abs((residual * adjoint).sum(axis=1))).parts
        estimates[name] = Estimate(max(estimates[name].error, float(doubts.max())), estimates[name].parts + parts)
    return estimates


def velocity_error(low: Flow, high: Flow) -> Estimate:
    """The root mean square of the difference, over that of the velocity."""
    raised = low.velocity @ low.forms.element.elevation(high.forms.element)
    squares, whole = _squares(high.forms, high.velocity - raised), _squares(high.forms, high.velocity).sum()
    return Estimate.shared(np.sqrt(squares.sum() / (whole or 1.0)), squares)


def roughness(forms: Forms, velocity: Array) -> Array:
    """The square of the velocity's highest degree in each cell, which needs no second solve."""
    return _squares(forms, velocity @ forms.element.remainder(element(forms.element.degree - 1)))


def corner_of_cells(mesh: Mesh, chosen: Array, *, rings: int = 1) -> Array:
    """For each cell, the chosen segment whose start it lies within so many rings of cells of, or else -1."""
    segments = np.full(len(mesh.vertices), -1)
    segments[mesh.edges.corners[chosen]] = np.flatnonzero(chosen)
    owners = segments[mesh.cells].max(axis=1)
    for _ in range(rings - 1):
        np.maximum.at(segments, mesh.cells, owners[:, None])
        owners = np.where(owners < 0, segments[mesh.cells].max(axis=1), owners)
    return owners


def _squares(forms: Forms, velocity: Array) -> Array:
    values = forms.values(velocity)[:, : forms.element.inner, :2]
    return np.einsum("cp,cpk->c", forms.volumes, values**2)


def _adjoints(solved: Solved, functionals: list[Functional]) -> list[Array]:
    """The whole velocity that tests the residual for each, its given field included."""
    space = solved.equations.discretization.space
    found = solve_adjoints(solved.equations.measuring(functionals), solved.unknowns).velocity.T
    return [functional.test + space.velocity(space.embedding @ z) for functional, z in zip(functionals, found)]


def _remaining_residual(low: Flow, high: Flow) -> Array:
    """The loads of the lower degree's residual, on what that degree cannot hold of each of the higher's functions."""
    forms, lower = high.forms, low.forms.element
    raised = forms.values(low.velocity @ lower.elevation(forms.element))
    return forms.residual(raised, high.factors, data=high.data) @ forms.element.remainder(lower).T


def _from_parts(change: float, parts: Array, owners: Indices) -> tuple[float, Array]:
    """An error, and weights that share it among the cells. The norm covers parts that cancel by chance."""
    at_corner, weights = owners >= 0, abs(parts)
    of_corners = abs(np.bincount(owners[at_corner], parts[at_corner]))
    sizes = np.maximum(np.bincount(owners[at_corner], weights[at_corner]), np.finfo(float).tiny)
    weights[at_corner] *= CORNER_FACTOR * (of_corners / sizes)[owners[at_corner]]
    return float(abs(change) + np.linalg.norm(parts[~at_corner]) + (CORNER_FACTOR - 1) * of_corners.sum()), weights


def _unresolved_layers(flow: Flow, adjoint: Array) -> Array:
    """Each cell's error from the layer along the walls of a shallow channel, which both degrees may slip over.

    A slip [u] across that layer would cause the stress sqrt(viscous drag) [u].
    """
    forms, (viscous, _, drag) = flow.forms, flow.factors
    slips = forms.traces(flow.values, data=flow.data)[JUMP] * forms.traces(forms.values(adjoint), data=0.0)[JUMP]
    works = np.sqrt(viscous * drag) * (forms.shares * (forms.areas * slips).sum(axis=1))[: forms.edges]
    return np.bincount(forms.mesh.boundary_cells, abs(works), len(adjoint))
