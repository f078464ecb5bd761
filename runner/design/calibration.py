"""The values of unknown parameters at which a model fits measurements, with intervals and doubts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from runner.design.goals import Texts, listed
from runner.design.least_squares import CONFIDENCE, Fit, Fitter
from runner.design.noise import Noise
from runner.design.response import Response, bound_of, free_axes, with_defaults
from runner.errors import InputError
from runner.runtime.arrays import Array

IMPLAUSIBLE = 1e-3  # the chance of a misfit from noise alone, below which no value is said to fit
GROSS = 0.1  # of an output's size: an estimated noise above this is a misfit
ENTANGLED, ENTANGLED_IF_OPEN = 0.99, 0.9  # correlations of two estimates: in any case, and if one is left open
OPEN = 0.5  # in unit coordinates: a half width that covers half of the range


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration:
    """docs/design.md describes what is offered. `measured`, `fitted` and `deviations` have a value for each row."""

    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    correlations: dict[str, dict[str, float]]
    noise: dict[str, float]
    fits: bool
    known: dict[str, Array]
    measured: dict[str, Array]
    fitted: dict[str, Array]
    deviations: dict[str, Array]
    defaults: dict[str, float]
    warnings: list[str]

    def __repr__(self) -> str:
        return f"Calibration(estimates={self.estimates}, intervals={self.intervals}, warnings={self.warnings})"

    @property
    def metrics(self) -> dict[str, float]:
        metrics = {"measurements": float(sum(np.isfinite(values).sum() for values in self.measured.values()))}
        for name, (low, high) in self.intervals.items():
            metrics |= {f"{name}_calibrated": self.estimates[name], f"{name}_low": low, f"{name}_high": high}
        return metrics | {f"{name}_noise": value for name, value in self.noise.items()} | {"fits": float(self.fits)}


def calibrate(
    response: Response, measured: Mapping[str, Array], unknown: Texts, noise: Mapping[str, Any] | None = None
) -> Calibration:
    """`measured` has a value or NaN for each of the response's operating points."""
    if not (names := list(dict.fromkeys(listed("unknown", unknown)))):
        raise InputError("Nothing is unknown. Name the parameters to find, as in 'calibrate.unknown=[name]'.")
    space, axes = response.space, sorted(free_axes(response, "unknown", names))
    names, (held, defaults) = [space.names[axis] for axis in axes], with_defaults(response, axes)
    table = np.column_stack([measured.get(name, np.full(len(held), np.nan)) for name in response.outputs])
    if np.isnan(table).all():
        raise InputError(f"The table has no measured value. Give a column of one of {', '.join(response.outputs)}.")
    fitter = Fitter(response, held, table)
    scatter = Noise(noise or {}, response.outputs, fitter.columns, fitter.measured, len(axes))
    (best, *others), freedoms = fitter.fits(scatter)
    points, widths = fitter.variables.points(best.variables), best.half_widths(scatter, freedoms)
    ends = [fitter.variables.points(best.variables + side * widths)[0, axes] for side in (-1, 1)]
    deviations = np.sqrt(np.diag(best.covariance))
    correlations = best.covariance / np.outer(deviations, deviations)

    def by_output(table: Array) -> dict[str, Array]:
        return {response.outputs[column]: table[:, column] for column in np.unique(fitter.columns)}

    noises = np.full(table.shape, np.nan)
    noises[fitter.rows, fitter.columns] = np.where(scatter.given | np.isfinite(widths[0]), scatter.deviations, np.nan)
    misfits = list(_misfits(response.outputs, fitter, best, scatter, widths))
    rivals = [fitter.variables.points(fit.variables)[0, axes] for fit in others if _is_rival(fit, best, widths)]
    warnings = [
        *misfits[:1],
        *(() if misfits else _open_questions(names, widths, correlations, rivals)),
        *_at_the_ends(response, axes, points[0], best.variables, widths, fits=not misfits),
        *_doubts(response, points, best, widths),
    ]
    return Calibration(
        estimates=dict(zip(names, points[0, axes].tolist())),
        intervals={name: (float(low), float(high)) for name, low, high in zip(names, *ends)},
        correlations={name: dict(zip(names, row.tolist())) for name, row in zip(names, correlations)},
        noise={name: _typical(values[~np.isnan(measured[name])]) for name, values in by_output(noises).items()},
        fits=not misfits,
        known={space.names[axis]: held[:, axis] for axis in space.free if axis not in axes},
        measured=by_output(table),
        fitted=by_output(response.values(points)),
        deviations=by_output(noises),
        defaults=defaults,
        warnings=warnings,
    )


