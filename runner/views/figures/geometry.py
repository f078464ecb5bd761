"""Pictures of outlines and grids."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from runner.cases.airfoil.outlines.outline import Outline
from runner.cases.airfoil.rotation import PAPER_PROFILE, Rotation, phi_of
from runner.splines.grid import Grid
from runner.views.figures.style import BODY, COLOURS, panels, plain, styled

REFINE = 6


def _draw_grid(axes: Any, grid: Grid, rotation: Rotation | None = None, alpha: float = 0.0) -> None:
    t, s = (np.linspace(0, count, REFINE * count + 1) for count in grid.shape)
    points = rotation.move(grid.lattice(t, s), float(phi_of(alpha))) if rotation else grid.lattice(t, s)
    lines = [*points[::REFINE], *points.swapaxes(0, 1)[::REFINE]]
    axes.add_collection(LineCollection(lines, linewidths=0.3, colors="#667788"))
    axes.plot(*points[0].T, color=BODY, linewidth=0.9)
    axes.set_aspect("equal")


@styled
def grid_figure(outline: Outline, grid: Grid) -> Figure:
    """The normalised points of the outline on the grid, and the trailing edge enlarged."""
    figure, (whole, tail) = panels(1, 2, 9, 3.5, width_ratios=(2, 1))
    x, y = outline.boundary[0]
    half = max(0.37, 1.15 * abs(outline.boundary[:, 1]).max())
    whole.set(xlim=(-2 * half, 2 * half), ylim=(-half, half), title=plain(outline.name))
    tail.set(xlim=(x - 0.05, x + 0.03), ylim=(y - 0.04, y + 0.04), title="Trailing edge")
    for axes in (whole, tail):
        _draw_grid(axes, grid)
        axes.plot(*outline.points.T, ".", color=COLOURS[1], markersize=3)
    return figure


@styled
def deformed_grid_figure(grid: Grid, alpha: float, rotation: Rotation | None = None) -> Figure:
    """The reference grid, and the grid at an angle of attack from afar and from near."""
    figure, row = panels(1, 3, 9, 3.2)
    rotation = rotation or Rotation(*PAPER_PROFILE)
    for axes, angle, reach in zip(row, (0.0, alpha, alpha), (rotation.outer, rotation.outer, 0.9)):
        _draw_grid(axes, grid, rotation, angle)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), title=rf"$\alpha$ = {angle:g}°")
    return figure
