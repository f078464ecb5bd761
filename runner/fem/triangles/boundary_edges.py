"""The boundary cut into the edges of a mesh, each nearly straight and nearly a polynomial."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from runner.fem.triangles.outline import Outline, cross, norm
from runner.runtime.arrays import Array, Indices

GEOMETRY_DEGREE = 4
NODES = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2  # Lobatto's, for that degree
SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2  # uneven, so that no regular wave hides between them
MAX_BULGE = 0.07  # of an edge's length: an arc of about 30 degrees
SHAPE_TOLERANCE = 3e-5  # of an edge's length: how far the curve may be from a polynomial
DATA_TOLERANCE = 2e-3  # likewise for the given velocity, in units of the typical speed
SHORTEST_SHARE = 2e-4  # of a segment: a kink in its curve or its data is not chased further
ACUTE = np.radians(60)  # Delaunay refinement need not end in a sharper corner, unless that is protected
SEARCH_STEPS = 4  # of false position, from a bracket between two samples

Data = Callable[[Indices, Array, Array], Array]  # from segments (n,), parameters (n, m) and points to values (n, m, c)


@dataclass(frozen=True, eq=False)
class BoundaryEdges:
    """Edges in the loops' order. The curve has the `parameters` (edges, nodes) above the NODES of each chord."""

    outline: Outline
    segments: Indices
    parameters: Array
    nodes: Array

    def __len__(self) -> int:
        return len(self.segments)

    @cached_property
    def loops(self) -> Indices:
        return self.outline.loops[self.segments]

    @cached_property
    def following(self) -> Indices:
        following = np.arange(1, len(self) + 1)
        firsts = np.flatnonzero(np.diff(self.loops, prepend=-1))
        following[np.append(firsts[1:], len(self)) - 1] = firsts
        return following

    @cached_property
    def corners(self) -> Indices:
        """The first edge of each segment, whose number is also that of the vertex at its start."""
        return np.flatnonzero(np.diff(self.segments, prepend=-1))

    @property
    def starts(self) -> Array:
        return self.nodes[:, 0]

    @cached_property
    def chords(self) -> Array:
        return self.starts[self.following] - self.starts

    @cached_property
    def lengths(self) -> Array:
        return norm(self.chords)

    @cached_property
    def bulges(self) -> Array:
        """How far (edges, nodes) the curve is to the left of the chord."""
        return cross(self.chords[:, None], self.nodes - self.starts[:, None]) / self.lengths[:, None]

    @cached_property
    def acute(self) -> Array:
        """Whether each edge starts, and whether it ends, in an acute corner: (edges, 2)."""
        starts = np.zeros(len(self), bool)
        starts[self.corners] = self.outline.angles < ACUTE
        return np.column_stack([starts, starts[self.following]])

    def split(self, chosen: Array) -> "BoundaryEdges":
        """With the chosen edges halved. From an acute corner the cut is at a power of two, so that both sides match."""
        lengths, acute = self.lengths[chosen], self.acute[chosen]
        shell = 2.0 ** np.round(np.log2(lengths / 2)) / lengths
        shares = np.where(acute[:, 0], shell, np.where(acute[:, 1], 1 - shell, 0.5))
        segments, (low, high) = self.segments[chosen], self.parameters[chosen][:, [0, -1]].T
        cuts = _above_chord(self.outline, segments, low, high, shares[:, None])[:, 0]
        ends = np.column_stack([low, cuts, cuts, high]).reshape(-1, 2)
        halves = _edges(self.outline, np.repeat(segments, 2), *ends.T)
        parents = np.repeat(np.arange(len(self)), 1 + chosen)
        parameters, nodes = self.parameters[parents], self.nodes[parents]
        parameters[chosen[parents]] = halves.parameters
        nodes[chosen[parents]] = halves.nodes
        return BoundaryEdges(self.outline, self.segments[parents], parameters, nodes)

    def moved(self, outline: Outline) -> "BoundaryEdges":
        """On an outline with the same segments, where each node keeps its parameter."""
        return BoundaryEdges(outline, self.segments, self.parameters, outline.points(self.segments, self.parameters))


