"""A geometry as a DXF drawing, with a layer for each boundary."""

import re
from collections.abc import Sequence
from math import isclose
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from scipy.interpolate import make_interp_spline

from runner.cases.general.geometry.curves import cross
from runner.cases.general.geometry.dxf import METRES
from runner.cases.general.geometry.loops import SAMPLES, Loop, Piece
from runner.cases.general.units import Unit
from runner.files.atomic import replacing
from runner.runtime.arrays import Array

EXACT = 1e-9  # of its length: a curve so near a line or a circle is one
CLOSE = 1e-6  # of its length: how near a spline comes to any other curve
SPLINE_POINTS = 9, 17, 33, 65, 129, 257, 1025
NOT_IN_LAYERS = re.compile(r'[<>/\\":;?*|=,`]')


def write_dxf(path: Path, loops: Sequence[Loop], length: Unit) -> None:
    """A unit that DXF has no code for is left unnamed."""
    code = next((code for code, metres in METRES.items() if isclose(metres, length.size)), 0)
    document = ezdxf.new(units=code)
    for piece in (piece for loop in loops for piece in loop):
        layer = NOT_IN_LAYERS.sub("_", piece.name)
        if layer not in document.layers:
            document.layers.add(layer, color=1 + len(document.layers) % 6)
        _entity(document.modelspace(), piece).dxf.layer = layer
    with replacing(path) as partial:
        document.saveas(partial)


def _entity(space: Any, piece: Piece) -> Any:
    points = piece.curve(np.linspace(0, 1, SAMPLES))
    start, offsets = points[0], points - points[0]
    if abs(cross(offsets, offsets[-1])).max() <= EXACT * piece.length**2 < offsets[-1] @ offsets[-1]:
        return space.add_line(start.tolist(), points[-1].tolist())
    centre = start + np.linalg.lstsq(2 * offsets, (offsets**2).sum(axis=1))[0]
    radii = np.hypot(*(points - centre).T)
    if np.ptp(radii) > EXACT * piece.length:
        return _spline(space, piece)
    if np.hypot(*offsets[-1]) <= EXACT * piece.length:
        return space.add_circle(centre.tolist(), radii[0])
    x, y = (points[[0, -1]] - centre).T
    leftwards = bool(cross(start - centre, offsets[1]) > 0)
    return space.add_arc(centre.tolist(), radii[0], *np.degrees(np.arctan2(y, x)), is_counter_clockwise=leftwards)


def _spline(space: Any, piece: Piece) -> Any:
    """With control points, from which every CAD program draws the same curve."""
    between: Array = np.linspace(0, 1, 4 * SAMPLES)
    for count in SPLINE_POINTS:
        t = np.linspace(0, 1, count)
        spline = make_interp_spline(t, piece.curve(t), k=3)
        if abs(spline(between) - piece.curve(between)).max() <= CLOSE * piece.length:
            break
    return space.add_open_spline(spline.c.tolist(), degree=3, knots=spline.t.tolist())
