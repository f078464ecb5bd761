"""A model's family of shapes and the check of them, for assets/airfoil/shapes.js.

The page gets a family's amplitudes as a Chebyshev series in its values, so a new family needs no script of its own.
"""

import numpy as np

from runner.cases.airfoil.body import OUTLINE_POINTS, SHAPE_AXES, Body
from runner.cases.airfoil.shapes.family import Family
from runner.cases.airfoil.shapes.validity import LEAST_SHARE, ShapeCheck
from runner.errors import InputError
from runner.linalg.chebyshev import chebyshev_nodes, chebyshev_series
from runner.offline.sampling import lattice
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.views.explorer.packing import Json, packed

TOLERANCE = 1e-8  # in chords, of the series' last terms: the forces then keep all the digits that are shown
MOST_NODES = 30_000  # each is a shape to evaluate


def family_payload(body: Body, space: ParameterSpace) -> Json:
    """Tables hold the base first, and then each mode."""
    family = body.family
    low = np.minimum(space.low[SHAPE_AXES], family.base_values)
    high = np.maximum(space.high[SHAPE_AXES], family.base_values)
    middle, half = (low + high) / 2, (high - low) / 2
    degrees, series = _linear(family, middle, half) or _interpolated(family, middle, half)
    return {
        "baseValues": family.base_values.tolist(),
        "groups": list(family.groups.items()),
        "amplitudes": {
            "middle": middle.tolist(),
            "half": half.tolist(),
            "degrees": degrees.tolist(),
            "series": packed(series),
        },
        "polygons": packed(np.concatenate([family.base[None], family.modes])),
        "outlinePoints": OUTLINE_POINTS,
        "check": _check(body) if len(family.modes) else None,
    }


def _linear(family: Family, middle: Array, half: Array) -> tuple[Array, Array] | None:
    """The degrees (terms, parameters) and the terms (terms, amplitudes), if the amplitudes are linear in the values."""
    centre, slopes = family.amplitudes(middle), half[:, None] * family.slopes(middle)
    trials = np.random.default_rng(0).uniform(-1, 1, (1 + len(middle), len(middle)))
    if not np.allclose(family.amplitudes(middle + half * trials), centre + trials @ slopes, rtol=0, atol=TOLERANCE):
        return None
    return np.eye(1 + len(middle), len(middle), -1, dtype=int), np.vstack([centre, slopes])


def _interpolated(family: Family, middle: Array, half: Array) -> tuple[Array, Array]:
    """The degree of the roughest parameter is doubled until the series has converged, or has all the nodes it may."""
    degrees, series = np.where(half > 0, 2, 1), None
    while np.prod(degrees + 1.0) <= MOST_NODES:
        values = family.amplitudes(middle + half * lattice(chebyshev_nodes(degrees)))
        series = chebyshev_series(values.reshape(*(degrees + 1), -1))
        tails = [
            abs(np.moveaxis(series, axis, 0)[max(degree - 1, 2) :]).max(initial=0)
            for axis, degree in enumerate(degrees)
        ]
        if max(tails) <= TOLERANCE:
            break
        degrees[np.argmax(tails)] *= 2
    if series is None:
        raise InputError(f"The explorer cannot follow shape={family.name}. Make its amplitudes linear in its values.")
    kept = abs(series).max(axis=-1) > TOLERANCE / 10
    return np.argwhere(kept), series[kept]


def _check(body: Body) -> Json:
    check = ShapeCheck(body)
    return {
        "thicknesses": packed(check.thickness_table),
        "tangents": packed(check.tangent_table, "f4"),
        "leastShare": LEAST_SHARE,
    }
