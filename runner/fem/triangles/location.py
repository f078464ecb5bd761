"""Which cell holds a point, and where."""

from typing import NamedTuple

import numpy as np

from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import GEOMETRY_DEGREE
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.meshing import pairs_within
from runner.fem.triangles.outline import cross, norm
from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled

REACH = 0.25  # in barycentric coordinates: how far outside its straight triangle a curved cell is tried
NEWTON_STEPS = 5  # the maps are nearly affine


class Places(NamedTuple):
    """For each point, a cell, the reference point in it, and how far outside that is in barycentric coordinates."""

    cells: Indices
    points: Array
    outside: Array


def locate(mesh: Mesh, points: Array) -> Places:
    """The cell that each point is deepest in. Far from every cell, `outside` is infinite."""
    corners = mesh.vertices[mesh.cells]
    centres = corners.mean(axis=1)
    radii = (1 + REACH) * norm(corners - centres[:, None]).max(axis=1)
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    cells, owners = pairs_within(points[finite], centres, radii)
    owners = finite[owners]
    guesses = _in_straight_cells(mesh, cells, points[owners])
    near = _outside(guesses) < REACH
    cells, owners, guesses = cells[near], owners[near], guesses[near]
    curved = np.isin(cells, mesh.boundary_cells)
    guesses[curved] = reference_points(mesh, cells[curved], points[owners[curved]])
    outside = np.nan_to_num(_outside(guesses), nan=np.inf)
    order = np.lexsort((outside, owners))
    best = order[np.diff(owners[order], prepend=-1) > 0]
    places = Places(np.zeros(len(points), np.int64), np.full((len(points), 2), 1 / 3), np.full(len(points), np.inf))
    for whole, part in zip(places, (cells, guesses, outside)):
        whole[owners[best]] = part[best]
    return places


def reference_points(mesh: Mesh, cells: Indices, points: Array) -> Array:
    """Invert the maps of given cells, by Newton's method."""
    found = _in_straight_cells(mesh, cells, points)
    for _ in range(NEWTON_STEPS):
        jets = evaluate(mesh.jet_net, GEOMETRY_DEGREE, cells, found)
        step = _solve(jets[:, [1, 7]], jets[:, [2, 8]], points - jets[:, [0, 6]])
        found += step
        if abs(step).max(initial=0) < 1e-9:
            break
    return found


def evaluate(coefficients: Array, degree: int, cells: Indices, points: Array) -> Array:
    """The values (n, components) of polynomials (cells, components, functions), each point in a cell of its own."""
    tables = bernstein.exponents(degree), bernstein.multinomials(degree)
    return _evaluate(*map(np.ascontiguousarray, (coefficients, cells, bernstein.barycentric(points))), *tables)


@compiled
def _evaluate(coefficients: Array, cells: Indices, coordinates: Array, exponents: Indices, factors: Array) -> Array:
    values, basis = np.empty((len(cells), coefficients.shape[1]), coefficients.dtype), np.empty(len(factors))
    powers = np.ones((3, exponents[0, 0] + 1))
    for n in range(len(cells)):
        for axis in range(3):
            for power in range(1, powers.shape[1]):
                powers[axis, power] = powers[axis, power - 1] * coordinates[n, axis]
        for f in range(len(basis)):
            basis[f] = factors[f] * powers[0, exponents[f, 0]] * powers[1, exponents[f, 1]] * powers[2, exponents[f, 2]]
        for component in range(values.shape[1]):
            total = 0.0
            for f in range(len(basis)):
                total += coefficients[cells[n], component, f] * basis[f]
            values[n, component] = total
    return values


def _in_straight_cells(mesh: Mesh, cells: Indices, points: Array) -> Array:
    a, b, c = mesh.vertices[mesh.cells[cells].T]
    return _solve(b - a, c - a, points - a)


def _solve(first: Array, second: Array, right: Array) -> Array:
    """The multiples (n, 2) of two vectors that sum to a third."""
    return np.column_stack([cross(right, second), cross(first, right)]) / cross(first, second)[:, None]


def _outside(points: Array) -> Array:
    return np.maximum(points.sum(axis=1) - 1, -points.min(axis=1))
