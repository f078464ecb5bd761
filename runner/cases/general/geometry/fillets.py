"""Corners rounded by arcs that touch both of their curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import root

from runner.cases.general.entries import Place
from runner.cases.general.geometry.curves import Arc, Curve, point_at, tangent_at, turn, velocity_at
from runner.cases.general.geometry.loops import Loop, Piece, spelled
from runner.runtime.arrays import Array

SMOOTH = 1e-4  # radians: a joint that turns by less has no corner to round
USED_UP = 1e-7  # the share of a segment that round-off may leave between two fillets, or take from them
MISS = 1e-7  # of the radius: by so much may the two normals miss the centre


def rounded(loop: Sequence[Piece], radii: Sequence[tuple[float, Place] | None]) -> Loop:
    """The loop with the corner at the end of each piece rounded by its radius. An arc has the name of that piece."""
    spans = np.tile([0.0, 1.0], (len(loop), 1))
    arcs: dict[int, Piece] = {}
    for index, (piece, fillet) in enumerate(zip(loop, radii)):
        following = (index + 1) % len(loop)
        if fillet and (found := _fillet(piece, loop[following], *fillet)):
            spans[index, 1], spans[following, 0], arc = found
            arcs[index] = replace(piece, curve=arc, place=fillet[1])
    pieces = []
    for index, (piece, (first, last)) in enumerate(zip(loop, spans)):
        if last < first - USED_UP:
            raise arcs[index].place.error(f"the fillets at the two ends of {piece.name} overlap. Use smaller radii.")
        if last > first + USED_UP:
            pieces.append(piece if (first, last) == (0, 1) else piece.part(first, last))
        if index in arcs:
            pieces.append(arcs[index])
    return tuple(pieces)


def _fillet(before: Piece, after: Piece, radius: float, place: Place) -> tuple[float, float, Arc] | None:
    """Where the arc leaves one curve and joins the other, and the arc."""
    if radius < 0:
        raise place.error(f"the radius is {radius:g}. Give one of 0 or more.")
    angle = float(turn(tangent_at(before.curve, 1), tangent_at(after.curve, 0)))
    if radius == 0 or abs(angle) < SMOOTH:
        return None
    offset = np.copysign(radius, angle)

    def miss(t: Array) -> Array:
        return (_centre(before.curve, t[0], offset) - _centre(after.curve, t[1], offset)) / radius

    setback = radius * np.tan(abs(angle) / 2)  # exact between two lines
    t = root(miss, [1 - setback / before.length, setback / after.length], tol=1e-13).x
    if not (abs(miss(t)).max() < MISS and abs(t - 0.5).max() <= 0.5 + USED_UP):
        raise place.error(
            f"a fillet of radius {radius:g} does not fit the corner at {spelled(after.points[0])}. Use a smaller one."
        )
    leaves, joins = np.clip(t, 0, 1)
    sweep = float(turn(tangent_at(before.curve, leaves), tangent_at(after.curve, joins)))
    sweep = np.copysign((sweep * np.sign(angle)) % (2 * np.pi), angle)
    return leaves, joins, Arc(point_at(before.curve, leaves), point_at(after.curve, joins), sweep)


def _centre(curve: Curve, t: float, offset: float) -> Array:
    """The point `offset` to the left of the curve, which goes straight on beyond its ends."""
    inside = min(max(t, 0.0), 1.0)
    x, y = tangent_at(curve, inside)
    return point_at(curve, inside) + (t - inside) * velocity_at(curve, inside) + offset * np.array([-y, x])
