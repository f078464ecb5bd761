"""A geometry that is typed in the case file: an outline, and holes in it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.general.attachments import Attachments, named_in
from runner.cases.general.entries import Entry, Place
from runner.cases.general.geometry.curves import circle, spline_through
from runner.cases.general.geometry.loops import Loop, Piece, check_count
from runner.cases.general.geometry.outline import Outline, read_outline
from runner.cases.general.geometry.tracing import smooth_runs
from runner.cases.general.terms import Pair, Term, Values, read_pair, read_term
from runner.errors import InputError
from runner.runtime.arrays import Array

HOLES = "circle", "airfoil", "outline"


@dataclass(frozen=True)
class Circle:
    name: str
    centre: Pair
    radius: Term
    place: Place

    @property
    def names(self) -> list[str]:
        return [self.name]

    def loop(self, values: Values) -> Loop:
        halves = circle(self.centre.point(values), self.radius.positive(values))
        return tuple(Piece(self.name, half, self.place) for half in halves)


@dataclass(frozen=True, eq=False)
class Airfoil:
    """`sides` are the points of its smooth parts, for a chord from (0, 0) to (1, 0). `angle` is in degrees, nose-up."""

    name: str
    sides: tuple[Array, ...]
    nose: Pair
    chord: Term
    angle: Term | None
    place: Place

    @property
    def names(self) -> list[str]:
        return [self.name]

    def loop(self, values: Values) -> Loop:
        angle = np.radians(self.angle.number(values)) if self.angle else 0.0
        axes = self.chord.positive(values) * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        nose = self.nose.point(values)
        return tuple(Piece(self.name, spline_through(nose + side @ axes), self.place) for side in self.sides)


@dataclass(frozen=True)
class TypedGeometry:
    """`parts` are the outline, and then the holes."""

    parts: tuple[Outline | Circle | Airfoil, ...]
    aliases: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts for name in part.names))

    def loops(self, values: Values) -> tuple[Loop, ...]:
        return tuple(part.loop(values) for part in self.parts)


def read_typed(section: Entry, names: Collection[str], files: Attachments) -> TypedGeometry:
    fields = section.fields(["outline"], ["holes", "moves"])
    if "moves" in fields:
        raise fields["moves"].error("moves is for a file. In an outline, put the parameters in the points themselves.")
    given = "holes" in fields and fields["holes"].value is not None
    holes = fields["holes"].items("a list of holes, each after a dash") if given else []
    check_count(2 * len(holes), section.place)
    parts = read_outline(fields["outline"], names, files), *(_read_hole(hole, names, files) for hole in holes)
    check_count(sum(len(part.names) for part in parts), section.place)
    return TypedGeometry(parts)


def _read_hole(entry: Entry, names: Collection[str], files: Attachments) -> Outline | Circle | Airfoil:
    entry.fields(optional=[*HOLES, "radius", "nose", "chord", "angle", "name"])
    kind = entry.one_of(HOLES)
    if kind == "outline":
        fields = entry.fields(["outline"], ["name"])
        return read_outline(fields["outline"], names, files, fields.get("name"))
    if kind == "circle":
        fields = entry.fields(["circle", "radius", "name"])
        centre = read_pair(fields["circle"], names)
        return Circle(fields["name"].name(), centre, read_term(fields["radius"], names), entry.place)
    fields = entry.fields(["airfoil", "nose", "chord", "name"], ["angle"])
    return Airfoil(
        name=fields["name"].name(),
        sides=_airfoil_sides(fields["airfoil"], files),
        nose=read_pair(fields["nose"], names),
        chord=read_term(fields["chord"], names),
        angle=read_term(fields["angle"], names) if "angle" in fields else None,
        place=entry.place,
    )


def _airfoil_sides(entry: Entry, files: Attachments) -> tuple[Array, ...]:
    spec: object
    if isinstance(entry.value, list):
        spec = [read_pair(point, ()).point({}) for point in entry.value]
    else:
        name = entry.text("a NACA name, the path of a coordinate file, or [[x, y], ...]")
        spec = name if re.fullmatch(r"(?i)naca[\s_-]*[0-9]{1,9}", name) else str(files.find(entry).absolute())
    try:
        points = load_outline(spec).boundary + np.array([0.5, 0])
    except InputError as error:
        raise named_in(entry, error) from None
    stops = np.zeros(len(points), dtype=bool)
    stops[[0, np.hypot(*points.T).argmin()]] = True
    return tuple(points[run] for run in smooth_runs(points, stops))
