"""Force coefficients of tables of queries."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, panels, plain, styled

MAX_DRAWN = 20_000
NUMBERS = "alpha", "reynolds", "cl", "cd", "cm", "extrapolated", "total_error_estimate", "unstable"
DRAWN = *NUMBERS, "shape"
LABELS = {"alpha": r"$\alpha$ (degrees)", "cl": "$c_l$", "cd": "$c_d$", "cm": "$c_m$"}
PAIRS = ("alpha", "cl"), ("alpha", "cd"), ("alpha", "cm"), ("cd", "cl")
MARKS: dict[str, dict[str, Any]] = {
    "unstable": {"marker": "o", "markersize": 7, "markerfacecolor": "none", "label": "unstable: the real flow sheds"},
    "extrapolated": {"marker": "x", "label": "extrapolated"},
}

Table = Mapping[str, Array]  # with the columns DRAWN. That of "shape" is (rows, parameters)


@styled
def polar_figure(tables: Mapping[str, Table], title: str, caption: str) -> Figure:
    """A curve for each table and each of a few Reynolds numbers, in a band of its total error.

    Many Reynolds numbers, or several shapes in one table, are drawn as dots.
    """
    figure, grid = panels(2, 2, 8, 6.6)
    curves = {
        ", ".join([plain(name)] * (len(tables) > 1) + [f"Re = {number:.4g}"]): _rows(
            table, table["reynolds"].round(9) == number
        )
        for name, table in tables.items()
        for number in np.unique(table["reynolds"].round(9))[: 2 * len(COLOURS) + 1]
    }
    everything = {name: np.concatenate([table[name] for table in tables.values()]) for name in NUMBERS}
    few = len(curves) <= max(len(COLOURS), len(tables))
    one_shape_each = all((table["shape"] == table["shape"][:1]).all() for table in tables.values())
    handles = _curves(grid, curves) if few and one_shape_each else _dots(figure, grid, tables)
    for axes, (x, y) in zip(grid.flat, PAIRS):
        for name, look in MARKS.items():
            axes.plot(everything[x][everything[name]], everything[y][everything[name]], color="k", linestyle="", **look)
        axes.set(xlabel=LABELS[x], ylabel=LABELS[y])
        axes.grid()
    handles += [
        Line2D([], [], color="k", linestyle="", **look) for name, look in MARKS.items() if everything[name].any()
    ]
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=2 if len(tables) > 1 else 4)
    figure.suptitle(f"{title}\n{caption}")
    return figure


def _rows(table: Table, chosen: Array) -> Table:
    order = np.argsort(table["alpha"][chosen], kind="stable")
    return {name: table[name][chosen][order] for name in DRAWN}


def _curves(grid: Any, curves: Mapping[str, Table]) -> list[Line2D]:
    handles = []
    for label, curve in curves.items():
        band = curve["total_error_estimate"] * np.hypot(curve["cd"], curve["cl"])
        for axes, (x, y) in zip(grid.flat, PAIRS):
            (line,) = axes.plot(curve[x], curve[y], "o-", markersize=2.5, label=f" {label}")  # "_" would hide it
            if x == "alpha" and y != "cm":
                axes.fill_between(curve[x], curve[y] - band, curve[y] + band, color=line.get_color(), alpha=0.2, lw=0)
        handles.append(line)
    return handles


def _dots(figure: Figure, grid: Any, tables: Mapping[str, Table]) -> list[Line2D]:
    """Coloured by the table, or if there is only one, by the Reynolds number."""
    handles = []
    for name, table in tables.items():
        for axes, (x, y) in zip(grid.flat, PAIRS):
            colours = table["reynolds"] if len(tables) == 1 else None
            dots = axes.scatter(table[x], table[y], 6, colours, label=f" {plain(name)}")
        handles.append(dots)
    if len(tables) > 1:
        return handles
    figure.colorbar(handles.pop(), ax=grid, label="Reynolds number")
    return handles
