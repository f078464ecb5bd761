"""The figures that compare the bases of studies."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from runner.views.figures.style import panels, styled
from runner.views.modes import FIELDS
from runner.views.report import published
from runner.views.report.drawing import THEIRS, draw_curves, legend, looks
from runner.views.report.records import Record

SPECTRUM_MODES = 100


@styled
def spectra_figure(ensembles: Mapping[str, Record]) -> Figure:
    figure, row = panels(1, 3, 10, 3, sharey=True)
    look, tables = looks(ensembles), {label: record.table("spectra.csv") for label, record in ensembles.items()}
    theirs = {
        label: published.SPECTRA[record.settings["discretization"]]
        for label, record in ensembles.items()
        if published.comparable(record.logged)
    }
    for axes, field in zip(row, FIELDS):
        axes.set(title=field.capitalize(), xlabel="mode $k$", yscale="log")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        spectra = {label: np.c_[t["k"], t[field]][:SPECTRUM_MODES] for label, t in tables.items() if field in t}
        draw_curves(axes, spectra, look, marker="none")
        for label, spectrum in theirs.items():
            axes.plot(published.SPECTRUM_MODES, spectrum[field], **look[label], **THEIRS | {"markersize": 8})
    row[0].set_ylabel(r"$\lambda_k / \lambda_1$")
    legend(figure, look, bool(theirs))
    return figure


@styled
def divergence_figure(ensembles: Mapping[str, Record]) -> Figure:
    figure, row = panels(1, 2, 10, 3, sharey=True)
    look, tables = looks(ensembles), {label: record.table("divergence.csv") for label, record in ensembles.items()}
    for axes, column, title in zip(row, ("mean", "max"), ("Mean of the modes", "Worst mode")):
        axes.set(title=title, xlabel=r"$\alpha$ (degrees)", yscale="log")
        draw_curves(axes, {label: np.c_[table["alpha"], table[column]] for label, table in tables.items()}, look)
        axes.grid()
    row[0].set_ylabel("$L^2$ norm of the divergence")
    legend(figure, look)
    return figure
