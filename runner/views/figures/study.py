"""The figures of a single study."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from runner.cases.airfoil.body import SHAPE_AXES, Body
from runner.online.surrogate import Surrogate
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
def stability_figure(surrogate: Surrogate[Body], points: Array, rates: Array) -> Figure:
    """The unstable part of the angles and speeds, for the middle shape, with the growth rates that were solved for."""
    assert surrogate.inverse_onset is not None
    space, (figure, axes) = surrogate.space, panels(1, 1, 7, 4.2)
    room = np.where(space.low < space.high, 0, 0.02 * np.maximum(abs(space.low), 1))[:2]  # round a fixed value
    low, high = space.low[:2] - room, space.high[:2] + room
    alpha, reynolds = np.meshgrid(*np.linspace(low, high, 161).T)
    shape = np.broadcast_to((space.low + space.high)[SHAPE_AXES] / 2, (alpha.size, len(space.axes) - 2))
    criticality = surrogate.criticality(np.column_stack([alpha.ravel(), reynolds.ravel(), shape])).reshape(alpha.shape)
    finding, patches = "stable throughout the range", []
    if (unstable := criticality > 1).any():
        axes.contourf(alpha, reynolds, criticality, [1, 1 + criticality.max()], colors=COLOURS[1], alpha=0.2)
        axes.contour(alpha, reynolds, criticality, [1], colors=COLOURS[1])
        first = np.argmax(np.where(unstable, criticality / reynolds, 0))
        onset = max(reynolds.flat[first] / criticality.flat[first], space.low[1])
        finding = f"unstable from Re {onset:.0f}, at {alpha.flat[first]:.3g}°"
        patches.append(Patch(color=COLOURS[1], alpha=0.2, label="unstable"))
    bottom, top = min(low[1], points[:, 1].min()), max(high[1], points[:, 1].max())
    axes.hlines([space.low[1], space.high[1]], low[0], high[0], "0.4", "dashed", "the range's ends", linewidth=0.8)
    for chosen, marker, colour, label in (
        (rates < 0, "o", COLOURS[0], "decays"),
        (rates >= 0, "^", COLOURS[1], "grows"),
    ):
        axes.plot(*points[chosen, :2].T, marker, color=colour, clip_on=False, label=f"a disturbance {label}")
    axes.set(xlabel=LABELS["alpha"], ylabel=LABELS["reynolds"], xlim=(low[0], high[0]), ylim=(bottom, top))
    figure.legend(handles=patches + axes.get_legend_handles_labels()[0], loc="outside lower center", ncols=4)
    subject = "The middle shape's steady flow" if shape.size else "The steady flow"
    if shape.size:
        axes.set_title("Most marks are of other shapes.", fontsize="medium")
    figure.suptitle(f"{subject} in {surrogate.case.domain.words} is {finding}")
    return figure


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
