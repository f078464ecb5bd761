"""The verdict on a case file's model: whether it meets the tolerance, which error dominates, and what to change."""

from collections.abc import Iterator, Mapping
from math import inf, isfinite, isnan, nan
from typing import NamedTuple, cast

import numpy as np

from runner.cases.general.case import Case
from runner.cases.general.doubts import laminar_doubts
from runner.config.schema import Config
from runner.offline.growth import FIELD_FACTOR, Round
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.studies.general.preparation import FIELDS, Prepared
from runner.studies.verdict import ALIKE, DOMINANT
from runner.views.wording import percent

NEAR_THE_END = 0.05  # in unit coordinates: unstable points that come so near an end of a range reach it
EXACT = 1e-8  # smaller errors are those of the snapshots' own solves


class Worst(NamedTuple):
    error: float
    name: str


def worst_of(metrics: Mapping[str, float], names: tuple[str, ...], pattern: str) -> Worst:
    """The greatest of the metrics that the pattern makes of these names. NaN counts as infinite."""
    errors = ((metrics[pattern.format(name)], name) for name in names if pattern.format(name) in metrics)
    return max((Worst(inf if isnan(error) else error, name) for error, name in errors), default=Worst(nan, ""))


def accuracy_verdict(
    config: Config, metrics: Mapping[str, float], outputs: tuple[str, ...], rounds: list[Round]
) -> Iterator[str]:
    """The errors are those at the test points, or else at those that ended the training, or else at the snapshots."""
    tolerance, tested = cast(float, config.tolerance), "velocity_error_max" in metrics
    errors, pattern, where = metrics, "{}_error_max", "at the test points"
    if not tested and rounds:
        errors, pattern, where = rounds[-1].errors, "{}", "at the points that judged the training"
    elif not tested:
        pattern, where = "train_{}_error_max", "at its own snapshots"
    worst, field = (worst_of(errors, names, pattern) for names in (outputs, FIELDS))
    remedy = _remedy(config, metrics, rounds)
    failures = int(metrics["newton_failures" if tested else "train_newton_failures"] + metrics["off_branch_points"])
    if not isfinite(worst.error):
        yield f"Verdict: do not use this model. It finds no value of {worst.name} {where}. {remedy}"
        return
    figures = (
        f"The worst errors {where} are {worst.error:.1e} in {worst.name} and {field.error:.1e} in the {field.name}."
    )
    if worst.error > tolerance or failures:
        yield f"Verdict: the tolerance of {tolerance:g} is not met. {figures} {remedy}"
    elif rounds and (judged := worst_of(rounds[-1].errors, outputs, "{}")).error > tolerance:
        elsewhere = f"At the points that judged the training, {judged.name} is off by up to {judged.error:.1e}."
        yield f"Verdict: the tolerance of {tolerance:g} is not met. {figures} {elsewhere} {remedy}"
    elif not (tested or rounds):
        yield f"Verdict: without test points, nothing shows that the tolerance of {tolerance:g} is met. {figures}"
    else:
        rough = f" The fields are rough. {remedy}" * (field.error > FIELD_FACTOR * tolerance)
        yield f"Verdict: the tolerance of {tolerance:g} is met. {figures}{rough}"
    if failures:
        yield f"At {failures} points it finds no solution, or one far from the snapshots: see converged and off_branch."
    yield _dominant(worst, worst_of(metrics, outputs, "{}_mesh_error_max"), config)
    yield from _rival(metrics, outputs)


def _remedy(config: Config, metrics: Mapping[str, float], rounds: list[Round]) -> str:
    snapshots, modes = (f"{metrics[name]:.0f}" for name in ("train_snapshots", "modes"))
    if not rounds:
        sizes = f"It has the {snapshots} snapshots and {modes} modes that the settings give."
        return f"{sizes} Raise train.* and M, or leave them unset."
    if rounds[-1].met:
        return "It was met at the points that judged the training. Ask for a lower tolerance."
    return _spent(config, rounds[-1])


