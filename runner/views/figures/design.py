"""A design beside its base shape."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runner.cases.airfoil.fields import FlowField
from runner.cases.airfoil.surface import surface_pressure
from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, plain, styled
from runner.views.figures.surface import draw_sides


class Section(NamedTuple):
    """An outline, its flow with its (cd, cl), and its polar at that speed: alpha, cd and cl (3, n).

    `stable` (n,) is None if it is not known.
    """

    outline: Array
    field: FlowField
    forces: tuple[float, float]
    polar: Array
    stable: Array | None


def _draw_polar(axes: Axes, x: Array, y: Array, stable: Array | None, colour: str) -> None:
    if stable is not None and not stable.all():
        axes.plot(x, y, ":", color=colour, label="unstable")
        axes.legend(handles=axes.lines[-1:], loc="lower right")
        y = np.where(stable, y, np.nan)
    axes.plot(x, y, color=colour)


@styled
def design_figure(title: str, before: Section, after: Section) -> Figure:
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    axes = figure.subplot_mosaic([["shape"] * 3, ["cp", "polar", "ratio"]], height_ratios=(2, 3))
    for section, colour, name in ((before, "0.55", "base"), (after, COLOURS[0], "optimum")):
        (alpha, cd, cl), field = section.polar, section.field
        axes["shape"].plot(*section.outline.T, color=colour, label=rf"{name}, at $\alpha$ = {field.alpha:.3g}°")
        x, _, cp = surface_pressure(field)
        draw_sides(axes["cp"], x, cp, colour, "_" if section is before else "")
        _draw_polar(axes["polar"], cd, cl, section.stable, colour)
        axes["polar"].plot(*section.forces, "o", color=colour)
        _draw_polar(axes["ratio"], alpha, cl / cd, section.stable, colour)
        axes["ratio"].plot(field.alpha, section.forces[1] / section.forces[0], "o", color=colour)
    axes["shape"].set(aspect="equal", xlabel="$x / c$", ylabel="$y / c$")
    axes["shape"].legend(loc="center left", bbox_to_anchor=(1, 0.5))
    axes["cp"].set(ylabel="pressure coefficient $c_p$", ylim=axes["cp"].get_ylim()[::-1])
    axes["cp"].legend()
    axes["polar"].set(xlabel="$c_d$", ylabel="$c_l$")
    axes["ratio"].set(xlabel=r"$\alpha$ (degrees)", ylabel="$c_l / c_d$")
    for name in ("polar", "ratio"):
        axes[name].grid()
    where = f"Reynolds number {after.field.reynolds:.4g}, in {after.field.body.domain.words}"
    figure.suptitle(f"{plain(title)}\n{where}")
    return figure
