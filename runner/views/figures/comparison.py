"""The figures that compare studies. Hollow markers are published values."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter

from runner.views.figures.style import COLOURS, MARKERS, panels, plain, styled
from runner.views.modes import FIELDS
from runner.views.report import published
from runner.views.report.records import Curves, Record

Read = Callable[[Record, str], float]  # one coordinate of a run, for a field
THEIRS: Any = {"linestyle": "none", "markerfacecolor": "none", "markersize": 8, "markeredgewidth": 0.8}
ERRORS = "velocity", "pressure"


def _looks(labels: Any) -> list[tuple[str, dict[str, Any]]]:
    markers = cycle(MARKERS[:-1])  # one fewer than the colours, so that pairs do not repeat soon
    return [
        (label, {"color": colour, "marker": marker}) for label, colour, marker in zip(labels, cycle(COLOURS), markers)
    ]


def _legend(figure: Figure, handles: list[Line2D], with_published: bool) -> None:
    if with_published:
        handles = [*handles, Line2D([], [], color="black", marker="o", label="published", **THEIRS)]
    columns = 3 if max(len(str(handle.get_label())) for handle in handles) < 36 else 1
    figure.set_figheight(figure.get_figheight() + 0.18 * -(-len(handles) // columns))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns)


def _draw(row: Any, curves: Curves, x: Read, prefix: str, theirs: Read | None = None) -> list[Line2D]:
    """The mean errors against x, a field to a panel. Returns a handle for each curve that has a point."""
    handles = {}
    for axes, field in zip(row, ERRORS):
        metric = f"{prefix}{field}_error_mean"
        for label, look in _looks(curves):
            points = np.array([(x(r, field), r.metric(metric)) for r in curves[label]])
            if np.isfinite(points).all(axis=1).any():
                (handles[label],) = axes.plot(*points.T, label=plain(label), **look)
            if theirs:
                axes.plot(*zip(*((theirs(r, field), r.published(metric)) for r in curves[label])), **look, **THEIRS)
        where = "training" if prefix else "test"
        axes.set(yscale="log", ylabel="mean relative error", title=f"{field.capitalize()}, {where} points")
        axes.grid()
    return list(handles.values())


def _has_published(curves: Curves) -> bool:
    return any(published.comparable(record.settings) for group in curves.values() for record in group)


def _modes(record: Record, field: str) -> float:
    return record.metric("modes")


def _best_prefix(curves: Curves) -> str:
    return "" if any("velocity_error_mean" in r.metrics for group in curves.values() for r in group) else "train_"


@styled
def error_by_size_figure(curves: Curves) -> Figure:
    """On the training points, and on the test grid of the runs that have one."""
    prefixes = dict.fromkeys(["train_", _best_prefix(curves)])
    figure, grid = panels(len(prefixes), 2, 8, 2.9 * len(prefixes), squeeze=False, sharey="col")
    handles = [_draw(row, curves, _modes, prefix, _modes) for row, prefix in zip(grid, prefixes)][0]  # noqa: RUF015
    for axes in grid.flat:
        axes.set_xlabel("M")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _legend(figure, handles, _has_published(curves))
    return figure


@styled
def error_by_time_figure(curves: Curves) -> Figure:
    figure, row = panels(1, 2, 8, 3.1)
    handles = _draw(row, curves, lambda record, _: record.metric("online_seconds_mean"), _best_prefix(curves))
    for axes in row:
        axes.set(xscale="log", xlabel="seconds a query")
        axes.xaxis.set_minor_formatter(NullFormatter())
    _legend(figure, handles, False)
    return figure


@styled
def error_by_expected_figure(curves: Curves) -> Figure:
    """Measured errors against those that the POD's spectra lead one to expect."""
    figure, row = panels(1, 2, 8, 3.1)
    ours, theirs = (
        (lambda r, f: r.metric(f"{f}_error_expected")),
        (lambda r, f: r.published(f"{f}_error_expected")),
    )
    handles = _draw(row, curves, ours, "train_", theirs)
    for axes in row:
        axes.set(xscale="log", xlabel="expected error")
        axes.xaxis.set_minor_formatter(NullFormatter())
    _legend(figure, handles, _has_published(curves))
    return figure


@styled
def error_by_order_figure(curves: Curves) -> Figure:
    """Errors against the number of terms of the rotation. A dotted line is the exact expansion."""
    figure, (*row, series) = panels(1, 3, 10, 3.1)

    def order(record: Record, field: str = "") -> float:
        return float(record.settings["rotation.order"].replace("exact", "nan"))

    prefix = _best_prefix(curves)
    truncated = {label: sorted((r for r in group if order(r) > 0), key=order) for label, group in curves.items()}
    handles = _draw(row, truncated, order, prefix)
    for label, look in _looks(curves):
        series.semilogy(*zip(*((order(r), r.metric("truncation_error")) for r in truncated[label])), **look)
        for record in set(curves[label]) - set(truncated[label]):
            for axes, field in zip(row, ERRORS):
                axes.axhline(record.metric(f"{prefix}{field}_error_mean"), color=look["color"], linestyle=":")
    series.set(title="Rotation matrix", ylabel="truncation error")
    series.grid()
    for axes in (*row, series):
        axes.set_xlabel("terms")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _legend(figure, handles, False)
    return figure


@styled
def spectra_figure(ensembles: dict[str, Record]) -> Figure:
    figure, row = panels(1, 3, 9, 3, sharey=True)
    handles = {}
    for label, look in _looks(ensembles):
        settings, table = ensembles[label].settings, ensembles[label].table("spectra.csv")
        for axes, field in zip(row, FIELDS):
            axes.set(title=field.capitalize(), xlabel="mode $k$", yscale="log")
            if field in table:
                (handles[label],) = axes.plot(
                    table["k"][:100], table[field][:100], color=look["color"], label=plain(label)
                )
            if published.comparable(settings):
                axes.plot(
                    published.SPECTRUM_MODES,
                    published.SPECTRA[settings["discretization"]][field],
                    **look,
                    **THEIRS,
                )
    row[0].set_ylabel(r"$\lambda_k / \lambda_1$")
    _legend(figure, list(handles.values()), _has_published({"": list(ensembles.values())}))
    return figure


@styled
def divergence_figure(ensembles: dict[str, Record]) -> Figure:
    figure, axes = panels(1, 1, 7, 3.2)
    handles = []
    for label, look in _looks(ensembles):
        table = ensembles[label].table("divergence.csv")
        for column, line in (("mean", "-"), ("max", "--")):
            handles += axes.semilogy(
                table["alpha"], table[column], linestyle=line, label=plain(f"{label}, {column}"), **look
            )
    axes.set(xlabel=r"$\alpha$ (degrees)", ylabel="$L^2$ norm of the divergence")
    axes.grid()
    _legend(figure, handles, False)
    return figure
