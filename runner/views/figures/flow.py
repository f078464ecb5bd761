"""The picture of one flow."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator
from numpy.lib.stride_tricks import sliding_window_view

from runner.cases.airfoil.body import SHAPE_AXES
from runner.cases.airfoil.fields import FlowField
from runner.runtime.arrays import Array
from runner.views.figures.style import BODY, panels, plain, styled

WINDOW = {"xlim": (-1.2, 2.6), "ylim": (-1.15, 1.15), "aspect": "equal", "xticks": [], "yticks": []}
REFINE = 4  # points to an element's side
BLUR = 0.6  # in elements: it takes out a wave of two elements to a sixth, and leaves four fifths of one of six
SHARP_LAYERS = 8  # towards the body the blur fades over so many: there the fields are steep, and have no ripples


def title_of(field: FlowField) -> str:
    point = rf"$\alpha$ = {field.alpha:.4g}°, Reynolds number {field.reynolds:.4g}"
    return f"{plain(field.body.name_of(field.point[SHAPE_AXES]))} at {point}, in {field.body.domain.words}"


def without_ripples(values: Array) -> Array:
    """Values (rings, rays) on a lattice, without the waves of the elements' own size that a sheared grid leaves.

    Where a field is flat, they would make its contours jagged. The lattice's last ray repeats its first.
    """
    offsets = np.arange(-(reach := round(4 * BLUR * REFINE)), reach + 1)
    weights = np.exp(-0.5 * (offsets / (BLUR * REFINE)) ** 2)  # by hand, as SciPy's filters take long to import
    extended = np.pad(values[:, :-1], ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    blurred = np.pad(extended, ((0, 0), (reach, reach)), "wrap")
    for axis in range(2):
        blurred = sliding_window_view(blurred, len(weights), axis) @ (weights / weights.sum())
    share = np.minimum(np.arange(len(values)) / (SHARP_LAYERS * REFINE), 1)[:, None] ** 2
    return values + share * (np.column_stack([blurred, blurred[:, 0]]) - values)


@styled
def flow_figure(field: FlowField, caption: str) -> Figure:
    """The speed with streamlines, beside the pressure coefficient."""
    points, velocity, cp = field.lattice(REFINE, reach=3.6)
    (x, y), (u, v) = np.moveaxis(points, -1, 0), np.moveaxis(velocity, -1, 0)
    fluxes = ((u[1:] + u[:-1]) * np.diff(y, axis=0) - (v[1:] + v[:-1]) * np.diff(x, axis=0)) / 2  # between two rings
    stream = np.vstack([np.zeros(x.shape[1]), fluxes.cumsum(axis=0)])
    figure, (left, right) = panels(1, 2, 10, 3.7)
    speed = left.contourf(
        x, y, np.hypot(without_ripples(u), without_ripples(v)), np.linspace(0, 1.3, 53), cmap="viridis", extend="max"
    )
    # Streamlines crowd towards the dividing one, so that a weak eddy shows.
    levels = np.linspace(-1.25, 1.25, 36)
    left.contour(x, y, stream, levels * abs(levels), colors="white", linewidths=0.5, linestyles="solid", alpha=0.8)
    reach = float(np.quantile(abs(cp), 0.96)) or 1.0
    filled = right.contourf(x, y, without_ripples(cp), np.linspace(-reach, reach, 42), cmap="RdBu_r", extend="both")
    for axes, colours, label in (
        (left, speed, r"speed / $u_\infty$"),
        (right, filled, "pressure coefficient"),
    ):
        axes.fill(x[0], y[0], color=BODY, zorder=3)
        axes.set(**WINDOW, frame_on=False)
        bar = figure.colorbar(colours, ax=axes, label=label, location="bottom", shrink=0.7, aspect=35, pad=0.02)
        low, high = colours.get_clim()
        bar.set_ticks([tick for tick in AutoLocator().tick_values(low, high) if low <= tick <= high])
    figure.suptitle(f"{title_of(field)}\n{caption}")
    return figure


@styled
def mode_figure(field: FlowField, growth_rate: float, frequency: float) -> Figure:
    """The crosswise velocity of a disturbance, whose dofs the field holds."""
    points, velocity, _ = field.lattice(4, reach=14)
    (x, y), across = np.moveaxis(points, -1, 0), velocity[..., 1] / abs(velocity[..., 1]).max()
    figure, axes = panels(1, 1, 9, 4.2)
    colours = axes.contourf(x, y, across, np.linspace(-1, 1, 42), cmap="PuOr_r")
    axes.fill(x[0], y[0], color=BODY, zorder=3)
    axes.set(xlim=(-1.5, 10), ylim=(-2.3, 2.3), aspect="equal", xlabel="$x / c$", ylabel="$y / c$")
    figure.colorbar(colours, ax=axes, label="crosswise velocity of the mode", ticks=[-1, 0, 1], shrink=0.7)
    fate = "grows" if growth_rate > 0 else "decays"
    rates = rf"growth rate {growth_rate:.3g} and angular frequency {frequency:.3g}, in $u_\infty / c$"
    figure.suptitle(f"{title_of(field)}\nThe leading mode {fate}: {rates}")
    return figure
