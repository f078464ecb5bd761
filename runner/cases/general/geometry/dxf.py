"""The curves of a DXF drawing, named by their layers."""

import codecs
import io
import logging
from collections.abc import Collection, Iterable, Iterator
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf import recover, units
from ezdxf.math import ConstructionEllipse
from scipy.interpolate import BSpline

from runner.cases.general.attachments import named_in
from runner.cases.general.entries import LONGEST_NAME, Entry
from runner.cases.general.geometry.curves import Curve, Ellipse, Line, Part, Rational, spline_through
from runner.cases.general.geometry.joining import join
from runner.cases.general.geometry.loops import ROUND_OFF, Loop, Piece, extent
from runner.cases.general.terms import LARGEST
from runner.cases.general.units import Unit
from runner.errors import InputError
from runner.files.text import read_text
from runner.runtime.arrays import Array

MAX_BYTES = 10_000_000
MAX_ENTITIES = 10_000  # with blocks and polylines taken apart
MAX_NESTING = 16  # of blocks, one of which may hold itself
FLAT = 1e-6  # of the drawing's extent: how far its curves may lie from one plane z = constant
BINARY = b"AutoCAD Binary DXF"
CURVES = "LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"
# The codes of $INSUNITS. ezdxf has no size for some of them, such as the micrometre.
METRES = {1: 0.0254, 2: 0.3048, 3: 1609.344, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 8: 2.54e-8, 9: 2.54e-5, 10: 0.9144}
METRES |= {11: 1e-10, 12: 1e-9, 13: 1e-6, 14: 0.1, 15: 10.0, 16: 100.0, 21: 1200 / 3937, 22: 100 / 3937}

logging.getLogger("ezdxf").setLevel(logging.ERROR)  # it reports each repair of parts that are not read here


def read_dxf(
    path: Path, entry: Entry, length: Unit, mentioned: Collection[str]
) -> tuple[tuple[Loop, ...], tuple[str, ...]]:
    """The loops in the unit `length`, and notes. A layer's name may differ from a mentioned one in its case."""
    spelling = {name.casefold(): name for name in mentioned}
    try:
        document, unit = _load(path, entry)
        scale = METRES[unit] / length.size if unit in METRES else 1.0
        pieces = []
        heights: list[float] = []
        for layer, entity in _Walk(document, entry).visible(document.modelspace(), "0", depth=0):
            curves, controls = _curves(entity, scale)
            name = spelling.get(layer.casefold(), layer[:LONGEST_NAME])
            pieces += [Piece(name, curve, entry.place) for curve in curves]
            heights += controls[:, 2].tolist() if name in mentioned else []
        if not all((abs(piece.points) < LARGEST).all() for piece in pieces):
            raise ValueError("a coordinate is not finite")
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in ezdxf in many ways
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise entry.error(f"{path} is damaged, or is no DXF file ({cause}). Export the drawing again.") from None
    if not pieces:
        raise entry.error(
            f"{path} has no line, arc, circle, ellipse, spline or polyline in its model space. Explode solids, regions "
            f"and hatches into curves, and switch their layers on."
        )
    if heights and np.ptp(heights) > FLAT * extent(pieces):
        raise entry.error(f"{path} is a 3D drawing. Export one flat section of the fluid, in the x-y plane.")
    loops, notes = join(pieces, mentioned, entry.place)
    if unit in METRES:
        return loops, (f"The drawing is in {units.unit_name(unit).lower()}, as it says.", *notes)
    return loops, (f"The drawing has no unit, and is taken to be in {length.label}.", *notes)


def _load(path: Path, entry: Entry) -> tuple[Any, int]:
    """The document and the code of its unit."""
    if path.stat().st_size > MAX_BYTES:
        raise entry.error(f"{path} is larger than the limit of {MAX_BYTES / 1e6:g} MB. Export only the boundary.")
    content = path.read_bytes()
    if content.startswith(BINARY):
        document = ezdxf.readfile(path)
    else:
        if b"\0" in content[:100]:  # UTF-16, as an editor may have saved it
            try:
                content = read_text(path, "drawing", MAX_BYTES).encode()
            except InputError as error:
                raise named_in(entry, error) from None
        content = content.removeprefix(codecs.BOM_UTF8).lstrip().rstrip(b"\x1a")
        if b"EOF" not in content[-1000:]:
            raise ValueError("it does not end with EOF")
        document, _ = recover.read(io.BytesIO(b"\n".join(map(bytes.rstrip, content.splitlines()))))
    # ezdxf gives a file without a header the unit metre.
    return document, document.header.get("$INSUNITS", 0) if b"$INSUNITS" in content else 0


