"""Force coefficients of a table of queries."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, panels, plain, styled

MAX_DRAWN = 20_000
LABELS = {"alpha": r"$\alpha$ (degrees)", "cl": "$c_l$", "cd": "$c_d$", "cm": "$c_m$"}


@styled
def polar_figure(name: str, table: Mapping[str, Array]) -> Figure:
    """A curve for each of a few Reynolds numbers, or else points coloured by it. Crosses mark extrapolation."""
    rows = np.argsort(table["alpha"], kind="stable")[:: 1 + len(table["alpha"]) // MAX_DRAWN]
    reynolds, outside = table["reynolds"][rows], table["extrapolated"][rows]
    numbers = np.unique(reynolds.round(9))
    figure, grid = panels(2, 2, 8, 6)
    for axes, pair in zip(grid.flat, (("alpha", "cl"), ("alpha", "cd"), ("alpha", "cm"), ("cd", "cl"))):
        x, y = (table[key][rows] for key in pair)
        if len(numbers) <= len(COLOURS):
            for number in numbers:
                same = reynolds.round(9) == number
                axes.plot(x[same], y[same], "o-", markersize=2.5, label=f"Re = {number:.4g}")
        else:
            dots = axes.scatter(x, y, 6, reynolds)
        if outside.any():
            axes.plot(x[outside], y[outside], "kx", label="extrapolated")
        axes.set(xlabel=LABELS[pair[0]], ylabel=LABELS[pair[1]])
        axes.grid()
    if len(numbers) > len(COLOURS):
        figure.colorbar(dots, ax=grid, label="Reynolds number")
    if grid[0, 0].get_legend_handles_labels()[0]:
        grid[0, 0].legend()
    figure.suptitle(plain(name))
    return figure
