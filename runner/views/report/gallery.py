"""Which figures suit a set of studies, with captions that speak only of the runs that are there."""

import json
import re
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from runner.views.figures.geometry import deformed_grid_figure
from runner.views.figures.modes import modes_figure
from runner.views.modes import LeadingModes
from runner.views.report import basis_figures, error_figures
from runner.views.report.polars import polars_figure, shared_reynolds
from runner.views.report.records import METHOD, SIZE, Curves, Record, curves, ensembles
from runner.views.report.settings import of_airfoil, separating_keys, varied_keys

MAX_ENSEMBLES = 6  # whose spectra and modes are drawn
MAX_POLARS = 12
FLOW = {"airfoil", "shape", "domain", "mesh"}  # where these vary, the polars matter most
NORMS = "Velocity in the H1 seminorm, pressure in the L2 norm, and force as the length of (cd, cl)."
CASE_NORMS = "Velocity in the H1 seminorm, pressure in the L2 norm, and each output over its root mean square."
NUMBER = re.compile(r"-?[\d.]+(e[-+]?\d+)?")


class Exhibit(NamedTuple):
    name: str  # of its files
    title: str
    caption: str
    figure: Figure


def exhibits(records: list[Record]) -> Iterator[Exhibit]:
    measured = [record for record in records if np.isfinite(record.metric("train_velocity_error_mean"))]
    # The errors of unstabilized methods would flatten all other curves.
    stable = [record for record in measured if record.settings["solver"] != "unstabilized"] or measured
    if stable:
        errors, polars = [*_errors(stable), *_errors_by_setting(stable)], list(_polars(ensembles(stable)))
        varied = {key.partition(".")[0] for key in varied_keys([record.settings for record in stable])}
        yield from [*polars, *errors] if varied & FLOW else [*errors, *polars]
    if unstable := curves([record for record in measured if record not in stable], SIZE):
        draw = error_figures.error_by_size_figure if _lines(unstable) else _figure_by_run
        yield Exhibit("unstabilized", "Without supremizers", "Errors over the points that converged.", draw(unstable))
    yield from _bases(ensembles(records))


def _norms(records: list[Record]) -> str:
    return NORMS if all(of_airfoil(record.logged) for record in records) else CASE_NORMS


def _lines(groups: Curves) -> Curves:
    """The curves that have more than one point."""
    return {label: group for label, group in groups.items() if len(group) > 1}


def _figure_by_run(by_size: Curves) -> Figure:
    """Each curve's run with the largest M."""
    one_size = len({group[-1].metric("modes") for group in by_size.values()}) == 1
    runs = {
        label if one_size else f"{label}, M={group[-1].metric('modes'):g}": group[-1]
        for label, group in by_size.items()
    }
    return error_figures.error_by_run_figure(runs)


def _errors(records: list[Record]) -> Iterator[Exhibit]:
    by_size = curves(records, SIZE)
    sizes_vary = bool(_lines(by_size))
    if sizes_vary:
        caption = " ".join([_norms(records), *_coincidences(by_size)])
        yield Exhibit("error_by_size", "Error against M", caption, error_figures.error_by_size_figure(by_size))
    if not sizes_vary or set(separating_keys([record.settings for record in records])) - {*METHOD, *SIZE}:
        which = ", at the largest M" if sizes_vary else ""
        caption = f"A bar runs from the mean error to the worst{which}. {_norms(records)}"
        yield Exhibit("error_by_run", "Errors of each run", caption, _figure_by_run(by_size))
    if sizes_vary or len(by_size) > 1:
        caption = "Single queries on one thread, without fields or error estimates. The number at a marker is its M."
        yield Exhibit("error_by_time", "Error against time", caption, error_figures.error_by_time_figure(by_size))
    if sizes_vary:
        caption = "The expected error is the root of the share of the POD's energy that the modes leave out."
        figure = error_figures.error_by_expected_figure(by_size)
        yield Exhibit("error_by_expected", "Measured against expected error", caption, figure)


