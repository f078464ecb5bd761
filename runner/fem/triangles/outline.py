"""A region's segments in one list, with their lengths, their neighbours and the angles between them."""

from collections.abc import Callable, Iterable

import numpy as np

from runner.fem.triangles.problem import Region
from runner.runtime.arrays import Array, Indices

CHORDS = 512  # of the polygon that stands for a segment: the length of a quarter circle is then good to 4e-7
TANGENT_REACH = 1e-6  # of a segment's length: a chord so short is its tangent
ROUND_OFF = 1e-11  # of the coordinates: a shorter chord has no direction
ON_AXIS = 1e-12  # of the region's extent: a smaller radius is zero


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def outward(tangents: Array) -> Array:
    """The normals that point to the right, out of the fluid."""
    return np.stack([tangents[..., 1], -tangents[..., 0]], axis=-1)


def by_segment(segments: Indices) -> Iterable[tuple[int, Indices]]:
    """Each segment that occurs, with the places at which it does."""
    order = np.argsort(segments, kind="stable")
    distinct, starts = np.unique(segments[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]))


def runs(chosen: Array, following: Indices) -> list[Indices]:
    """The longest chains of chosen pieces of closed loops, each in order. `following` is each piece's successor."""
    has_predecessor = np.zeros(len(chosen), bool)
    has_predecessor[following[chosen]] = True
    left, chains = chosen.copy(), []
    for piece in (*np.flatnonzero(chosen & ~has_predecessor), *np.flatnonzero(chosen)):
        chain = []
        while left[piece]:
            chain.append(piece)
            left[piece] = False
            piece = following[piece]
        if chain:
            chains.append(np.array(chain))
    return chains


class Outline:
    """`angles` are those in the fluid at each segment's start. `tangents` (segments, 2, 2) are at its start and end."""

    def __init__(self, region: Region) -> None:
        segments = [segment for loop in region.loops for segment in loop]
        self.names = np.array([segment.name for segment in segments], dtype=object)
        self.curves: list[Callable[[Array], Array]] = [segment.curve for segment in segments]
        self.loops = np.repeat(np.arange(len(region.loops)), [len(loop) for loop in region.loops])
        places = [np.flatnonzero(self.loops == loop) for loop in range(len(region.loops))]
        self.following = np.concatenate([np.roll(place, -1) for place in places])
        self.preceding = np.argsort(self.following)

        self.polygons = np.array([curve(np.linspace(0, 1, CHORDS + 1)) for curve in self.curves])
        self.chords = np.diff(self.polygons, axis=1)
        self.midpoints = self.polygons[:, :-1] + self.chords / 2
        self.distances = np.pad(np.cumsum(norm(self.chords), axis=1), ((0, 0), (1, 0)))
        self.lengths = self.distances[:, -1]
        self.area = float(cross(self.midpoints - self.polygons[0, 0], self.chords).sum() / 2)
        self.extent = float(np.ptp(self.polygons, axis=(0, 1)).max())

        self.tangents = np.array([[self._leaving(s, 0.0), -self._leaving(s, 1.0)] for s in range(len(segments))])
        before, after = self.tangents[self.preceding, 1], self.tangents[:, 0]
        self.angles = np.pi - np.arctan2(cross(before, after), (before * after).sum(axis=1))
        # At a cusp the tangents do not tell a spike of fluid from one of solid, but the first chords do.
        turns = cross(self.chords[self.preceding, -1], self.chords[:, 0])
        cusps = abs(self.angles - np.pi) > np.pi - 100 * TANGENT_REACH
        self.angles[cusps] = np.where(turns[cusps] > 0, 0.0, 2 * np.pi)

    @property
    def width(self) -> float:
        """Twice the area over the perimeter, which for a long channel is its width."""
        return 2 * self.area / float(self.lengths.sum())

    def points(self, segments: Indices, parameters: Array) -> Array:
        """The points (n, ..., 2) at parameters (n, ...) of segments (n,)."""
        points = np.empty((*parameters.shape, 2))
        for segment, rows in by_segment(segments):
            found = self.curves[segment](np.clip(parameters[rows], 0, 1).ravel())
            points[rows] = found.reshape(*parameters[rows].shape, 2)
        return points

    def distance(self, segment: int, parameters: Array, points: Array) -> Array:
        """The length from a segment's start to points on it, whose parameters need be known only roughly."""
        chord = np.clip((parameters * CHORDS).astype(int), 0, CHORDS - 1)
        direction = self.chords[segment, chord] / np.maximum(norm(self.chords[segment, chord]), 1e-300)[..., None]
        return self.distances[segment, chord] + ((points - self.polygons[segment, chord]) * direction).sum(axis=-1)

    def on_axis(self, points: Array) -> Array:
        return points[..., 1] <= ON_AXIS * self.extent

    def _leaving(self, segment: int, end: float) -> Array:
        """The direction in which a segment leaves one of its ends, however unevenly its parameter runs."""
        points = self.curves[segment](abs(end - np.append(0.0, 0.5 ** np.arange(48, 0, -1))))
        chords = points[1:] - points[0]
        enough = norm(chords) >= max(TANGENT_REACH * self.lengths[segment], ROUND_OFF * abs(points).max())
        chord = chords[enough.argmax() if enough.any() else -1]
        return chord / norm(chord)
