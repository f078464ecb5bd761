"""The figures that compare the errors of studies. Hollow markers are published values."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from runner.views.figures.style import COLOURS, panels, plain, styled
from runner.views.report.drawing import THEIRS, draw_curves, finish_error_axis, legend, looks, plain_ticks
from runner.views.report.records import WORST_OUTPUT, Curves, Record
from runner.views.report.settings import of_airfoil

Read = Callable[[Record, str], float]  # one coordinate of a run, for a field
ERRORS = "velocity", "pressure", "force"
TRAINING = "train_"  # the prefix of metrics that are not on the test points


def _records(curves: Curves) -> list[Record]:
    return [record for group in curves.values() for record in group]


def _errors(records: list[Record]) -> tuple[str, ...]:
    return ERRORS if all(of_airfoil(record.logged) for record in records) else (*ERRORS[:2], WORST_OUTPUT)


def _prefix(records: list[Record]) -> str:
    """The test points if every run has some, so that none is left out."""
    return "" if all("velocity_error_mean" in record.metrics for record in records) else TRAINING


def _has_published(curves: Curves) -> bool:
    return any(np.isfinite(record.published("train_velocity_error_mean")) for record in _records(curves))


def _draw(row: Any, curves: Curves, x: Read, prefix: str, scale: str = "linear", theirs: Read | None = None) -> None:
    """The mean errors against x, a field to a panel."""
    look = looks(curves)
    for axes, field in zip(row, _errors(_records(curves))):
        metric, where = f"{prefix}{field}_error_mean", "training" if prefix else "test"
        axes.set(xscale=scale, yscale="log", title=f"{field.capitalize()}, {where} points")
        ours = {label: np.array([(x(r, field), r.metric(metric)) for r in group]) for label, group in curves.items()}
        draw_curves(axes, {label: points.reshape(-1, 2) for label, points in ours.items()}, look)
        if theirs:
            for label, group in curves.items():
                axes.plot(
                    [theirs(r, field) for r in group], [r.published(metric) for r in group], **look[label], **THEIRS
                )
        axes.grid()
    row[0].set_ylabel("mean relative error")


def _modes(record: Record, field: str) -> float:
    return record.metric("modes")


@styled
def error_by_size_figure(curves: Curves) -> Figure:
    """On the test points of the runs that have some, and on the training points."""
    tested = any("velocity_error_mean" in record.metrics for record in _records(curves))
    prefixes = ["", TRAINING] if tested else [TRAINING]
    figure, grid = panels(len(prefixes), 3, 10, 2.8 * len(prefixes), squeeze=False)
    for row, prefix in zip(grid, prefixes):
        _draw(row, curves, _modes, prefix, theirs=_modes)
    for axes in grid.flat:
        finish_error_axis(axes)
        axes.set_xlabel("M")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    legend(figure, looks(curves), _has_published(curves))
    return figure


@styled
def error_by_time_figure(curves: Curves) -> Figure:
    """Each marker has its M beside it."""
    figure, row = panels(1, 2, 10, 3.8)
    prefix, look = _prefix(_records(curves)), looks(curves)
    slowest = max(record.metric("online_seconds_mean") for record in _records(curves))
    unit, per_second = ("milliseconds", 1e3) if slowest > 2e-3 else ("microseconds", 1e6)

    def time(record: Record, field: str = "") -> float:
        return per_second * record.metric("online_seconds_mean")

    _draw(row, curves, time, prefix, "log")
    for axes, field in zip(row, ERRORS):
        for index, (label, group) in enumerate(curves.items()):
            offset, side = ((4, 3), "left") if index % 2 == 0 else ((-4, -8), "right")  # apart where curves are near
            for record in group:
                axes.annotate(
                    f"{record.metric('modes'):g}",
                    (time(record), record.metric(f"{prefix}{field}_error_mean")),
                    offset,
                    textcoords="offset points",
                    ha=side,
                    fontsize=7,
                    color=look[label]["color"],
                )
        axes.margins(0.08)
        finish_error_axis(axes)
        axes.set_xlabel(f"{unit} a query")
        plain_ticks(axes.xaxis)
    legend(figure, look)
    return figure


@styled
def error_by_expected_figure(curves: Curves) -> Figure:
    """Measured errors against those that the POD's spectra lead one to expect."""

    def ours(record: Record, field: str) -> float:
        return record.metric(f"{field}_error_expected")

    def theirs(record: Record, field: str) -> float:
        return record.published(f"{field}_error_expected")

    figure, row = panels(1, 2, 10, 3.3)
    _draw(row, curves, ours, TRAINING, "log", theirs)
    for axes in row:
        finish_error_axis(axes)
        axes.set_xlabel("expected error")
        plain_ticks(axes.xaxis)
        axes.tick_params("x", which="both", labelrotation=30)
    legend(figure, looks(curves), _has_published(curves))
    return figure


