"""Pressure and friction along the body."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from runner.cases.airfoil.fields import FlowField
from runner.cases.airfoil.surface import separation, surface
from runner.runtime.arrays import Array
from runner.views.figures.flow import title_of
from runner.views.figures.style import COLOURS, panels, styled

CLEAR_OF_THE_TIP = 0.97  # both are singular at a sharp trailing edge, so the axes hold what lies before this x


def draw_sides(axes: Any, x: Array, values: Array, colour: str, label: str = "") -> None:
    """The upper side as a full line and the lower dashed, on an axis that grows to hold them."""
    nose, shown = int(np.argmin(x)), np.r_[values[x < CLEAR_OF_THE_TIP], axes.get_ylim() if axes.lines else []]
    room = 0.05 * np.ptp(shown)
    axes.plot(x[: nose + 1], values[: nose + 1], color=colour, label=f"{label}upper")
    axes.plot(x[nose:], values[nose:], color=colour, linestyle="--", label=f"{label}lower")
    axes.set(xlabel="$x / c$", ylim=(shown.min() - room, shown.max() + room))
    axes.grid(True)


@styled
def surface_figure(field: FlowField) -> Figure:
    x, _, cp, cf = surface(field)
    figure, (left, right) = panels(1, 2, 9, 3.4)
    draw_sides(left, x, cp, COLOURS[0])
    draw_sides(right, x, cf, COLOURS[0])
    left.set(ylabel="pressure coefficient $c_p$", ylim=left.get_ylim()[::-1])
    right.set(ylabel="skin friction $c_f$")
    right.axhline(0, color="grey", linewidth=0.7)
    if places := [place for place in separation(field) if np.isfinite(place)]:
        right.plot(places, np.zeros(len(places)), "o", color=COLOURS[1], label="separation")
    right.legend()
    figure.suptitle(title_of(field))
    return figure
