"""A model's family of shapes and the check of them, for assets/shapes.js."""

import numpy as np

from runner.cases.airfoil.body import OUTLINE_POINTS, Body
from runner.cases.airfoil.shapes import naca
from runner.cases.airfoil.shapes.family import Family
from runner.cases.airfoil.shapes.validity import LEAST_SHARE, ShapeCheck
from runner.views.explorer.packing import Json, packed


def family_payload(body: Body) -> Json:
    """Tables hold the base first, and then each mode."""
    family = body.family
    return {
        "kind": family.name,
        "baseValues": family.base_values.tolist(),
        "groups": list(family.groups.items()),
        "polygons": packed(np.concatenate([family.base[None], family.modes])),
        "outlinePoints": OUTLINE_POINTS,
        "check": _check(body) if len(family.modes) else None,
        **PARTICULARS.get(family.name, lambda _: {})(family),
    }


def _check(body: Body) -> Json:
    check = ShapeCheck(body)
    return {
        "thicknesses": packed(check.thickness_table),
        "tangents": packed(check.tangent_table, "f4"),
        "leastShare": LEAST_SHARE,
    }


def _naca(family: Family) -> Json:
    """What turns a section's coarse polygon into amplitudes."""
    assert isinstance(family, naca.Naca)
    return {"every": naca.COARSE, "projector": packed(family.projector)}


PARTICULARS = {"naca": _naca}
