"""The member of a family that is nearest to a given outline."""

from typing import NamedTuple

import numpy as np

from runner.cases.airfoil.outlines.polygon import cross
from runner.cases.airfoil.rotation import phi_of, turn
from runner.cases.airfoil.shapes.family import Family
from runner.cases.airfoil.shapes.placement import LEVEL, Placement
from runner.runtime.arrays import Array

EVERY = 6  # such vertex of the family's polygon is fitted
OVERLAP = 24  # vertices by which each side of the outline runs on round the nose, which camber moves
SEARCH = {"ftol": 1e-4, "max_nfev": 40}  # the distance is reported to a few digits, and is measured afresh
SLACK = np.array([1.0, 0.005])  # in pitch and scale about the chord line's, which camber at the nose moves a little
NEGLIGIBLE = 1e-4  # in chords: a placement that moves no point further changes a force by under 0.1%


class Fitted(NamedTuple):
    """A shape's values, its greatest distance from the outline in chords, and its place in the outline's frame."""

    values: Array
    error: float
    placement: Placement


class _Path:
    """Distances from an open path."""

    def __init__(self, vertices: Array) -> None:
        from scipy.spatial import KDTree  # a prediction that fits no shape answers sooner without it

        self._starts, self._edges = vertices[:-1], np.diff(vertices, axis=0)
        self._tree = KDTree(self._starts + self._edges / 2)

    def offsets(self, points: Array) -> Array:
        """Positive to the left."""
        nearest = self._tree.query(points)[1]
        edges, arms = self._edges[nearest], points - self._starts[nearest]
        along = np.clip((arms * edges).sum(axis=1) / (edges**2).sum(axis=1), 0, 1)
        return np.copysign(np.linalg.norm(arms - along[:, None] * edges, axis=1), cross(edges, arms))


def _sides(polygon: Array, nose: int, overlap: int = 0) -> tuple[Array, Array]:
    return polygon[: nose + overlap + 1], np.vstack([polygon[max(nose - overlap, 0) :], polygon[:1]])


def fit_shape(family: Family, boundary: Array, low: Array, high: Array) -> Fitted:
    """The shape within the bounds, with its pitch and scale about the outline's trailing edge."""
    placed = _fit(family, boundary, low, high, SLACK)
    if abs(placed.placement(family.base) - family.base).max() > NEGLIGIBLE:
        return placed
    return _fit(family, boundary, low, high, slack=None)


def _fit(family: Family, boundary: Array, low: Array, high: Array, slack: Array | None) -> Fitted:
    """Least squares within the bounds, and then fourth powers, which come near the least greatest distance.

    The unknowns are the shape's values, the pitch and the scale. Without `slack` in the last two, the shape stays where
    it is. Each side is measured from the same side, which matters where they all but touch.
    """
    from scipy.optimize import least_squares

    chord = _chord(boundary) / _chord(family.base)
    pose = np.array([0.0, 1.0] if slack is None else [-np.angle(chord, deg=True), abs(chord)])
    room = 0 if slack is None else slack
    unknowns = np.r_[np.clip(family.base_values, low, high), pose]
    low, high = np.r_[low, pose - room], np.r_[high, pose + room]
    free, nose = low < high, int(np.argmin(family.base[:, 0]))
    their_nose = int(np.argmin(turn(boundary, -phi_of(pose[0]))[:, 0]))
    paths = [_Path(side) for side in _sides(boundary, their_nose, OVERLAP)]

    def placement() -> Placement:
        return LEVEL if slack is None else Placement.joining(family.base[0], boundary[0], *unknowns[-2:])

    def offsets(chosen: Array, power: int) -> Array:
        unknowns[free] = chosen
        sides = _sides(placement()(family.polygon(unknowns[:-2])), nose)
        thousandths = 1e3 * np.concatenate([path.offsets(side[::EVERY]) for path, side in zip(paths, sides)])
        return thousandths * abs(thousandths) ** (power - 1)

    for power in (1, 2) if free.any() else ():
        limits = {"bounds": (low[free], high[free]), "x_scale": (high - low)[free]}
        unknowns[free] = least_squares(offsets, unknowns[free], args=(power,), **limits, **SEARCH).x
    polygon = placement()(family.polygon(unknowns[:-2]))
    distances = (_Path(np.vstack([a, a[:1]])).offsets(b) for a, b in ((polygon, boundary), (boundary, polygon)))
    return Fitted(unknowns[:-2], float(max(abs(each).max() for each in distances)), placement())


def _chord(polygon: Array) -> complex:
    """From the trailing edge to the point that is furthest from it."""
    arms = (polygon - polygon[0]) @ np.array([1, 1j])
    return complex(arms[np.argmax(abs(arms))])