def divide(outline: Outline, size: float, data: Data, max_edges: int) -> BoundaryEdges:
    """Edges no longer than `size` that resolve the curves and the data. It stops once there are too many."""
    pieces = []
    for segment, distances in enumerate(outline.distances):
        marks = np.linspace(0, distances[-1], int(np.ceil(distances[-1] / size - 1e-6)) + 1)
        cuts = np.interp(marks[1:-1], distances, np.linspace(0, 1, len(distances)))
        pieces.append(np.column_stack([np.full(len(cuts) + 1, segment), np.append(0.0, cuts), np.append(cuts, 1.0)]))
    waiting, accepted = np.concatenate(pieces), np.empty((0, 3))
    while len(waiting) and len(waiting) + len(accepted) <= max_edges:
        segments, low, high = waiting[:, 0].astype(int), waiting[:, 1], waiting[:, 2]
        parameters = low[:, None] + np.outer(high - low, SAMPLES)
        points = outline.points(segments, parameters)
        distances = np.pad(np.cumsum(norm(np.diff(points, axis=1)), axis=1), ((0, 0), (1, 0)))
        done = _resolved(points, data(segments, parameters, points), distances[:, -1])
        done |= distances[:, -1] < SHORTEST_SHARE * outline.lengths[segments]
        accepted = np.concatenate([accepted, waiting[done]])
        middles = [np.interp(d[-1] / 2, d, t) for d, t in zip(distances[~done], parameters[~done])]
        waiting = np.repeat(waiting[~done], 2, axis=0)
        waiting[::2, 2] = waiting[1::2, 1] = middles
    accepted = np.concatenate([accepted, waiting])
    accepted = accepted[np.lexsort((accepted[:, 1], accepted[:, 0]))]
    return _edges(outline, accepted[:, 0].astype(int), accepted[:, 1], accepted[:, 2])


def _resolved(points: Array, values: Array, lengths: Array) -> Array:
    """Whether each piece is nearly straight, and its shape and its values are nearly polynomials over its chord."""
    offsets = (points - points[:, :1]) / lengths[:, None, None]
    chords = offsets[:, -1:]
    straight = (norm(chords[:, 0]) > 0.9) & (abs(cross(chords, offsets)).max(axis=1) <= MAX_BULGE)
    along = np.where(straight[:, None], (offsets * chords).sum(axis=-1), SAMPLES)
    scaled = np.dstack([cross(chords, offsets) / SHAPE_TOLERANCE, values / DATA_TOLERANCE])
    polynomials = np.linalg.qr(legendre.legvander(2 * along - 1, GEOMETRY_DEGREE)).Q
    return straight & (abs(scaled - polynomials @ (polynomials.mT @ scaled)).max(axis=(1, 2)) <= 1)


def _edges(outline: Outline, segments: Indices, low: Array, high: Array) -> BoundaryEdges:
    inner = _above_chord(outline, segments, low, high, np.tile(NODES[1:-1], (len(low), 1)))
    parameters = np.column_stack([low, inner, high])
    return BoundaryEdges(outline, segments, parameters, outline.points(segments, parameters))


def _above_chord(outline: Outline, segments: Indices, low: Array, high: Array, shares: Array) -> Array:
    """The parameters (n, m) at which pieces of curves lie above these shares of their chords.

    As a graph over its chord, an edge is as smooth as the curve, however that is parametrised.
    """
    parameters = low[:, None] + np.outer(high - low, SAMPLES)
    points = outline.points(segments, parameters)
    starts, chords = points[:, :1], points[:, -1:] - points[:, :1]

    def share_of(points: Array) -> Array:
        return ((points - starts) * chords).sum(axis=-1) / (chords**2).sum(axis=-1)

    sampled, rows = share_of(points), np.arange(len(low))[:, None]
    after = (sampled[:, None, :] > shares[:, :, None]).argmax(axis=-1)
    left, right = parameters[rows, after - 1], parameters[rows, after]
    left_miss, right_miss = sampled[rows, after - 1] - shares, sampled[rows, after] - shares
    for _ in range(SEARCH_STEPS):
        found = left - left_miss * (right - left) / (right_miss - left_miss)
        miss = share_of(outline.points(segments, found)) - shares
        if abs(miss).max() < 1e-10:
            break
        left, left_miss = np.where(miss <= 0, found, left), np.where(miss <= 0, miss, left_miss)
        right, right_miss = np.where(miss > 0, found, right), np.where(miss > 0, miss, right_miss)
    return found
