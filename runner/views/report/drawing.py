"""What the report's figures share: a look for each curve, curves that stay visible where they coincide, legends."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, MARKERS, plain

Look = dict[str, Any]
THEIRS: Look = {"linestyle": "none", "markerfacecolor": "none", "markersize": 13, "markeredgewidth": 0.7}
CLOSE = 0.015  # of an axis's length
LEAST_RATIO = 2.0  # of the ends of an axis of errors, so that it does not magnify round-off
DASH = 4.5  # in line widths


def looks(labels: Iterable[str]) -> dict[str, Look]:
    markers = cycle(MARKERS[:-1])  # one fewer than the colours, so that pairs do not repeat soon
    return {label: {"color": colour, "marker": mark} for label, colour, mark in zip(labels, cycle(COLOURS), markers)}


def draw_curves(axes: Any, curves: Mapping[str, Array], look: Mapping[str, Look], **options: Any) -> None:
    """Draw points (n, 2) by label on axes whose scales are set.

    Curves that coincide take turns along the line, as dashes, and their markers nest.
    """
    drawn = {label: points for label, points in curves.items() if np.isfinite(points).all(axis=1).any()}
    scaled = [axes.transScale.transform(points) for points in drawn.values()]
    if not scaled:
        return
    together = np.concatenate(scaled)
    least = [np.log10(LEAST_RATIO) if scale == "log" else 1e-12 for scale in (axes.get_xscale(), axes.get_yscale())]
    reach = CLOSE * np.maximum(np.ptp(together[np.isfinite(together).all(axis=1)], axis=0), least)
    for index, (label, points) in enumerate(drawn.items()):
        above = sum(_hides(later, scaled[index], reach) for later in scaled[index + 1 :])
        below = sum(_hides(scaled[index], earlier, reach) for earlier in scaled[:index])
        dashes = (0, (DASH * (above + 1), DASH * below)) if below else "solid"
        style = {
            "linestyle": dashes,
            "linewidth": 1.8 if above or below else 1.3,
            "markersize": 4 + 2.5 * min(above, 3),
        }
        axes.plot(*points.T, **look[label] | style | options)


def _hides(upper: Array, lower: Array, reach: Array) -> bool:
    """Whether at least half of the lower curve's points are under one of the upper's."""
    near = np.all(abs(lower[:, None] - upper[None]) <= reach, axis=2)
    covered = np.any(near, axis=1)
    return bool(covered.mean() >= 0.5)


def finish_error_axis(axes: Any) -> None:
    """Widen a short logarithmic y axis, and give it ordinary numbers."""
    low, high = axes.get_ylim()
    if (widening := np.sqrt(LEAST_RATIO * low / high)) > 1:
        axes.set_ylim(low / widening, high * widening)
    if high < 30 * low:
        plain_ticks(axes.yaxis)


def plain_ticks(axis: Any) -> None:
    """Label a logarithmic axis with ordinary numbers, of which even a short range then has several."""
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def legend(figure: Figure, look: Mapping[str, Look], with_published: bool = False) -> None:
    handles = [Line2D([], [], **style) for style in look.values()]
    labels = [plain(label) for label in look]
    if with_published:
        handles.append(Line2D([], [], color="black", marker="o", **THEIRS))
        labels.append("published")
    columns = min(max(int(13 * figure.get_figwidth()) // (max(map(len, labels)) + 8), 1), 6)
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(handles) // columns))
    box = figure.legend(handles, [""] * len(handles), loc="outside lower center", ncols=columns)
    for text, label in zip(box.get_texts(), labels):  # older Matplotlib drops a label that starts with an underscore
        text.set_text(label)