def _coincidences(by_size: Curves) -> Iterator[str]:
    """A sentence for each pair of curves whose velocity and pressure errors are the same."""
    names = "modes", "train_velocity_error_mean", "train_pressure_error_mean"
    points = {label: [[record.metric(name) for name in names] for record in group] for label, group in by_size.items()}
    for (first, ours), (second, theirs) in combinations(points.items(), 2):
        if len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=1e-3, atol=1e-9):
            yield f"“{first}” and “{second}” coincide in velocity and pressure."


def _errors_by_setting(records: list[Record]) -> Iterator[Exhibit]:
    """A figure for each number, other than M, in which alone some runs differ."""
    for key in separating_keys([record.settings for record in records]):
        if key in SIZE or not (lines := _lines(curves([r for r in records if key in r.settings], [key]))):
            continue
        values = {record.settings[key] for group in lines.values() for record in group}
        if key == "rotation.order" and len(values) > 1:
            caption = "A dotted line is the exact expansion." if "exact" in values else NORMS
            figure = error_figures.error_by_order_figure(lines)
            yield Exhibit("error_by_order", "Error against truncation order", caption, figure)
        elif key != "airfoil" and len(values) > 1 and all(map(NUMBER.fullmatch, values)):
            name = "error_by_" + re.sub(r"\W", "_", key)
            yield Exhibit(
                name, f"Error against {key}", _norms(records), error_figures.error_by_setting_figure(lines, key)
            )


def _first(count: int, runs: dict[str, Record]) -> tuple[dict[str, Record], str]:
    """So many of the runs, and a sentence that says so if there are more."""
    note = f" These are the first {count} of {len(runs)}: choose others with report.filter." * (len(runs) > count)
    return dict(islice(runs.items(), count)), note


def _polars(runs: dict[str, Record]) -> Iterator[Exhibit]:
    runs, note = _first(MAX_POLARS, {label: record for label, record in runs.items() if of_airfoil(record.logged)})
    if not runs:
        return
    models = {label: record.model() for label, record in runs.items()}
    reynolds = shared_reynolds(models)
    where = f"at a Reynolds number of {reynolds:.4g}" if reynolds else "in the middle of each one's Reynolds numbers"
    yield Exhibit("polars", "Polars", f"From the reduced models, {where}.{note}", polars_figure(models))


def _bases(runs: dict[str, Record]) -> Iterator[Exhibit]:
    runs, note = _first(MAX_ENSEMBLES, runs)

    def having(name: str) -> dict[str, Record]:
        return {label: record for label, record in runs.items() if record.artifact(name)}

    if some := having("spectra.csv"):
        caption = f"The POD's eigenvalues over the first.{note}"
        yield Exhibit("spectra", "Spectra", caption, basis_figures.spectra_figure(some))
    if some := having("divergence.csv"):
        caption = "Up to ten leading velocity modes, each of H1 seminorm 1, on the rotated domain."
        yield Exhibit("divergence", "Divergence against angle", caption, basis_figures.divergence_figure(some))
    paths = {label: path for label, record in runs.items() if (path := record.artifact("modes.npz"))}
    for index, (label, path) in enumerate(paths.items(), 1):
        modes = LeadingModes.read(path)
        if index == 1:
            angles = np.ravel(json.loads(runs[label].settings["parameters.alpha"]))
            figure = deformed_grid_figure(modes.elements.grid, float(max(angles[::-1], key=abs)), modes.rotation)
            caption = "The rotation is rigid near the body and dies out away from it."
            yield Exhibit("mesh", f"The deformed mesh: {label}", caption, figure)
        caption = "Speed or pressure on the reference domain. Each picture has its own scale."
        yield Exhibit(f"modes_{index}", f"Modes: {label}", caption, modes_figure(label, modes))
