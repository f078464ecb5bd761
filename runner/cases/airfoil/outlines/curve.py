"""A smooth closed curve through a loop of points, which keeps their corners, as a dense polygon."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from runner.cases.airfoil.outlines.loop import SAME_POINT, TAIL, Loop
from runner.cases.airfoil.outlines.polygon import (
    arc_lengths,
    cosine_spacing,
    cross,
    edge_lengths,
    first_crossing,
    turning_angles,
)
from runner.cases.airfoil.outlines.rows import CoordinateError
from runner.runtime.arrays import Array, Indices

MOST_CORNERS = 100
# In chords. A kink lower than this is the rounding of dense points.
LOWEST_CORNER = 1e-4


@dataclass(frozen=True, eq=False)
class Curve:
    """`vertices` (m, 2) run counter-clockwise from the trailing edge, and `nose` is the foremost point's.

    `corners` and `straightened` (edges, by their first point) index the loop. `base` is 0 unless it is blunt.
    """

    vertices: Array
    nose: int
    base: float
    corners: Indices
    straightened: Indices


def smooth_curve(loop: Loop, vertices: int) -> Curve:
    """About `vertices` vertices, crowded at the trailing edge, the nose and the corners.

    A position on the curve is the index of a point plus the fraction of the edge that leaves it.
    """
    points, count = loop.points, len(loop.points)
    base = _base(points)
    is_corner = _corners(points, base)
    corners = np.flatnonzero(is_corner)
    if len(corners) > MOST_CORNERS:
        raise CoordinateError(
            f"line {loop.lines[corners].min()}: the outline has {len(corners)} corners, from here on. "
            f"Smooth the points, or write them with more digits."
        )
    controls = _controls(points, is_corner)
    straight = np.zeros(count, dtype=bool)
    if base:
        straight[np.arange(*base) % count] = True
        arc = arc_lengths(points[np.arange(base[0], base[1] + 1) % count])
        start = float(np.interp(arc[-1] / 2, arc, np.arange(base[0], base[1] + 1)))
    else:
        start = _extreme(points[:, 0])
    nose = (_extreme(-points[:, 0]) - start) % count
    inner = np.unique(np.append((corners - start) % count, nose))
    stops = start + np.concatenate([[0], inner[inner > 0], [count]])
    chords = points[:, None] + np.arange(4)[:, None] / 3 * (np.roll(points, -1, axis=0) - points)[:, None]
    given = straight.copy()
    while True:
        controls[straight] = chords[straight]
        positions = _positions(controls, stops, vertices)
        polygon = _evaluate(controls, positions)
        crossing = first_crossing(polygon)
        if crossing is None:
            break
        # The straight edges are known not to cross, so fall back on them where the curves do.
        spans = np.append(positions, stops[-1])
        edges = np.concatenate([np.arange(np.floor(spans[i]), np.ceil(spans[i + 1])) for i in crossing])
        edges = _with_mirror_images(points, edges.astype(int) % count)
        if straight[edges].all():
            raise CoordinateError(
                f"line {loop.lines[edges].min()}: the surfaces all but touch near x/c = "
                f"{polygon[crossing[0], 0] + 0.5:.3f}. Give the body some thickness there."
            )
        straight[edges] = True
    return Curve(
        vertices=polygon,
        nose=int(abs(positions - start - nose).argmin()),
        base=float(arc[-1]) if base else 0.0,
        corners=corners,
        straightened=np.flatnonzero(straight & ~given),
    )


def _extreme(values: Array) -> float:
    """The position of the largest value, or the middle of a run of them."""
    tied = values > values.max() - SAME_POINT
    first = int(np.argmax(tied & ~np.roll(tied, 1)))
    return first + (int(np.roll(tied, -first).argmin()) - 1) / 2


def _base(points: Array) -> tuple[int, int] | None:
    """The ends of a blunt base: steep edges through point 0, the hindmost, between two sharp turns."""
    dx, dy = (np.roll(points, -1, axis=0) - points).T
    steep, turns = dy > 0.55 * abs(dx), turning_angles(points)
    low, high = -int(steep[::-1].argmin()), int(steep.argmin())
    sharp = [i for i in range(low, high + 1) if turns[i] > 35]
    # A coarse round end turns as sharply, but in between as well.
    if len(sharp) > 1 and sharp[0] <= 0 <= sharp[-1] and abs(turns[np.arange(sharp[0] + 1, sharp[-1])]).sum() < 30:
        return sharp[0], sharp[-1]
    # Surfaces may also run into an upright base at a shallow angle: a flatback, or a drooping edge.
    lengths = np.hypot(dx, dy)
    for i in (-1, 0):
        long = lengths[i] > 5 * max(lengths[i - 1], lengths[i + 1])
        if dy[i] > 20 * abs(dx[i]) and (long or turns[i] + turns[i + 1] > 125):
            return i, i + 1
    return None


def _corners(points: Array, base: tuple[int, int] | None) -> Array:
    """Whether each point is a corner: a turn that its neighbours do not lead up to."""
    turns, lengths, x = abs(turning_angles(points)), edge_lengths(points), points[:, 0]
    beside = np.maximum(np.roll(turns, 1), np.roll(turns, -1))
    height = np.minimum(lengths, np.roll(lengths, 1)) * np.radians(turns)
    # A round nose may turn at a single point of a coarse file, but its flanks then still bend.
    at_nose = x < -0.5 + TAIL
    wedge = (turns > 40) & (beside < 0.1 * np.minimum(turns, 180 - turns))
    corner = np.where(at_nose, wedge, (turns > 50.5) | ((turns > 8) & (turns > 6 * beside)))
    corner &= height > LOWEST_CORNER
    if base:
        corner[list(base)] = True
    else:
        corner[0] |= turns[0] > 50.5
    return corner


def _controls(points: Array, is_corner: Array) -> Array:
    """Bezier control points (n, 4, 2) of each edge, from a spline between each two corners."""
    from scipy.interpolate import CubicSpline  # a prediction answers sooner without it

    count, corners = len(points), np.flatnonzero(is_corner)
    stops = np.append(corners, corners[0] + count) if corners.size else [0, count]
    edges = np.roll(points, -1, axis=0) - points
    leaving, arriving = np.empty_like(points), np.empty_like(points)
    for first, last in pairwise(stops):
        piece = np.arange(first, last + 1) % count
        # Centripetal knots follow a coarse, thin nose more closely than chord lengths do.
        steps = np.sqrt(np.linalg.norm(edges[piece[:-1]], axis=1))
        knots = np.append(0, np.cumsum(steps))
        slopes = CubicSpline(knots, points[piece], bc_type="not-a-knot" if corners.size else "periodic")(knots, 1)
        leaving[piece[:-1]], arriving[piece[:-1]] = slopes[:-1] * steps[:, None], slopes[1:] * steps[:, None]
    departure, arrival = _limited(points, is_corner, _angle(leaving, edges), _angle(edges, arriving))
    heading, lengths = np.arctan2(edges[:, 1], edges[:, 0]), edge_lengths(points)

    def handle(tangents: Array, angles: Array) -> Array:
        size = np.clip(np.linalg.norm(tangents, axis=1), 0.5 * lengths, 1.5 * lengths) / 3
        return size[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])

    ends = points + edges
    inner = points + handle(leaving, heading - departure), ends - handle(arriving, heading + arrival)
    return np.stack([points, *inner, ends], axis=1)


def _limited(points: Array, is_corner: Array, departure: Array, arrival: Array) -> tuple[Array, Array]:
    """The angles between each edge and its end tangents, held so that the curve cannot ring.

    A tangent lies between the two edges at its point, and close to an edge that continues straight.
    """
    turns = np.radians(turning_angles(points))
    size, sign = abs(turns), np.sign(turns)
    room = 3 * np.where(is_corner, np.pi, size) + 1e-7
    before, after = np.roll(room, 1), np.roll(room, -1)
    share = np.clip(np.clip(sign * departure, 0, size), size - before, after)
    # Where both edges cannot have their way, they divide the turn.
    share = np.where(size > before + after, size * after / (before + after), share)
    out, into = sign * share, np.roll(sign * (size - share), -1)
    # At a corner the tangent is free: it bends no more than the edge's other end does.
    to_corner = np.roll(is_corner, -1)
    out, into = np.where(is_corner, 0, out), np.where(to_corner, 0, into)
    return (
        np.where(is_corner, np.clip(departure, -abs(into), abs(into)), out),
        np.where(to_corner, np.clip(arrival, -abs(out), abs(out)), into),
    )


def _angle(first: Array, second: Array) -> Array:
    return np.arctan2(cross(first, second), (first * second).sum(axis=1))


def _evaluate(controls: Array, positions: Array) -> Array:
    edge = np.floor(positions).astype(int)
    t = positions - edge
    weights = np.column_stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return np.einsum("ij,ijk->ik", weights, controls[edge % len(controls)])


def _positions(controls: Array, stops: Array, vertices: int) -> Array:
    """Cosine spacing in arc length between each two stops."""
    per_edge = 2 * max(2, 4000 // len(controls))
    tables = [np.linspace(a, b, 2 + int(per_edge * (b - a) + 0.25)) for a, b in pairwise(stops)]
    arcs = [arc_lengths(_evaluate(controls, table)) for table in tables]
    # Counts that go with the root of the length give the same spacing on both sides of a stop.
    shares = np.sqrt([arc[-1] for arc in arcs])
    counts = np.maximum(1, np.rint(vertices * shares / shares.sum()).astype(int))
    return np.concatenate(
        [np.interp(arc[-1] * cosine_spacing(n)[:-1], arc, table) for arc, table, n in zip(arcs, tables, counts)]
    )


def _with_mirror_images(points: Array, edges: Indices) -> Indices:
    """The edges, and their mirror images if the loop is symmetric."""
    count = len(points)
    axis = round(2 * _extreme(points[:, 0]))
    images = points[(axis - np.arange(count)) % count] * [1, -1]
    if np.ptp(images - points, axis=0).max() > 10 * SAME_POINT:
        return edges
    return np.concatenate([edges, (axis - 1 - edges) % count])