def shortfall(config: Config, last: Round) -> str:
    """For a training whose last round missed the tolerance."""
    name = last.worst
    return f"The tolerance is not safely met: {name} is off by up to {last.errors[name]:.1e}. {_spent(config, last)}"


def _spent(config: Config, last: Round) -> str:
    if last.stalled:
        return "More snapshots would not help. Raise operators.points, or lower mesh.tolerance."
    fixed = f"Raise M={config.M} or leave it unset, raise" if config.M != "auto" else "Raise"
    return (
        f"The budget of {last.snapshots} snapshots is spent. {fixed} train.max_snapshots, or narrow or fix a parameter "
        "with parameters.<name>."
    )


def _dominant(reduction: Worst, mesh: Worst, config: Config) -> str:
    tolerance, aim = cast(float, config.tolerance), cast(float, config.mesh.tolerance)
    if not mesh.name:
        return "The mesh's error is not known, and may be far larger. checks=true estimates it."
    if mesh.error < reduction.error:
        return f"The reduction's error dominates: the mesh's is up to {mesh.error:.1e}, in {mesh.name}."
    above = f", and above mesh.tolerance={aim:g}, which only steers the refinement at some points" * (mesh.error > aim)
    advice = f" That is a cautious estimate for the whole range{above}. To lower it, lower mesh.tolerance."
    advice *= mesh.error > tolerance
    advice += " More snapshots would not lower it." * (mesh.error > max(tolerance, DOMINANT * reduction.error))
    return f"The mesh's error dominates, at up to {mesh.error:.1e} in {mesh.name}.{advice}"


def _rival(metrics: Mapping[str, float], outputs: tuple[str, ...]) -> Iterator[str]:
    tested = (name for name in outputs if f"baseline_{name}_error_mean" in metrics)
    gains = {
        name: max(metrics[f"baseline_{name}_error_mean"], EXACT) / max(metrics[f"{name}_error_mean"], EXACT)
        for name in tested
    }
    if better := [f"{name} {float(f'{gain:.2g}'):,.12g} times" for name, gain in gains.items() if gain >= ALIKE]:
        yield f"It is more accurate than the best plain fit of its snapshots: in {', '.join(better)}."
    if alike := [name for name, gain in gains.items() if gain < ALIKE]:
        yield f"A plain fit of its snapshots is as good as the model, or better, for {', '.join(alike)}."


def stability_verdict(space: ParameterSpace, share: float | None, unstable: Array) -> str:
    """`unstable` are those of many points (n, axes) across the range at which the flow is so."""
    if share is None:
        return "Whether the steady flows are stable is not known."
    if not share:
        return "The steady flows are stable across the range, against disturbances with the case's own symmetry."
    bounds = []
    for column, unit in zip(space.free, space.unit(unstable).T if len(unstable) else ()):
        name, values = space.names[column], unstable[:, column]
        bounds += [f"{name} is above {values.min():.3g}"] * bool(unit.min() > NEAR_THE_END - 1)
        bounds += [f"{name} is below {values.max():.3g}"] * bool(unit.max() < 1 - NEAR_THE_END)
    where = f", all of it where {' and '.join(bounds)}" * bool(bounds)
    return (
        f"The steady flow is unstable on {percent(share)} of the range{where}. There a real flow oscillates, or "
        "branches off to another steady one, and flow.stable is false. Narrow the ranges to leave that out."
    )


def range_doubts(case: Case, prepared: Prepared, *, checked: bool) -> list[str]:
    """Those about the flow with the highest Reynolds number of the ones that the mesh was refined for."""
    highest, ranged = int(np.argmax(prepared.reynolds)), prepared.case
    point = dict(zip(ranged.space.names, prepared.points[highest].tolist()))
    scales = {"reynolds": float(prepared.reynolds[highest]), "length": ranged.parametrization.family.length}
    doubts = laminar_doubts(case, point, case.problem(point), **scales, check=None if checked else "checks=true")
    return [f"At {ranged.describe(prepared.points[highest])}: {doubt}" for doubt in doubts]