def _typical(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _is_rival(fit: Fit, best: Fit, widths: Array) -> bool:
    outside = (abs(fit.variables - best.variables) > widths).any()
    return bool(outside and fit.misfit - best.misfit < stats.chi2.ppf(CONFIDENCE, len(widths)))


def _misfits(outputs: Sequence[str], fitter: Fitter, best: Fit, noise: Noise, widths: Array) -> Iterator[str]:
    """Each reason to say that no value fits."""
    remedy = "The intervals mean nothing. Check the units, the known parameters, the noise and the case itself."
    if (given := noise.given).any():
        misfit = ((best.weights * best.residuals)[given] ** 2).sum()
        if stats.chi2.sf(misfit, max((1 - best.leverages[given]).sum(), 1)) < IMPLAUSIBLE:
            times = np.sqrt(misfit / given.sum())
            yield f"No value fits the data: the best is off by {times:.3g} times the expected error. {remedy}"
    for column in np.unique(fitter.columns[~given]):
        rows = fitter.columns == column
        miss, size = _typical(best.residuals[rows]), _typical(fitter.measured[rows])
        if miss > GROSS * size + _typical(best.errors[rows]):
            fault = f"the best misses {outputs[column]} by {miss:.3g}, where about {size:.3g} is measured"
            yield f"No value fits the data: {fault}. {remedy}"
    beyond = abs(best.variables + best.step) - 1
    if (beyond > np.where(np.isnan(widths), abs(best.gains) @ best.errors, widths)).any():
        yield "No value in the trained range fits the data. Check the units, or train on a wider range."


def _open_questions(names: Sequence[str], widths: Array, correlations: Array, rivals: list[Array]) -> Iterator[str]:
    is_open, entangled = widths > OPEN, set[int]()
    for i, j in combinations(range(len(names)), 2):
        if abs(correlations[i, j]) > (ENTANGLED_IF_OPEN if is_open[i] or is_open[j] else ENTANGLED):
            entangled |= {i, j}
            yield (
                f"The data cannot tell {names[i]} and {names[j]} apart: their correlation is {correlations[i, j]:.3f}. "
                "Fix one of them, or measure another output or at other conditions."
            )
    for i in sorted(set(np.flatnonzero(is_open).tolist()) - entangled):
        yield f"The data say little about {names[i]}. Measure an output that depends on it, or with less noise."
    for rival in rivals[:1] if not entangled else ():
        values = ", ".join(f"{name} = {value:.5g}" for name, value in zip(names, rival))
        yield f"The data fit {values} about as well, which the intervals leave out. Measure another output."


def _at_the_ends(
    response: Response, axes: list[int], point: Array, variables: Array, widths: Array, *, fits: bool
) -> Iterator[str]:
    advice = ", and the true value may lie beyond. Train on a wider range" * fits
    for axis, variable, width in zip(axes, variables, widths):
        name = response.space.names[axis]
        if bound := bound_of(response.space, axis, point[axis]):
            yield f"{name} is at its {bound}{advice}."
        elif abs(variable) + width > 1 and width <= OPEN:
            yield f"The interval of {name} is cut at an end of the trained range."


def _doubts(response: Response, points: Array, best: Fit, widths: Array) -> Iterator[str]:
    if np.isnan(widths).any():
        yield "There are no intervals: the measurements are too few to estimate their noise from. Give noise."
    if not best.converged:
        yield "The fit stopped before it converged, so better values may exist."
    if (stable := response.stable(points)) is not None and not stable.all():
        yield (
            f"In {(~stable).sum()} of {len(stable)} rows the fitted flow is unstable, so it is not the flow that was "
            "measured. Leave those rows out."
        )
