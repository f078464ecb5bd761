"""The figures of a single study."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from runner.runtime.arrays import Array
from runner.views.figures.style import COLOURS, panels, styled

PARAMETERS = {"xlabel": r"$\alpha$ (degrees)", "ylabel": r"$u_\infty$"}


@styled
def spectra_figure(spectra: Mapping[str, Array], modes: int) -> Figure:
    """The POD's eigenvalues over the first, by field."""
    figure, axes = panels(1, 1, 5, 3.4)
    for field, values in spectra.items():
        axes.semilogy(np.arange(1, len(values) + 1), values, label=field)
    axes.axvline(modes, color="grey", linestyle=":", label=f"M = {modes}")
    axes.set(xlabel="mode $k$", ylabel=r"$\lambda_k / \lambda_1$")
    axes.legend()
    return figure


@styled
def error_map_figure(alpha: Array, u_inf: Array, errors: Mapping[str, Array], where: str) -> Figure:
    """Each field's relative error over the parameters. A cross marks a point that did not converge."""
    figure, row = panels(1, len(errors), 10, 3.1, sharey=True)
    for axes, (field, values) in zip(row, errors.items()):
        good = np.isfinite(values)
        size = min(20_000 / len(alpha), 300)
        dots = axes.scatter(alpha[good], u_inf[good], size, np.log10(values[good] + 1e-17), "s", cmap="magma_r")
        axes.plot(alpha[~good], u_inf[~good], "x", color=COLOURS[0])
        axes.set(**PARAMETERS, title=f"{field.capitalize()}, {where} points")
        axes.label_outer()
        figure.colorbar(dots, ax=axes, label="log₁₀ of the relative error")
    return figure


@styled
def estimate_figure(errors: Mapping[str, Array], estimates: Mapping[str, Array]) -> Figure:
    """Estimated against true errors. The band is a factor of 2."""
    figure, row = panels(1, len(errors), 9, 3.1)
    for axes, (field, values) in zip(row, errors.items()):
        both = np.r_[values, estimates[field]]
        both = both[both > 0] if (both > 0).any() else np.ones(1)
        ends = 10 ** np.array([np.floor(np.log10(both.min())), np.floor(np.log10(both.max())) + 1])
        axes.fill_between(ends, ends / 2, 2 * ends, color="0.9")
        axes.loglog(ends, ends, color="grey", linewidth=0.7)
        axes.plot(values, estimates[field], ".", color=COLOURS[0])
        axes.set(xlabel="true error", ylabel="estimate", title=field.capitalize(), xlim=ends, ylim=ends)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_locator(NullLocator())
    return figure


@styled
def greedy_figure(history: list[tuple[int, float, float]], alpha: Array, u_inf: Array) -> Figure:
    """The estimate in each round, and the points in the order of their choice."""
    figure, (left, right) = panels(1, 2, 9, 3.4)
    counts, worst, mean = zip(*history)
    left.semilogy(counts, worst, "o-", label="worst")
    left.semilogy(counts, mean, "s-", label="mean")
    left.set(xlabel="snapshots", ylabel="estimated velocity error")
    left.xaxis.set_major_locator(MaxNLocator(integer=True))
    left.legend()
    figure.colorbar(right.scatter(alpha, u_inf, 25, np.arange(1, len(alpha) + 1)), ax=right, label="order of choice")
    right.set(**PARAMETERS)
    return figure
