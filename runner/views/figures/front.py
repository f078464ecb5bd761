"""A Pareto front, and the parameters along it."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, MARKERS, panels, plain, styled


@styled
def front_figure(
    name: str,
    labels: Sequence[str],
    values: Array,
    verified: Array,
    compromise: int,
    parameters: Mapping[str, Array],
    ranges: Mapping[str, tuple[float, float]],
) -> Figure:
    """`values` and `verified` are (designs, 2). Of many parameters, those that change most are drawn."""
    figure, (front, along) = panels(1, 2, 10, 4.2)
    front.plot(*values.T, "o-", label="the model")
    front.plot(*verified.T, "x", color=COLOURS[1], markersize=9, label="verified")
    front.plot(*values[compromise], "o", color=COLOURS[-1], fillstyle="none", markersize=13, label="compromise")
    front.set(xlabel=plain(labels[0]), ylabel=plain(labels[1]))
    front.legend()
    shares = {key: (column - ranges[key][0]) / np.ptp(ranges[key]) for key, column in parameters.items()}
    shown = sorted(shares, key=lambda key: -np.ptp(shares[key]))[: len(COLOURS)]
    lines = [along.plot(values[:, 0], shares[key], marker=marker)[0] for key, marker in zip(shown, MARKERS)]
    names = [plain(f"{key}: {ranges[key][0]:g} to {ranges[key][1]:g}") for key in shown]
    along.legend(lines, names, loc="center left", bbox_to_anchor=(1, 0.5))
    along.set(xlabel=plain(labels[0]), ylabel="place in the parameter's range", ylim=(-0.05, 1.05))
    for axes in (front, along):
        axes.grid()
    figure.suptitle(f"{plain(name)}: the Pareto front")
    return figure
