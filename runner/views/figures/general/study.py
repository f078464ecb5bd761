"""The figures of a case file's study."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, panels, plain, styled

ROUND_OFF = 1e-16  # a logarithmic axis has no place for an error of 0
ROW_INCHES, APART = 0.45, 0.17  # of a row; and of a row's height, between its middle and each set of marks
MOST_MARKS = 3000


@styled
def errors_figure(errors: Mapping[str, Array], baseline: Mapping[str, Array], tolerance: float, where: str) -> Figure:
    """A row for each field and each output, with a mark for each point."""
    figure, axes = panels(1, 1, 7, 1.4 + ROW_INCHES * len(errors))
    rows = {name: row for row, name in enumerate(errors)}
    for label, found, shift, colour in ("the model", errors, -APART, 0), ("the best plain fit", baseline, APART, 1):
        if found:
            heights = np.concatenate([np.full(len(values), rows[name] + shift) for name, values in found.items()])
            values = np.maximum(np.concatenate(list(found.values())), ROUND_OFF)
            axes.plot(values, heights, "|", color=COLOURS[colour], label=label)
    axes.axvline(tolerance, color="grey", linestyle=":", label="the outputs' tolerance")
    axes.set_yticks(range(len(rows)), [plain(name) for name in rows])
    axes.set(xscale="log", xlabel=f"relative error at the {where} points", ylim=(len(rows) - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


@styled
def stability_figure(space: ParameterSpace, points: Array, unstable: Array) -> Figure:
    """Which of the points (n, axes) are unstable, on the one or two parameters that tell most of it."""
    figure, axes = panels(1, 1, 6, 4 if len(space.free) > 1 else 2)
    unit = space.unit(points)
    shown = space.free[np.argsort(-abs(unit[unstable].mean(axis=0) - unit.mean(axis=0)))[:2]]
    x = points[:MOST_MARKS, shown[0]]
    y = points[:MOST_MARKS, shown[1]] if len(shown) > 1 else np.zeros(len(x))
    for label, chosen, colour in ("stable", ~unstable[:MOST_MARKS], 0), ("unstable", unstable[:MOST_MARKS], 1):
        axes.plot(x[chosen], y[chosen], ".", markersize=3, color=COLOURS[colour], label=label)
    axes.set(xlabel=plain(space.names[shown[0]]), ylabel=plain(space.names[shown[-1]]))
    axes.yaxis.set_visible(len(shown) > 1)
    figure.legend(loc="outside upper center", ncols=2, markerscale=3)
    return figure
