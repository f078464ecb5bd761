"""Xoptfoil2 and its Airfoil Editor: the control points of one Bezier curve for each surface."""

import re

import numpy as np

from runner.cases.airfoil.outlines.coordinates import Coordinates
from runner.cases.airfoil.outlines.rows import CoordinateError, Listing, Row
from runner.runtime.arrays import Array, Indices

SAMPLES = 161
MOST_CONTROL_POINTS = 100
MARKER = re.compile(r"(top|bottom) (start|end)")


def read_bezier(listing: Listing) -> Coordinates | None:
    rows = listing.rows
    markers = {text: i for i, row in enumerate(rows) if MARKER.fullmatch(text := " ".join(row.fields).lower())}
    if not markers:
        return None
    (top, top_lines), (bottom, bottom_lines) = (_sample(_controls(rows, markers, side)) for side in ("top", "bottom"))
    return Coordinates(
        listing.title(before=rows[min(markers.values())].line),
        np.concatenate([top, bottom]),
        np.concatenate([top_lines, bottom_lines]),
        (f"Read the control points of two Bezier curves, and took {SAMPLES} points on each.",),
    )


def _controls(rows: list[Row], markers: dict[str, int], side: str) -> list[Row]:
    for marker in (f"{side} start", f"{side} end"):
        if marker not in markers:
            raise CoordinateError(
                f"line {rows[-1].line}: the Bezier file ends without {marker.title()!r}. Check that it is complete."
            )
    start = markers[f"{side} start"]
    controls = rows[start + 1 : markers[f"{side} end"]]
    for row in controls:
        if not row.numeric or len(row.values) != 2:
            raise row.error(
                "is not the x and y of a Bezier control point. Correct it. For a file of Hicks-Henne bumps, give "
                "the .dat file that was written with it."
            )
    if not 2 <= len(controls) <= MOST_CONTROL_POINTS:
        raise rows[start].error(f"has {len(controls)} control points. Give 2 to {MOST_CONTROL_POINTS}.")
    return controls


def _sample(controls: list[Row]) -> tuple[Array, Indices]:
    """Points sum_k C(n, k) t^k (1 - t)^(n - k) P_k, and for each the line of the P_k that weighs most."""
    from scipy.interpolate import BPoly  # a prediction answers sooner without it

    t = np.linspace(0, 1, SAMPLES)
    curve = BPoly(np.array([row.values for row in controls], dtype=float)[:, None], [0, 1])
    nearest = np.rint(t * (len(controls) - 1)).astype(int)
    return curve(t), np.array([row.line for row in controls])[nearest]
