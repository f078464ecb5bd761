"""The pressure at a point of a wall, as a weighted mean of the normal stress round it.

A cell's own pressure is at its worst on the boundary. The stress that the discrete equations give there is ten times
as accurate on the same mesh, once a local polynomial has smoothed it.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import NODES
from runner.fem.triangles.conditions import Kind
from runner.fem.triangles.forms import Forms
from runner.fem.triangles.outline import norm
from runner.runtime.arrays import Array

ON_WALL = 1e-4  # of an edge's length: the true curve is nearer than that
SMOOTH = 2e-2  # in radians: edges that turn by less where they meet are one smooth wall
DEGREE = 4  # of the polynomial over three edges
STEPS = 3  # towards the nearest point of an edge, which is nearly straight


def wall_edge(forms: Forms, point: Array) -> int | None:
    """The edge of a wall that holds the point, if there is one."""
    edges = forms.mesh.edges
    distances = (norm(edges.starts - point) + norm(edges.starts[edges.following] - point)) / edges.lengths
    edge = int(np.where(forms.kinds == Kind.WALL, distances, np.inf).argmin())
    position = position_on(forms, edge, point)
    return (
        edge
        if forms.kinds[edge] == Kind.WALL and position is not None and abs(position - 0.5) < 0.5 + ON_WALL
        else None
    )


def position_on(forms: Forms, edge: int, point: Array) -> float | None:
    """Where a point lies on an edge or on its continuation, or None if it is off it."""
    nodes, position = forms.mesh.edges.nodes[edge], np.array([0.5])
    for _ in range(STEPS):
        here, slope = (bernstein.line_interpolation(NODES, position, derivative=order)[0] @ nodes for order in (0, 1))
        position = (position + (point - here) @ slope / (slope @ slope)).clip(-1, 2)
    miss = norm(bernstein.line_interpolation(NODES, position)[0] @ nodes - point)
    return float(position[0]) if miss <= ON_WALL * forms.mesh.edges.lengths[edge] else None


def wall_weights(forms: Forms, edge: int, position: float) -> Array:
    """Weights (edges, positions) whose sum with a polynomial in the distance along the wall is its value there."""
    edges, rule = forms.mesh.edges, forms.element
    before, after = int(np.flatnonzero(edges.following == edge)[0]), int(edges.following[edge])
    near = [each if _joins(forms, *pair) else None for each, pair in ((before, (before, edge)), (after, (edge, after)))]
    patch = [edge if each is None else each for each in (near[0], edge, near[1])]
    lengths = forms.speeds[patch] @ rule.side_weights

    def places(part: int, positions: Array) -> Array:
        """From -1 to 1 over the three edges."""
        speeds = forms.speeds[patch[part]]
        within = [at * speeds @ bernstein.line_interpolation(rule.positions, at * rule.positions).T for at in positions]
        return 2 * (lengths[:part].sum() + np.array(within) @ rule.side_weights) / lengths.sum() - 1

    parts = [part for part, each in enumerate((near[0], edge, near[1])) if each is not None]
    chosen, z = [patch[part] for part in parts], np.concatenate([places(part, rule.positions) for part in parts])
    degree = min(DEGREE, len(z) - 2)
    window, basis = forms.areas[chosen].ravel() * (1 - z**2) ** 2, legvander(z, degree)
    at_point = legvander(places(1, np.array([position])), degree)[0]
    weights = np.zeros(forms.curvatures.shape)
    weights[chosen] = (window * (basis @ np.linalg.solve(basis.T * window @ basis, at_point))).reshape(len(chosen), -1)
    return weights


def _joins(forms: Forms, first: int, second: int) -> bool:
    ends = bernstein.line_interpolation(forms.element.positions, np.array([1.0, 0.0]))
    smooth = norm(ends[0] @ forms.tangents[first] - ends[1] @ forms.tangents[second]) < SMOOTH
    slip = abs(ends[0] @ forms.given_tangential[first] - ends[1] @ forms.given_tangential[second])
    walls = forms.kinds[first] == forms.kinds[second] == Kind.WALL
    return bool(walls and smooth and slip <= SMOOTH * abs(forms.given_tangential).max())
