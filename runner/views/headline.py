"""The headline figures of a run. The terminal, MLflow and the report all show this one list."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from math import isnan
from typing import Literal

from runner.cases.general import ERROR_SUFFIX

LBB_ROUND_OFF, LBB_TINY = 1e-12, 1e-6
TRAINING_ERROR = re.compile(r"train_(.+)_error_mean")


class Rank(IntEnum):
    """How little room a figure still gets a place in."""

    DETAIL = 0  # where one run is shown by itself
    REPORT = 1  # also in the report's first table
    COLUMN = 2  # also among MLflow's columns
    SWEEP = 3  # also in a sweep's closing table
    FIRST = 4  # also among the first of MLflow's columns, which a narrow window still shows


@dataclass(frozen=True)
class Headline:
    """A metric, its name in words, and which end of its scale is the better one."""

    metric: str
    label: str
    rank: Rank = Rank.DETAIL
    best: Literal["least", "greatest"] | None = None


HEADLINES = (
    Headline("objective", "objective", Rank.SWEEP),
    Headline("objective_verified", "objective at high fidelity", Rank.SWEEP),
    Headline("objective_start", "objective at the start", Rank.SWEEP),
    Headline("cl", "lift coefficient", Rank.SWEEP),
    Headline("cd", "drag coefficient", Rank.SWEEP),
    Headline("cd_pressure", "drag by pressure"),
    Headline("cd_friction", "drag by friction"),
    Headline("cm", "moment coefficient", Rank.SWEEP),
    Headline("velocity_error_mean", "mean velocity error", Rank.FIRST, "least"),
    Headline("velocity_error_max", "worst velocity error", Rank.COLUMN, "least"),
    Headline("pressure_error_mean", "mean pressure error", Rank.SWEEP, "least"),
    Headline("pressure_error_max", "worst pressure error", Rank.REPORT, "least"),
    Headline("force_error_mean", "mean force error", Rank.FIRST, "least"),
    Headline("force_error_max", "worst force error", Rank.REPORT, "least"),
    Headline("baseline_velocity_error_mean", "baseline's mean velocity error", Rank.REPORT),
    Headline("baseline_velocity_error_max", "baseline's worst velocity error", Rank.REPORT),
    Headline("baseline_force_error_mean", "baseline's mean force error", Rank.REPORT),
    Headline("baseline_force_error_max", "baseline's worst force error", Rank.REPORT),
    Headline("train_velocity_error_mean", "mean velocity error in training", best="least"),
    Headline("velocity_error_estimate_max", "worst estimated velocity error"),
    Headline("force_effectivity_min", "least force estimate over error"),
    Headline("force_effectivity_median", "median force estimate over error"),
    Headline("mesh_error_estimate", "estimated mesh error", Rank.SWEEP),
    Headline("mesh_error_estimate_max", "worst estimated mesh error", Rank.REPORT, "least"),
    Headline("growth_rate", "growth rate of the leading mode", Rank.SWEEP),
    Headline("frequency", "angular frequency of the leading mode"),
    Headline("chance", "chance that the constraints hold", Rank.SWEEP, "greatest"),
    Headline("queries", "queries"),
    Headline("newton_failures", "points without a solution"),
    Headline("train_snapshots", "training snapshots"),
    Headline("modes", "velocity modes"),
    Headline("lbb_min", "LBB constant", Rank.FIRST, "greatest"),
    Headline("divergence", "relative divergence"),
    Headline("divergence_max", "greatest divergence of a mode"),
    Headline("affine_terms", "affine terms"),
    Headline("quadrature_points", "quadrature points"),
    Headline("unknowns", "unknowns", Rank.SWEEP),
    Headline("newton_iterations", "Newton steps"),
    Headline("hifi_seconds", "seconds to solve", Rank.SWEEP),
    Headline("hifi_seconds_mean", "seconds a snapshot"),
    Headline("online_seconds_mean", "seconds a query", Rank.FIRST, "least"),
    Headline("offline_seconds", "seconds offline", Rank.FIRST, "least"),
    Headline("speedup", "speed-up", Rank.COLUMN, "greatest"),
)
BASELINE = "The baseline is the best fit of the same snapshots without any equation."


def headlines(*runs: Mapping[str, float], rank: Rank = Rank.DETAIL) -> list[Headline]:
    """The figures of at least that rank which any of these runs' metrics hold."""
    present = {metric for metrics in runs for metric in metrics}
    untested = any("train_velocity_error_mean" in run and "velocity_error_mean" not in run for run in runs)
    stand_in = "train_velocity_error_mean" if untested else None  # the only error of a study without test points
    outputs = [*_outputs_of_cases(runs), *_findings(runs)]
    present -= {*outputs, *(name + ERROR_SUFFIX for name in outputs)}
    modelled = [line for name in outputs_of_models(runs) for line in _errors_of(name)]
    lines = {line.metric: line for line in (*modelled, *HEADLINES)}.values()
    known = [line for line in lines if line.metric in present and (line.rank >= rank or line.metric == stand_in)]
    return [*(Headline(name, name, Rank.FIRST) for name in outputs), *known]


