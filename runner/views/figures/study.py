"""The figures of a single study."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, panels, plain, styled

LABELS = {"alpha": r"$\alpha$ (degrees)", "reynolds": "Reynolds number"}
PANELS_IN_A_ROW = 3


@styled
def spectra_figure(spectra: Mapping[str, Array], modes: int) -> Figure:
    """The POD's eigenvalues over the first, by field."""
    figure, axes = panels(1, 1, 5, 3.4)
    for field, values in spectra.items():
        axes.semilogy(np.arange(1, len(values) + 1), values, label=field)
    axes.axvline(modes, color="grey", linestyle=":", label=f"M = {modes}")
    axes.set(xlabel="mode $k$", ylabel=r"$\lambda_k / \lambda_1$")
    axes.legend()
    return figure


@styled
def error_map_figure(space: ParameterSpace, points: Array, errors: Mapping[str, Array], where: str) -> Figure:
    """Each field's relative error over the first two free axes. A cross marks a point that did not converge."""
    figure, row = panels(1, len(errors), 11, 3.2)
    shown = space.free[:2]
    labels = [LABELS.get(space.names[axis], space.names[axis]) for axis in shown]
    for axes, (field, values) in zip(row, errors.items()):
        axes.set(xlabel=labels[0], title=f"{field.capitalize()}, {where} points")
        x, values = points[:, shown[0]], np.maximum(values, 1e-16)
        if len(shown) == 1:
            axes.plot(x, values, "o-")
            axes.set(ylabel="relative error", yscale="log" if np.isfinite(values).any() else "linear")
            continue
        y, good = points[:, shown[1]], np.isfinite(values)
        if good.any():
            figure.colorbar(_draw_map(axes, x, y, values), ax=axes, label="relative error")
        axes.plot(x[~good], y[~good], "x", color=COLOURS[0])
        axes.set_ylabel(labels[1] if axes is row[0] else "")
    return figure


def _draw_map(axes: Any, x: Array, y: Array, values: Array) -> Any:
    """Cells that tile the range for points on a grid, and dots for scattered ones."""
    look = {"cmap": "magma_r", "norm": LogNorm(np.nanmin(values) / 1.1, 1.1 * np.nanmax(values))}
    (columns, column), (rows, row) = (np.unique(line, return_inverse=True) for line in (x, y))
    if len(columns) * len(rows) != len(values) or min(len(columns), len(rows)) < 2:
        return axes.scatter(x, y, 30, values, edgecolors="0.6", linewidths=0.4, **look)
    cells = np.empty((len(rows), len(columns)))
    cells[row, column] = values
    edges = (np.r_[line[0], (line[1:] + line[:-1]) / 2, line[-1]] for line in (columns, rows))
    return axes.pcolormesh(*edges, cells, **look)


@styled
def estimate_figure(
    errors: Mapping[str, Array], estimates: Mapping[str, Array], title: Callable[[str], str] = str.capitalize
) -> Figure:
    """Estimated against true errors. The band is a factor of 2."""
    rows = -(-len(errors) // PANELS_IN_A_ROW)
    figure, grid = panels(rows, PANELS_IN_A_ROW, 9, 3.1 * rows)
    for axes in np.ravel(grid)[len(errors) :]:
        axes.remove()
    for axes, (field, values) in zip(np.ravel(grid), errors.items()):
        both = np.r_[values, estimates[field]]
        both = both[both > 0] if (both > 0).any() else np.ones(1)
        ends = 10 ** np.array([np.floor(np.log10(both.min())), np.floor(np.log10(both.max())) + 1])
        axes.fill_between(ends, ends / 2, 2 * ends, color="0.9")
        axes.loglog(ends, ends, color="grey", linewidth=0.7)
        axes.plot(values, estimates[field], ".", color=COLOURS[0])
        axes.set(xlabel="true error", ylabel="estimate", title=plain(title(field)), xlim=ends, ylim=ends)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_locator(NullLocator())
    figure.suptitle("In the grey band, the estimate is within a factor of 2 of the error")
    return figure


@styled
def greedy_figure(history: list[tuple[int, float, float]], alpha: Array, reynolds: Array) -> Figure:
    """The estimate in each round, and the points in the order of their choice."""
    figure, (left, right) = panels(1, 2, 9, 3.4)
    counts, worst, mean = zip(*history)
    left.semilogy(counts, worst, "o-", label="worst")
    left.semilogy(counts, mean, "s-", label="mean")
    left.set(xlabel="snapshots", ylabel="estimated velocity error")
    left.xaxis.set_major_locator(MaxNLocator(integer=True))
    left.legend()
    figure.colorbar(right.scatter(alpha, reynolds, 25, np.arange(1, len(alpha) + 1)), ax=right, label="order of choice")
    right.set(xlabel=LABELS["alpha"], ylabel=LABELS["reynolds"], yscale="log")
    return figure
