"""Where in an airfoil model's range the steady flow is unstable."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from runner.cases.airfoil.body import ALPHA_AXIS, REYNOLDS_AXIS, SHAPE_AXES, Body
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array
from runner.views.figures.study import LABELS
from runner.views.figures.style import COLOURS, panels, styled

ANGLES = 801  # so that a sliver at the range's end has some
ROOM = 0.02  # round a fixed value, as a share of it
TIE = 1.0001  # onsets within this factor are alike, as at both ends of a symmetric range, and the last is named
SLIVER = 0.02  # of the range's area: an unstable part within so small a box gets a close-up


@styled
def stability_figure(surrogate: Surrogate[Body], points: Array, rates: Array) -> Figure:
    """The unstable angles and speeds of the trained range. The growth `rates` were solved for at the `points`.

    Those in the range are marked, unless they are of many shapes. Then the least stable of those is shaded too.
    """
    space, shapes = surrogate.space, points[:, SHAPE_AXES]
    room = np.where(space.low < space.high, 0, ROOM * np.maximum(abs(space.low), 1))
    low, high = (space.low - room)[:2], (space.high + room)[:2]
    alpha = np.linspace(low[ALPHA_AXIS], high[ALPHA_AXIS], ANGLES)
    middle = _onsets(surrogate, alpha, (space.low + space.high)[SHAPE_AXES] / 2)
    limits = {"unstable": middle}
    if shapes.size:
        least = np.min([middle, *(_onsets(surrogate, alpha, shape) for shape in np.unique(shapes, axis=0))], axis=0)
        limits = {"unstable for some shapes": least, "unstable for the middle shape": middle}
    lowest = np.min(list(limits.values()), axis=0)
    windows = [(low, high), *_close_up(alpha, lowest, low, high)]

    figure, grid = panels(1, len(windows), 4.5 + 2.5 * len(windows), 4.2, squeeze=False)
    for axes, ends in zip(grid[0], windows):
        for layer, (label, onsets) in enumerate(limits.items()):
            _shade(axes, alpha, onsets, high[REYNOLDS_AXIS], label, depth=0.2 + 0.3 * layer)
        within = ((ends[0] <= points[:, :2]) & (points[:, :2] <= ends[1])).all(axis=1)
        if not shapes.size:
            _mark(axes, points[within], rates[within])
        xlim, ylim = np.transpose(ends)
        axes.set(xlabel=LABELS["alpha"], ylabel=LABELS["reynolds"], xlim=xlim, ylim=ylim)
        axes.spines[:].set_visible(True)
    for axes, title in zip(grid[0], ("The trained range", "Close-up") if windows[1:] else ()):
        axes.set_title(title)
    if (entries := grid[0, 0].get_legend_handles_labels())[0]:
        figure.legend(*entries, loc="outside lower center", ncols=3)

    finding, first = "is stable throughout the range", np.flatnonzero(lowest <= TIE * lowest.min())[-1]
    if lowest[first] < high[REYNOLDS_AXIS]:
        finding = f"is unstable from Re {max(lowest[first], space.low[REYNOLDS_AXIS]):.0f}, at {alpha[first]:.3g}°"
        finding += ", for some shapes" * bool(shapes.size)
    figure.suptitle(f"The steady flow in {surrogate.case.domain.words} {finding}")
    return figure


def _onsets(surrogate: Surrogate[Body], alpha: Array, shape: Array) -> Array:
    """The Reynolds number at each angle from which a shape is unstable. Any beyond twice the range is that."""
    highest = surrogate.space.high[REYNOLDS_AXIS]
    points = np.column_stack([alpha, np.tile([highest, *shape], (len(alpha), 1))])
    return highest / np.maximum(surrogate.criticality(points), 0.5)


def _close_up(alpha: Array, onsets: Array, low: Array, high: Array) -> list[tuple[Array, Array]]:
    """The corners of a window round the unstable part, if that is a sliver."""
    if not (unstable := onsets < high[REYNOLDS_AXIS]).any():
        return []
    first, last = np.array([alpha[unstable][0], onsets.min()]), np.array([alpha[unstable][-1], high[REYNOLDS_AXIS]])
    if np.prod((last - first) / (high - low)) > SLIVER:
        return []
    margin = (last - first) / 2 + (high - low) / ANGLES
    return [(np.maximum(first - margin, low), np.minimum(last + margin, high))]


def _shade(axes: Any, alpha: Array, onsets: Array, top: float, label: str, depth: float) -> None:
    if (unstable := onsets < top).any():
        look = {"color": COLOURS[1], "alpha": depth, "linewidth": 0, "label": label}
        axes.fill_between(alpha, onsets, top, where=unstable, interpolate=True, **look)
        axes.plot(alpha, onsets, color=COLOURS[1], linewidth=0.8)


def _mark(axes: Any, points: Array, rates: Array) -> None:
    """The marks are hollow, and hide nothing."""
    for chosen, marker, colour, fate in (rates < 0, "o", COLOURS[0], "decays"), (rates >= 0, "^", COLOURS[1], "grows"):
        if chosen.any():
            look = {"color": colour, "fillstyle": "none", "clip_on": False, "label": f"a disturbance {fate}"}
            axes.plot(*points[chosen, :2].T, marker, **look)
