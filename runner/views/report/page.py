"""The report: one HTML page, with each figure and table also in files of its own."""

from base64 import b64encode
from collections.abc import Iterator
from importlib.resources import files
from json import loads
from pathlib import Path

import numpy as np
from jinja2 import Environment
from matplotlib.figure import Figure

from runner.files.atomic import write_text
from runner.views.figures import comparison
from runner.views.figures.geometry import deformed_grid_figure
from runner.views.figures.modes import modes_figure
from runner.views.figures.style import save
from runner.views.modes import LeadingModes
from runner.views.report import published
from runner.views.report.records import Record, curves, ensembles
from runner.views.report.tables import error_table, table_by_size

MAX_ENSEMBLES = 6  # whose spectra and modes are drawn
PRINT_DPI = 200


def write_report(records: list[Record], folder: Path) -> Path:
    """Write the report on some studies, the latest first, and return its page."""
    folder.mkdir(parents=True, exist_ok=True)
    by_size = curves(records, ("M", "pod.tolerance"))
    lbb = "The least over the range of angles, with the norms of the reference domain."
    angle = "The least angle in degrees between the velocity modes and the supremizers."
    tables = [
        error_table(by_size),
        table_by_size(by_size, "lbb_min", "lbb", "LBB constants", lbb),
        table_by_size(by_size, "principal_angle_min_deg", "principal_angles", "Principal angles", angle),
    ]
    tables = [table for table in tables if table.rows]
    for table in tables:
        table.write(folder)
    figures = []
    for name, title, caption, figure in _figures(records):
        for suffix in ("png", "pdf"):
            save(figure, folder / f"{name}.{suffix}", PRINT_DPI)
        picture = b64encode((folder / f"{name}.png").read_bytes()).decode()
        figures.append({"name": name, "title": title, "caption": caption, "picture": picture})
    template = Environment(autoescape=True).from_string((files(__package__) / "page.html").read_text("utf-8"))
    shared = {k: v for k, v in sorted(records[0].settings.items()) if all(r.settings.get(k) == v for r in records)}
    with_published = any(published.comparable(record.settings) for record in records)
    page = template.render(figures=figures, tables=tables, curves=by_size, shared=shared, published=with_published)
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _figures(records: list[Record]) -> Iterator[tuple[str, str, str, Figure]]:
    """The file name, title, caption and figure of each."""
    measured = [record for record in records if np.isfinite(record.metric("train_velocity_error_mean"))]
    # The errors of unstabilized methods would flatten all other curves.
    stable = [record for record in measured if record.settings["solver"] != "unstabilized"] or measured
    if by_size := curves(stable, ("M", "pod.tolerance")):
        caption = "Velocity in the H1 seminorm and pressure in the L2 norm. The block and coupled curves coincide."
        yield "error_by_size", "Error against M", caption, comparison.error_by_size_figure(by_size)
        caption = "Single queries on one thread, with pressure and forces. Each marker is one M."
        yield "error_by_time", "Error against time", caption, comparison.error_by_time_figure(by_size)
        caption = "The expected error is the root of the share of the POD's energy that the modes leave out."
        yield (
            "error_by_expected",
            "Measured against expected error",
            caption,
            comparison.error_by_expected_figure(by_size),
        )
    if len(stable) < len(measured):
        figure = comparison.error_by_size_figure(
            curves([r for r in measured if r not in stable], ("M", "pod.tolerance"))
        )
        yield "unstabilized", "Without supremizers", "Errors over the points that converged.", figure
    if by_order := {label: group for label, group in curves(measured, ["rotation.order"]).items() if len(group) > 1}:
        caption = "A dotted line is the exact expansion."
        yield (
            "error_by_order",
            "Error against truncation order",
            caption,
            comparison.error_by_order_figure(by_order),
        )

    bases = dict(list(ensembles(records).items())[:MAX_ENSEMBLES])
    yield "spectra", "Spectra", "The POD's eigenvalues over the first.", comparison.spectra_figure(bases)
    caption = "The first ten velocity modes, each of H1 seminorm 1, on the rotated domain."
    yield "divergence", "Divergence against angle", caption, comparison.divergence_figure(bases)
    for index, (label, record) in enumerate(bases.items(), 1):
        modes = LeadingModes.read(record.artifact("modes.npz"))
        if index == 1:
            figure = deformed_grid_figure(
                modes.elements.grid, max(reversed(loads(record.settings["parameters.alpha"])), key=abs)
            )
            yield (
                "mesh",
                f"The deformed mesh: {label}",
                "The rotation is rigid near the body and dies out at the boundary.",
                figure,
            )
        caption = "Speed or pressure on the reference domain. Each picture has its own scale."
        yield f"modes_{index}", f"Modes: {label}", caption, modes_figure(label, modes)
