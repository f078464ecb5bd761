"""A query's airfoil, by name, file or points, as a shape of the model's family."""

import numpy as np

from runner.cases.airfoil.body import SHAPE_AXES, Body
from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.shapes.family import Family
from runner.cases.airfoil.shapes.fitting import Fitted, fit_shape
from runner.errors import InputError
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array

GREATEST_ERROR = 0.005  # in chords


def fit_airfoil(surrogate: Surrogate[Body], airfoil: object, extrapolate: bool) -> Fitted:
    """The nearest shape within the trained range, or with `extrapolate` within twice that. A fit stays as it is."""
    if isinstance(airfoil, Fitted):
        return airfoil
    outline, family, space = load_outline(airfoil), surrogate.case.family, surrogate.space
    low, high = space.low[SHAPE_AXES], space.high[SHAPE_AXES]
    within = fit_shape(family, outline.boundary, low, high)
    if within.error <= GREATEST_ERROR:
        return within
    reason = f"This model is of {surrogate.case.name} alone. Train one for that airfoil, or with shape=kulfan."
    if family.parameters:
        wider = fit_shape(family, outline.boundary, low - (high - low) / 2, high + (high - low) / 2)
        if extrapolate and wider.error <= GREATEST_ERROR:
            return wider
        reason = "The family's shapes cannot follow it, even on twice the range. Train round a nearer airfoil."
        if wider.error <= GREATEST_ERROR:
            beyond = ", ".join(_too_narrow(family, wider.values, low, high))
            reason = f"It lies beyond the range of {beyond}. Train on a wider range, or round a nearer airfoil."
    raise InputError(
        f"{outline.name} is {within.error:.4f} chords from the nearest shape of this model, and {GREATEST_ERROR} is "
        f"allowed. {reason}"
    )


def _too_narrow(family: Family, values: Array, low: Array, high: Array) -> list[str]:
    """The parameters whose bounds would move this shape most. Without camber, its position moves nothing."""
    polygon, clipped = family.polygon(values), values + np.diag(np.clip(values, low, high) - values)
    moves = np.array([abs(family.polygon(each) - polygon).max() for each in clipped])
    return [name for name, move in zip(family.parameters, moves) if move >= moves.max() / 10]
