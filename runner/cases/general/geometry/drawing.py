"""A geometry from a DXF or Gmsh file, and the `moves` that give it parameters."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from runner.cases.general.attachments import Attachments
from runner.cases.general.entries import Entry, unknown
from runner.cases.general.geometry.curves import Curve
from runner.cases.general.geometry.loops import NEAR, ROUND_OFF, Loop, Piece, extent, spelled
from runner.cases.general.terms import Pair, Values, read_pair
from runner.cases.general.units import Unit
from runner.files.text import excerpt
from runner.runtime.arrays import Array


@dataclass(frozen=True)
class Drawing:
    """`drawn` are the outline and then the holes. `aliases` are the names for which a number may stand."""

    drawn: tuple[Loop, ...]
    notes: tuple[str, ...]
    aliases: Mapping[str, str] = field(default_factory=dict)
    moves: Mapping[str, Pair] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(piece.name for loop in self.drawn for piece in loop))

    def loops(self, values: Values) -> tuple[Loop, ...]:
        return tuple(self._moved(loop, values) for loop in self.drawn)

    def _moved(self, loop: Loop, values: Values) -> Loop:
        """A piece that is not moved stretches evenly, to stay joined to its neighbours."""
        if not any(piece.name in self.moves for piece in loop):
            return loop
        still = ROUND_OFF * extent(loop)
        corners = [self._corner(loop[index - 1], piece, values, still) for index, piece in enumerate(loop)]
        pieces = (
            replace(piece, curve=partial(_displaced, piece.curve, self.moves[piece.name], values))
            if piece.name in self.moves
            else piece
            for piece in loop
        )
        return tuple(piece.with_ends(*ends) for piece, *ends in zip(pieces, corners, [*corners[1:], corners[0]]))

    def _corner(self, before: Piece, after: Piece, values: Values, still: float) -> Array:
        """Where the corner between two pieces goes. Along each axis it follows the piece that moves along that axis."""
        corner = after.points[0]
        first, second = (
            self.moves[piece.name].field(values, corner[None])[0] if piece.name in self.moves else np.zeros(2)
            for piece in (before, after)
        )
        both = np.minimum(abs(first), abs(second)) > still
        if (both & (abs(first - second) > NEAR * abs(first))).any():
            raise self.moves[after.name].x.place.error(
                f"{before.name} and {after.name} meet at {spelled(corner)}, and move that point by {spelled(first)} "
                f"and by {spelled(second)}. Make the two moves agree there."
            )
        return corner + np.where(abs(first) > abs(second), first, second)


def _displaced(curve: Curve, move: Pair, values: Values, t: Array) -> Array:
    points = curve(t)
    return points + move.field(values, points)


def read_drawing(
    section: Entry, names: Collection[str], files: Attachments, length: Unit, mentioned: Collection[str]
) -> Drawing:
    """`mentioned` are the boundaries that the case gives conditions for."""
    fields = section.fields(["file"], ["moves", "holes"])
    if "holes" in fields:
        raise fields["holes"].error("holes go with an outline. Draw them in the file instead.")
    moves = fields["moves"].named("name: [dx, dy] for each boundary that moves") if "moves" in fields else {}
    drawing = _read_file(fields["file"], files, length, {*mentioned, *moves})
    displacements = {}
    for key, entry in moves.items():
        name = drawing.aliases.get(key, key)
        if name not in drawing.names:
            raise entry.error(unknown(key, drawing.names, "boundary of the file"))
        displacements[name] = read_pair(entry, [*names, "x", "y"], "[dx, dy]")
    return replace(drawing, moves=displacements)


def _read_file(entry: Entry, files: Attachments, length: Unit, mentioned: Collection[str]) -> Drawing:
    path = files.find(entry)
    if path.suffix.lower() == ".dxf":
        from runner.cases.general.geometry.dxf import read_dxf  # ezdxf takes a third of a second to load

        return Drawing(*read_dxf(path, entry, length, mentioned))
    if path.suffix.lower() in (".msh", ".msh2", ".msh4", ".gmsh"):
        from runner.cases.general.geometry.gmsh import read_gmsh

        return Drawing(*read_gmsh(path, entry, mentioned))
    raise entry.error(f"{excerpt(path.name)} is neither a .dxf nor a .msh file. Export it as DXF, or as a Gmsh mesh.")
