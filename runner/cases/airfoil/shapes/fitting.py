"""The member of a family that is nearest to a given outline."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from runner.cases.airfoil.outlines.polygon import cross
from runner.cases.airfoil.shapes.family import Family
from runner.runtime.arrays import Array

EVERY = 6  # such vertex of the family's polygon is fitted
SEARCH = {"ftol": 1e-4, "max_nfev": 40}  # the distance is reported to a few digits, and is measured afresh


class Fitted(NamedTuple):
    """A shape's values, and its greatest distance from the outline in chords."""

    values: Array
    error: float


class _Path:
    """Distances from an open path."""

    def __init__(self, vertices: Array) -> None:
        self._starts, self._edges = vertices[:-1], np.diff(vertices, axis=0)
        self._tree = KDTree(self._starts + self._edges / 2)

    def offsets(self, points: Array) -> Array:
        """Positive to the left."""
        nearest = self._tree.query(points)[1]
        edges, arms = self._edges[nearest], points - self._starts[nearest]
        along = np.clip((arms * edges).sum(axis=1) / (edges**2).sum(axis=1), 0, 1)
        return np.copysign(np.linalg.norm(arms - along[:, None] * edges, axis=1), cross(edges, arms))


def _sides(polygon: Array, nose: int) -> tuple[Array, Array]:
    return polygon[: nose + 1], np.vstack([polygon[nose:], polygon[:1]])


def fit_shape(family: Family, boundary: Array, low: Array, high: Array) -> Fitted:
    """Least squares within the bounds, and then fourth powers, which come near the least greatest distance.

    Each side is measured from the same side, which matters where they all but touch.
    """
    nose = int(np.argmin(family.base[:, 0]))
    paths, free = [_Path(side) for side in _sides(boundary, int(np.argmin(boundary[:, 0])))], low < high
    values = np.clip(family.base_values, low, high)

    def offsets(chosen: Array, power: int) -> Array:
        values[free] = chosen
        sides = _sides(family.polygon(values), nose)
        thousandths = 1e3 * np.concatenate([path.offsets(side[::EVERY]) for path, side in zip(paths, sides)])
        return thousandths * abs(thousandths) ** (power - 1)

    for power in (1, 2) if free.any() else ():
        bounds = low[free], high[free]
        values[free] = least_squares(offsets, values[free], bounds=bounds, args=(power,), **SEARCH).x
    polygon = family.polygon(values)
    distances = (_Path(np.vstack([a, a[:1]])).offsets(b) for a, b in ((polygon, boundary), (boundary, polygon)))
    return Fitted(values, float(max(abs(each).max() for each in distances)))