class _Walk:
    """Takes blocks and polylines apart, and counts what it meets."""

    def __init__(self, document: Any, entry: Entry) -> None:
        hidden = (layer for layer in document.layers if layer.is_off() or layer.is_frozen())
        self._hidden = {"defpoints", *(layer.dxf.name.casefold() for layer in hidden)}
        self._entry = entry
        self._met = count(1)

    def _count(self, depth: int) -> None:
        if next(self._met) > MAX_ENTITIES or depth > MAX_NESTING:
            raise self._entry.error(
                f"the drawing goes beyond the limit of {MAX_ENTITIES:,} entities, or of {MAX_NESTING} blocks inside "
                f"each other. Export only the boundary, with arcs and splines in place of short lines."
            )

    def visible(self, entities: Iterable[Any], inherited: str, depth: int) -> Iterator[tuple[str, Any]]:
        """Each simple curve and its layer. In a block, layer 0 is that of the block's reference."""
        for entity in entities:
            self._count(depth)
            kind = entity.dxftype()
            if kind not in (*CURVES, "INSERT", "LWPOLYLINE", "POLYLINE") or entity.dxf.invisible:
                continue
            layer = inherited if entity.dxf.layer == "0" else ezdxf.decode_dxf_unicode(entity.dxf.layer)
            if kind == "INSERT" and (layer == "0" or layer.casefold() not in self._hidden):
                for reference in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    self._count(depth)
                    yield from self.visible(reference.virtual_entities(), layer, depth + 1)
            elif layer.casefold() in self._hidden:
                continue
            elif kind in CURVES:
                yield layer, entity
            else:
                yield from self.visible(entity.virtual_entities(), layer, depth)


def _curves(entity: Any, scale: float) -> tuple[list[Curve], Array]:
    """The entity's smooth parts, none of them closed, and points (n, 3) that span the space in which it lies."""
    kind, attributes = entity.dxftype(), entity.dxf
    if kind == "LINE":
        ends = scale * np.array([attributes.start.xyz, attributes.end.xyz])
        return [Line(*ends[:, :2])], ends
    if kind == "SPLINE" and entity.closed and not entity.control_point_count():  # ezdxf would leave it open
        points = scale * np.array(entity.fit_points)
        apart = np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1) > ROUND_OFF * np.ptp(points)
        ring = spline_through(np.vstack([points[apart], points[apart][0]])[:, :2])
        return [Part(ring, 0, 0.5), Part(ring, 0.5, 1)], points
    if kind == "SPLINE":
        return _spline(entity.construction_tool(), scale)
    if kind == "ELLIPSE":
        ellipse = entity.construction_tool()
    elif attributes.radius == 0:
        return [], np.empty((0, 3))
    else:
        angles = (attributes.start_angle, attributes.end_angle) if kind == "ARC" else (0, 360)
        ellipse = ConstructionEllipse.from_arc(attributes.center, attributes.radius, attributes.extrusion, *angles)
    centre, major, minor = scale * np.array([ellipse.center.xyz, ellipse.major_axis.xyz, ellipse.minor_axis.xyz])
    turns = ellipse.param_span / (2 * np.pi)
    stops = ellipse.start_param / (2 * np.pi) + np.linspace(0, turns, 3 if turns > 0.75 else 2)
    whole = Ellipse(centre[:2], major[:2], minor[:2])
    return [Part(whole, *span) for span in pairwise(stops)], np.array([centre, centre + major, centre + minor])


def _spline(spline: Any, scale: float) -> tuple[list[Curve], Array]:
    """It is cut where a knot is repeated so often that it may have a corner."""
    controls = scale * np.array([point.xyz for point in spline.control_points])
    weights = np.array(spline.weights() or np.ones(len(controls)))[:, None]
    knots, degree = np.array(spline.knots()), spline.degree
    whole = Rational(BSpline(knots, np.hstack([weights * controls[:, :2], weights]), degree))
    first, last = knots[degree], knots[-degree - 1]
    values, repeats = np.unique(knots, return_counts=True)
    inner = values[(repeats >= degree) & (first < values) & (values < last)].tolist()
    start, end = whole(np.array([first, last]))
    if not inner and np.hypot(*(end - start)) < 0.1 * np.ptp(controls[:, :2], axis=0).max():
        inner = [(first + last) / 2]
    spans = pairwise([first, *inner, last])
    return [Line(*whole(np.array(span))) if degree == 1 else Part(whole, *span) for span in spans], controls
