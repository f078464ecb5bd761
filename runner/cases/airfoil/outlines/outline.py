"""The outline of the body, from a name or a coordinate file."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runner.cases.airfoil.outlines.curve import Curve, smooth_curve
from runner.cases.airfoil.outlines.layouts import parse_coordinates
from runner.cases.airfoil.outlines.loop import SAME_POINT, TAIL, Loop, close_loop, mid_chord_height
from runner.cases.airfoil.outlines.naca import NacaSection
from runner.cases.airfoil.outlines.polygon import first_crossing
from runner.cases.airfoil.outlines.rows import CoordinateError, name_lines
from runner.errors import InputError
from runner.files.text import read_text
from runner.runtime.arrays import Array

VERTICES = 1200
SIZE_LIMIT = 5_000_000


@dataclass(frozen=True, eq=False)
class Outline:
    """A body of chord 1 along x, with its mid-chord at the origin.

    `points` (n, 2) are the given points after normalisation, and `notes` say what that changed.
    `boundary` (m, 2) is a dense simple polygon on a curve through them. It runs counter-clockwise from
    the trailing edge, or from the middle of a blunt base, and does not repeat its first vertex.
    """

    name: str
    points: Array
    notes: tuple[str, ...]
    boundary: Array


def load_outline(spec: str) -> Outline:
    """The outline of `circle`, of a NACA 4- or 5-digit name, or of the coordinate file at a path."""
    word = spec.strip().lower()
    if word == "circle":
        return _circle()
    if match := re.fullmatch(r"naca[\s_-]*([0-9]+)", word):
        return _naca(match[1])
    # Unlike pathlib's, these do not raise on an unknown user or an overlong name.
    path = Path(os.path.expanduser(spec))  # noqa: PTH111
    if not spec.strip() or not os.path.exists(path):  # noqa: PTH110
        raise InputError(
            f"The airfoil {spec!r} is not a known name, and no such file exists. airfoil= takes circle, "
            f"a NACA 4- or 5-digit name such as naca2412 or naca23012, or the path of a coordinate file "
            f"(Selig, Lednicer, a spreadsheet, or another layout of docs/airfoils.md)."
        )
    try:
        return _from_file(path)
    except CoordinateError as error:
        raise InputError(f"The airfoil file {path}, {error}") from None


def _from_file(path: Path) -> Outline:
    coordinates = parse_coordinates(read_text(path, "airfoil file", SIZE_LIMIT))
    loop, changes = close_loop(coordinates)
    curve = smooth_curve(loop, VERTICES)
    notes = [*coordinates.notes, *changes, *_curve_notes(loop, curve)]
    height = mid_chord_height(curve.vertices[curve.nose, 1], curve.vertices[0, 1])
    if abs(height) > SAME_POINT:
        notes.append(f"Moved the mid-chord from y = {height:.3g} chords to 0.")
    shift = np.array([0, height])
    return Outline(coordinates.title or path.stem, loop.points - shift, tuple(notes), curve.vertices - shift)


def _curve_notes(loop: Loop, curve: Curve) -> list[str]:
    notes = []
    if curve.base:
        notes.append(f"Kept a blunt trailing edge, with a straight base of {curve.base:.3g} chords.")
    if corners := [loop.lines[i] for i in curve.corners if loop.points[i, 0] < 0.5 - TAIL]:
        notes.append(f"Kept corners at the points on {name_lines(corners)}.")
    if curve.straightened.size:
        lines = name_lines(loop.lines[curve.straightened])
        notes.append(f"Used straight edges beside the points on {lines}, where smooth surfaces would cross.")
    dx, dy = curve.vertices[0] - curve.vertices[curve.nose]
    if abs(incidence := np.degrees(np.arctan2(-dy, dx))) > 1:
        notes.append(f"The chord is at {incidence:.1f} degrees, nose-up. It was not rotated: alpha is from x.")
    x, y = curve.vertices.T
    if np.ptp(y[x > 0.5 - TAIL]) > 2 * np.ptp(y[x < TAIL - 0.5]) and not curve.base:
        notes.append("The thick end is at the back, and was left there. The flow comes from negative x.")
    return notes


def _circle() -> Outline:
    angles = np.linspace(0, 2 * np.pi, VERTICES, endpoint=False)
    boundary = 0.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    return Outline("circle", boundary[::10], (), boundary)


def _naca(digits: str) -> Outline:
    boundary = NacaSection(digits).polygon(VERTICES // 2)
    if first_crossing(boundary):
        raise InputError(f"NACA {digits} crosses itself. Use less camber or thickness.")
    return Outline(f"NACA {digits}", boundary[::10], (), boundary)
