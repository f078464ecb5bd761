"""Closed loops of named curves: which way they run, whether they bound a region, and what lies in it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.optimize import minimize_scalar

from runner.cases.general.entries import Place
from runner.cases.general.geometry.curves import Curve, Line, cross, part, point_at, tangent_at, with_ends
from runner.runtime.arrays import Array

MAX_SEGMENTS = 1000
SAMPLES = 257  # on a curve: the chords of half a circle then lie within 2e-5 radii of it
ROUND_OFF = 1e-9  # of a loop's extent
NEAR = 1e-3  # of the region's width: a point that was typed with few digits misses its mark by less


@dataclass(frozen=True, eq=False)
class Piece:
    name: str
    curve: Curve
    place: Place

    @cached_property
    def points(self) -> Array:
        """A polyline along it."""
        return self.curve(np.linspace(0, 1, 2 if isinstance(self.curve, Line) else SAMPLES))

    @cached_property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())

    def part(self, first: float, last: float) -> "Piece":
        return replace(self, curve=part(self.curve, first, last))

    def with_ends(self, start: Array, end: Array) -> "Piece":
        return replace(self, curve=with_ends(self.curve, start, end))


Loop = tuple[Piece, ...]


def spelled(point: Array) -> str:
    return f"[{point[0] + 0:.6g}, {point[1] + 0:.6g}]"


def vertices(loop: Iterable[Piece]) -> Array:
    return np.vstack([piece.points[:-1] for piece in loop])


def signed_area(loop: Sequence[Piece]) -> float:
    points = vertices(loop) - loop[0].points[0]
    return float(cross(points, np.roll(points, -1, axis=0)).sum() / 2)


def width(loop: Sequence[Piece]) -> float:
    """Twice the area over the perimeter: the width of a long channel, or the radius of a disc."""
    return 2 * abs(signed_area(loop)) / sum(piece.length for piece in loop)


def extent(pieces: Iterable[Piece]) -> float:
    return float(np.hypot(*np.ptp(np.vstack([piece.points for piece in pieces]), axis=0)))


def check_count(count: int, place: Place) -> None:
    if count > MAX_SEGMENTS:
        raise place.error(
            f"there are more than the limit of {MAX_SEGMENTS} segments. Join short lines into arcs or splines."
        )


def oriented(loops: Sequence[Loop]) -> tuple[Loop, ...]:
    """The outline and the holes, with the fluid on their left."""
    return tuple(
        loop if (signed_area(loop) > 0) == (index == 0) else tuple(piece.part(1, 0) for piece in reversed(loop))
        for index, loop in enumerate(loops)
    )


def check_region(loops: Sequence[Loop]) -> None:
    """Refuse loops that cross or touch, and holes that are not in the fluid."""
    for loop in loops:
        if len(vertices(loop)) < 3:
            raise loop[0].place.error("the outline encloses no area. Give it at least three corners, or a curve.")
    _check_crossings(loops)
    outline, *holes = (shapely.Polygon(vertices(loop)) for loop in loops)
    for loop, hole in zip(loops[1:], holes):
        if not outline.contains(hole):
            raise loop[0].place.error(
                f"the hole {loop[0].name} at {spelled(loop[0].points[0])} lies outside the outline. Move it inside, "
                f"and check its unit of length."
            )
    if holes:
        for outer, inner in shapely.STRtree(holes).query(holes, predicate="contains_properly").T:
            piece = loops[1 + inner][0]
            raise piece.place.error(
                f"the hole {piece.name} lies inside the hole {loops[1 + outer][0].name}. Move or remove one of them."
            )


def _check_crossings(loops: Sequence[Loop]) -> None:
    pieces = [(number, piece) for number, loop in enumerate(loops) for piece in loop]
    owners = np.repeat(np.arange(len(pieces)), [len(piece.points) - 1 for _, piece in pieces])
    starts = np.vstack([vertices(loop) for loop in loops])
    ends = np.cumsum([len(vertices(loop)) for loop in loops])
    following = np.arange(len(starts)) + 1
    following[ends - 1] = [0, *ends[:-1]]
    edges = shapely.linestrings(np.stack([starts, starts[following]], axis=1))
    # Only edges of some length are kept apart: those at the still end of a curve are shorter than round-off.
    reach = ROUND_OFF * extent(loops[0])
    distance = np.concatenate([[0], np.cumsum(shapely.length(edges))])
    tree = shapely.STRtree(edges)
    for block in np.array_split(
        np.arange(len(edges)), len(edges) // SAMPLES + 1
    ):  # a tangle has too many pairs at once
        first, second = tree.query(edges[block], predicate="dwithin", distance=reach)
        first = block[first]
        loop = np.searchsorted(ends, first, side="right")
        between = distance[second] - distance[first + 1]
        round_the_back = np.diff(distance[[0, *ends]])[loop] - (distance[second + 1] - distance[first])
        apart = (second >= ends[loop]) | (np.minimum(between, round_the_back) > reach / NEAR)
        for i, j in np.column_stack([first, second])[(first < second) & apart][:1]:
            where = shapely.get_coordinates(shapely.shortest_line(edges[i], edges[j]))[0]
            raise _crossing(pieces[owners[i]], pieces[owners[j]], where)
    for loop in loops:
        if width(loop) <= reach:
            raise loop[0].place.error("the outline encloses no area. Check its points and its size.")


def _crossing(earlier: tuple[int, Piece], later: tuple[int, Piece], where: Array) -> Exception:
    (first_loop, first), (second_loop, second) = earlier, later
    other = first.name + (f" (line {first.place.line})" if first.place.line != second.place.line else "")
    if first_loop == second_loop:
        fault = f"the outline crosses or touches itself at {spelled(where)}, where {second.name} meets {other}"
        return second.place.error(f"{fault}. Check the order of its points, and the parameters' values.")
    met = "the outline" if first_loop == 0 else "another hole"
    fault = f"the hole {second.name} crosses or touches {met} at {spelled(where)}, on {other}"
    return second.place.error(f"{fault}. Leave fluid between them, or draw the two as one outline.")


def on_the_axis(loops: Sequence[Loop]) -> tuple[Loop, ...]:
    """The loops of an axisymmetric case, with corners that are within a hair of the axis put on it."""
    hair = NEAR * min(width(loop) for loop in loops)
    for piece in (piece for loop in loops for piece in loop):
        lowest = piece.points[piece.points[:, 1].argmin()]
        if lowest[1] < -hair:
            raise piece.place.error(
                f"{piece.name} reaches {spelled(lowest)}, below the axis. In an axisymmetric case y is the radius: "
                f"draw only the half with y >= 0, and a body on the axis as part of the outline."
            )
    return (tuple(_settled(piece, hair) for piece in loops[0]), *loops[1:])


def _settled(piece: Piece, hair: float) -> Piece:
    start, end = (point * [1, point[1] > hair] for point in piece.points[[0, -1]])
    if piece.points[:, 1].max() <= hair and start[0] != end[0]:
        return replace(piece, curve=Line(start, end))
    return piece.with_ends(start, end)


def probe(loops: Sequence[Loop], point: Array, place: Place) -> Array:
    """The point if it is in the fluid, or the nearest point of the boundary if it is only just outside."""
    target = shapely.Point(point)
    pieces = [(loop, piece) for loop in loops for piece in loop]
    loop, piece = min(pieces, key=lambda pair: shapely.LineString(pair[1].points).distance(target))
    hair = NEAR * width(loop)
    t = _nearest(piece, point)
    nearest = point_at(piece.curve, t)
    inside = shapely.Polygon(vertices(loops[0]), [vertices(hole) for hole in loops[1:]]).contains(target)
    if np.hypot(*(point - nearest)) <= hair:
        if 0 < t < 1:  # the polygon cuts across a curve, so the curve itself decides
            inside = cross(tangent_at(piece.curve, t), point - nearest) >= 0
        return point if inside else nearest
    if not inside:
        raise place.error(
            f"the point {spelled(point)} is outside the fluid. The nearest point of it is {spelled(nearest)}, on "
            f"{piece.name}. Move the point, and check its unit of length."
        )
    return point


def _nearest(piece: Piece, point: Array) -> float:
    grid = np.linspace(0, 1, SAMPLES)
    best = int(np.hypot(*(piece.curve(grid) - point).T).argmin())

    def squared_distance(t: float) -> float:
        return float(np.sum((point_at(piece.curve, t) - point) ** 2))

    bounds = grid[max(best - 1, 0)], grid[min(best + 1, SAMPLES - 1)]
    found = minimize_scalar(squared_distance, bounds=bounds, method="bounded", options={"xatol": 1e-14})
    return float(min(grid[best], found.x, key=squared_distance))