def _outputs_of_cases(runs: Iterable[Mapping[str, float]]) -> list[str]:
    """The names that users chose. Each has an estimate beside it, in a run that counts its unknowns."""
    solved = (metrics for metrics in runs if "unknowns" in metrics)
    return list(dict.fromkeys(name for metrics in solved for name in metrics if name + ERROR_SUFFIX in metrics))


def _findings(runs: Iterable[Mapping[str, float]]) -> list[str]:
    """The estimates of calibrations, and the means and deviations of uncertainty studies."""
    endings = {"measurements": ("_calibrated",), "samples_used": ("_mean", "_std")}
    found = (name for run in runs for mark in endings if mark in run for name in run if name.endswith(endings[mark]))
    return list(dict.fromkeys(found))


def outputs_of_models(runs: Iterable[Mapping[str, float]]) -> list[str]:
    """The names that users chose, in studies that count their unknowns. Each has an error in training."""
    matches = (TRAINING_ERROR.fullmatch(metric) for metrics in runs if "unknowns" in metrics for metric in metrics)
    return sorted({match[1] for match in matches if match} - {"velocity", "pressure"})


def _errors_of(output: str) -> list[Headline]:
    return [
        Headline(f"{output}_error_mean", f"mean {output} error", Rank.FIRST, "least"),
        Headline(f"{output}_error_max", f"worst {output} error", Rank.COLUMN, "least"),
        Headline(f"baseline_{output}_error_mean", f"baseline's mean {output} error", Rank.REPORT),
    ]


def without_round_off(metrics: Mapping[str, float]) -> dict[str, float]:
    """An LBB constant of 9e-17 is 0, and a tiny one has few digits. Cut to a column, it would look the best."""
    if not (lbb := metrics.get("lbb_min", 1.0)) < LBB_TINY:
        return dict(metrics)
    return {**metrics, "lbb_min": 0.0 if lbb < LBB_ROUND_OFF else float(f"{lbb:.4g}")}


def shown(value: float) -> str:
    """A count in full, any other figure to four digits, and a dash for NaN."""
    if isnan(value):
        return "-"
    return f"{value:.0f}" if float(value).is_integer() or 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


def print_closing_table(metrics: Mapping[str, float]) -> None:
    """Print a run's headline figures, each with its name in metrics.json and MLflow."""
    metrics = without_round_off(metrics)
    rows = [(line.label, shown(metrics[line.metric]), line.metric) for line in headlines(metrics)]
    label_width = max((len(label) for label, _, _ in rows), default=0)
    print()
    for label, value, metric in rows:
        print(f" {label:<{label_width}}  {value:>10}   {metric}")
    if any(metric.startswith("baseline_") for metric in metrics):
        print(f"\n {BASELINE}")
    print()
