"""The outline of the body, from a name, a coordinate file or an array of points."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runner.cases.airfoil.outlines.coordinates import FEWEST_POINTS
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
MAX_POINTS = 200_000  # of an array: about what a file of that size holds
POINTS_NAME = "Your airfoil"
NACA_NAME = re.compile(r"naca[\s_-]*([0-9]+)")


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


def is_named(airfoil: str) -> bool:
    """Whether this is a name, for which no file is read."""
    word = airfoil.strip().lower()
    return word == "circle" or bool(NACA_NAME.fullmatch(word))


def load_outline(airfoil: object) -> Outline:
    """The outline of `circle`, of a NACA 4- or 5-digit name, of the coordinate file at a path, or of points (n, 2)."""
    if not isinstance(airfoil, str | os.PathLike):
        return _from_points(airfoil)
    spec = os.fspath(airfoil)
    word = spec.strip().lower()
    if word == "circle":
        return _circle()
    if match := NACA_NAME.fullmatch(word):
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
        return _from_text(read_text(path, "airfoil file", SIZE_LIMIT), path.stem)
    except CoordinateError as error:
        raise InputError(f"The airfoil file {path}, {error}") from None


def _from_points(given: object) -> Outline:
    """They are read as a file with one on each line would be."""
    try:
        points = np.asarray(given)
    except ValueError:  # rows of different lengths
        points = np.asarray(None)
    if points.dtype.kind not in "fiu" or points.ndim != 2:
        raise InputError(
            f"airfoil takes a path, an array of points (n, 2), or one name such as 'naca4412', and no "
            f"{type(given).__name__} like this. Give one airfoil in each call."
        )
    if len(points) == 2:  # x and y
        points = points.T
    if points.shape[1] not in (2, 3) or not FEWEST_POINTS <= len(points) <= MAX_POINTS:
        raise InputError(
            f"The airfoil's array is of size {points.shape}. Give {FEWEST_POINTS} to {MAX_POINTS:,} rows of x and y."
        )
    if not (finite := np.isfinite(points).all(axis=1)).all():
        raise InputError(f"The airfoil's point at index {finite.argmin()} is not finite. Correct it, or leave it out.")
    try:
        return _from_text("\n".join(" ".join(map(repr, row)) for row in points.tolist()), POINTS_NAME)
    except CoordinateError as error:
        raise InputError(f"The airfoil's points, read as a file with the first on line 1, {error}") from None


def _from_text(text: str, name: str) -> Outline:
    coordinates = parse_coordinates(text)
    loop, changes = close_loop(coordinates)
    curve = smooth_curve(loop, VERTICES)
    notes = [*coordinates.notes, *changes, *_curve_notes(loop, curve)]
    height = mid_chord_height(curve.vertices[curve.nose, 1], curve.vertices[0, 1])
    if abs(height) > SAME_POINT:
        notes.append(f"Moved the mid-chord from y = {height:.3g} chords to 0.")
    shift = np.array([0, height])
    return Outline(coordinates.title or name, loop.points - shift, tuple(notes), curve.vertices - shift)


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
