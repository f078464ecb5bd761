"""The polars of the studies' models, in one figure."""

from collections.abc import Mapping
from math import sqrt
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from runner.views.figures.style import panels, styled
from runner.views.report.drawing import draw_curves, legend, looks

ANGLES = 41
LABELS = {"alpha": r"$\alpha$ (degrees)", "cl": "$c_l$", "cd": "$c_d$", "cm": "$c_m$"}


def shared_reynolds(models: Mapping[str, Any]) -> float | None:
    """A Reynolds number in the middle of the range that all the models cover, if there is one."""
    lows, highs = zip(*(model.reynolds_range for model in models.values()))
    return _middle(max(lows), min(highs)) if max(lows) <= min(highs) else None


def _middle(low: float, high: float) -> float:
    """On a logarithmic scale, and to two digits if that is within the range."""
    return min(max(float(f"{sqrt(low * high):.2g}"), low), high)


@styled
def polars_figure(models: Mapping[str, Any]) -> Figure:
    """Each model over its own angles. Without a shared Reynolds number, the labels give each model's."""
    shared, flows = shared_reynolds(models), {}
    for label, model in models.items():
        reynolds = shared or _middle(*model.reynolds_range)
        low, high = model.alpha_range
        flow = model.solve(alpha=np.unique(np.linspace(low, high, ANGLES)), reynolds=reynolds)
        flows[label if shared else f"{label}, Re={reynolds:.3g}"] = flow
    figure, row = panels(1, 4, 10, 2.9)
    look = looks(flows)
    for axes, (x, y) in zip(row, (("alpha", "cl"), ("alpha", "cd"), ("alpha", "cm"), ("cd", "cl"))):
        points = {label: np.c_[getattr(flow, x), getattr(flow, y)] for label, flow in flows.items()}
        draw_curves(axes, points, look, markevery=10)
        axes.set(xlabel=LABELS[x], ylabel=LABELS[y])
        axes.grid()
    legend(figure, look)
    return figure
