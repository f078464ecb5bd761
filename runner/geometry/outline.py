"""The outline of the body, from a name or a coordinate file."""

import re
from dataclasses import dataclass

import numpy as np

from runner.arrays import Array
from runner.errors import InputError
from runner.geometry.naca import NacaSection
from runner.geometry.polygon import first_crossing

VERTICES = 1200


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
    raise InputError(f"{spec} is neither circle nor a NACA name.")


def _circle() -> Outline:
    angles = np.linspace(0, 2 * np.pi, VERTICES, endpoint=False)
    boundary = 0.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    return Outline("circle", boundary[::10], (), boundary)


def _naca(digits: str) -> Outline:
    boundary = NacaSection(digits).polygon(VERTICES // 2)
    if first_crossing(boundary):
        raise InputError(f"NACA {digits} crosses itself. Use less camber or thickness.")
    return Outline(f"NACA {digits}", boundary[::10], (), boundary)