@styled
def error_by_order_figure(curves: Curves) -> Figure:
    """Errors against the number of terms of the rotation. A dotted line is the exact expansion."""

    def order(record: Record, field: str = "") -> float:
        return float(record.settings["rotation.order"].replace("exact", "nan"))

    figure, (*row, series) = panels(1, 3, 10, 3.1)
    prefix, look = _prefix(_records(curves)), looks(curves)
    truncated = {label: sorted((r for r in group if order(r) > 0), key=order) for label, group in curves.items()}
    _draw(row, truncated, order, prefix)
    for index, (label, group) in enumerate(curves.items()):
        dots = (2 * index, (1, 2 * len(curves) - 1))  # each colour in its turn, where lines coincide
        for record in set(group) - set(truncated[label]):
            for axes, field in zip(row, ERRORS):
                axes.axhline(record.metric(f"{prefix}{field}_error_mean"), color=look[label]["color"], linestyle=dots)
    series.set(title="Rotation matrix", ylabel="truncation error", yscale="log")
    errors = {label: [(order(r), r.metric("truncation_error")) for r in group] for label, group in truncated.items()}
    draw_curves(series, {label: np.reshape(points, (-1, 2)) for label, points in errors.items()}, look)
    series.grid()
    for axes in (*row, series):
        finish_error_axis(axes)
        axes.set_xlabel("terms")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(figure, look)
    return figure


@styled
def error_by_setting_figure(curves: Curves, key: str) -> Figure:
    """Errors against a setting that is a number."""

    def value(record: Record, field: str = "") -> float:
        return float(record.settings[key])

    figure, row = panels(1, 3, 10, 3.1)
    values = sorted({value(record) for record in _records(curves)})
    scale = "log" if 0 < 20 * values[0] < values[-1] else "linear"
    _draw(
        row,
        {label: sorted(group, key=value) for label, group in curves.items()},
        value,
        _prefix(_records(curves)),
        scale,
    )
    for axes in row:
        finish_error_axis(axes)
        axes.set_xlabel(key)
        if len(values) <= 6:
            axes.set_xticks(values, [f"{value:.3g}" for value in values])
            axes.xaxis.set_minor_formatter(NullFormatter())
    legend(figure, looks(curves))
    return figure


@styled
def error_by_run_figure(runs: Mapping[str, Record]) -> Figure:
    """A row for each run, with a bar from its mean error to its worst."""
    figure, row = panels(1, 3, 10, 1.0 + 0.32 * len(runs), sharey=True)
    prefix, places = _prefix(list(runs.values())), np.arange(len(runs))
    shown = {}
    for axes, field in zip(row, _errors(list(runs.values()))):
        for name, start, colour, shift in (
            ("reduced model", prefix, COLOURS[0], 0),
            ("baseline", "baseline_", "grey", 0.3),
        ):
            mean, worst = (
                [r.metric(f"{start}{field}_error_{kind}") for r in runs.values()] for kind in ("mean", "max")
            )
            if np.isfinite(mean).any() and not (prefix and shift):  # the baseline is measured on the test points only
                shown[name] = {"color": colour, "marker": "o"}
                axes.hlines(places + shift, mean, worst, colour)
                axes.plot(mean, places + shift, "o", worst, places + shift, "|", color=colour, markersize=6)
        axes.set(xscale="log", title=f"{field.capitalize()}, {'training' if prefix else 'test'} points")
        axes.set_xlabel("relative error")
        if np.divide(*axes.get_xlim()) > 0.03:
            plain_ticks(axes.xaxis)
        axes.grid(axis="x")
    row[0].set_yticks(places, [plain(label) for label in runs])
    row[0].set_ylim(len(runs) - 0.4, -0.6)
    if len(shown) > 1:
        legend(figure, shown)
    return figure
