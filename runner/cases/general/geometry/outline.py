"""An outline as it is typed: a start, and segments that each go on from the one before."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from runner.cases.general.attachments import Attachments
from runner.cases.general.entries import Entry, Place
from runner.cases.general.geometry.curves import ENDS, Curve, Line, Part, arc_through, spline_through
from runner.cases.general.geometry.fillets import rounded
from runner.cases.general.geometry.loops import NEAR, ROUND_OFF, Loop, Piece, check_count, extent, spelled, width
from runner.cases.general.geometry.point_file import read_points
from runner.cases.general.terms import Pair, Term, Values, read_pair, read_term
from runner.runtime.arrays import Array

SHAPES = "line", "arc", "curve", "spline"
FULLEST_ARC = 2 * np.pi * (1 - 1e-6)  # beyond it the three points lie in a line, with `through` outside the others
SAME_START = 0.05  # of its first step: a spline's first point that is so near its start is the start, rounded


@dataclass(frozen=True)
class LineTo:
    end: Pair

    def curve(self, start: Array, values: Values, place: Place) -> Curve:
        return Line(start, self.end.point(values))


@dataclass(frozen=True)
class ArcTo:
    end: Pair
    through: Pair

    def curve(self, start: Array, values: Values, place: Place) -> Curve:
        points = np.array([start, self.through.point(values), self.end.point(values)])
        arc = arc_through(*points)
        if len(np.unique(points, axis=0)) < 3 or abs(arc.sweep) > FULLEST_ARC:
            raise place.error(
                f"no arc runs from {spelled(start)} through {spelled(points[1])} to {spelled(points[2])}. Give a "
                f"point between its ends, and a whole circle as two arcs."
            )
        return arc


@dataclass(frozen=True)
class Parametric:
    position: Pair

    def curve(self, start: Array, values: Values, place: Place) -> Curve:
        curve = partial(_along, self.position, values)
        first, last = np.hypot(*(curve(ENDS) - start).T)
        return Part(curve, 1, 0) if last < NEAR * first and first > NEAR * extent([Piece("", curve, place)]) else curve


def _along(position: Pair, values: Values, t: Array) -> Array:
    return position.along(values, t=t)


@dataclass(frozen=True, eq=False)
class SplineThrough:
    """Typed points, or those (n, 2) of a file, which may be listed from either end."""

    points: tuple[Pair, ...] | Array

    def curve(self, start: Array, values: Values, place: Place) -> Curve:
        if isinstance(self.points, tuple):
            points = np.array([pair.point(values) for pair in self.points])
        else:
            backwards = _begins_at(self.points[::-1], start) and not _begins_at(self.points, start)
            points = self.points[::-1] if backwards else self.points
        points = np.vstack([start, points[1:] if _begins_at(points, start) else points])
        steps = np.hypot(*np.diff(points, axis=0).T)
        points = points[np.append(True, steps > ROUND_OFF * steps.sum())]
        return spline_through(points) if len(points) > 1 else Line(start, start)


def _begins_at(points: Array, start: Array) -> bool:
    return len(points) > 1 and np.hypot(*(points[0] - start)) <= SAME_START * np.hypot(*(points[1] - points[0]))


@dataclass(frozen=True)
class TypedSegment:
    name: str
    shape: LineTo | ArcTo | Parametric | SplineThrough
    fillet: Term | None
    place: Place


@dataclass(frozen=True)
class Outline:
    start: Pair
    segments: tuple[TypedSegment, ...]

    @property
    def names(self) -> list[str]:
        return [segment.name for segment in self.segments]

    def loop(self, values: Values) -> Loop:
        """A segment of no length is left out."""
        start = position = self.start.point(values)
        pieces = []
        for segment in self.segments:
            pieces.append(Piece(segment.name, segment.shape.curve(position, values, segment.place), segment.place))
            position = pieces[-1].points[-1]
        shortest = ROUND_OFF * extent(pieces)
        kept = [(piece, segment.fillet) for piece, segment in zip(pieces, self.segments) if piece.length > shortest]
        if not kept:
            raise pieces[0].place.error("the outline has no length. Check its points, and the parameters' values.")
        radii = [(fillet.number(values), fillet.place) if fillet else None for _, fillet in kept]
        return rounded(_closed([piece for piece, _ in kept], start), radii)


def _closed(pieces: Sequence[Piece], start: Array) -> list[Piece]:
    """The pieces without the gaps that rounded numbers leave. A curve gives way to its neighbours."""
    hair = max(NEAR * width(pieces), ROUND_OFF * extent(pieces))
    corners = np.array([start, *(piece.points[-1] for piece in pieces)])
    for piece, corner in zip(pieces, corners):
        if np.hypot(*(piece.points[0] - corner)) > hair:
            raise piece.place.error(
                f"the outline is open: the curve begins at {spelled(piece.points[0])}, and the outline has reached "
                f"{spelled(corner)}. Make them meet at t = 0."
            )
    if np.hypot(*(corners[-1] - start)) > hair:
        raise pieces[-1].place.error(
            f"the outline is open: it ends at {spelled(corners[-1])}. Close it with a segment to its start, "
            f"{spelled(start)}."
        )
    corners[-1] = start
    return [piece.with_ends(*corners[index : index + 2]) for index, piece in enumerate(pieces)]


def read_outline(entry: Entry, names: Collection[str], files: Attachments, name: Entry | None = None) -> Outline:
    """`name` is that of the segments which have none."""
    items = entry.items("a list of a start and then segments")
    check_count(len(items) - 1, entry.place)
    if len(items) < 2:
        raise entry.error("there is no segment. Give {start: [x, y]}, and then segments that lead back to it.")
    if items[0].named("{start: [x, y]}").keys() & SHAPES and "start" not in items[0].named(""):
        raise items[0].error("the outline has no start. Put {start: [x, y]} before its first segment.")
    start = read_pair(items[0].fields(["start"])["start"], names)
    return Outline(start, tuple(_read_segment(item, names, files, name) for item in items[1:]))


def _read_segment(entry: Entry, names: Collection[str], files: Attachments, name: Entry | None) -> TypedSegment:
    entry.fields(optional=[*SHAPES, "through", "name", "fillet"])
    kind = entry.one_of(SHAPES)
    required = [kind, *["through"] * (kind == "arc"), *["name"] * (name is None)]
    fields = entry.fields(required, ["name", "fillet"])
    shape: LineTo | ArcTo | Parametric | SplineThrough
    if kind == "line":
        shape = LineTo(read_pair(fields[kind], names))
    elif kind == "arc":
        shape = ArcTo(read_pair(fields[kind], names), read_pair(fields["through"], names))
    elif kind == "curve":
        shape = Parametric(read_pair(fields[kind], [*names, "t"], "[x(t), y(t)]"))
    else:
        shape = _read_spline(fields[kind], names, files)
    fillet = read_term(fields["fillet"], names) if "fillet" in fields else None
    return TypedSegment(fields.get("name", name or entry).name(), shape, fillet, entry.place)


def _read_spline(entry: Entry, names: Collection[str], files: Attachments) -> SplineThrough:
    if isinstance(entry.value, str):
        return SplineThrough(read_points(entry, files))
    points = entry.items("[[x, y], ...] or the path of a CSV file")
    if not points:
        raise entry.error("the list is empty. Give [[x, y], ...] or the path of a CSV file.")
    return SplineThrough(tuple(read_pair(point, names) for point in points))
