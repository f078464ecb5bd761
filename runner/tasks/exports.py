"""The files that describe one flow."""

from pathlib import Path

from runner.cases.fields import FlowField
from runner.files.spreadsheet import write_csv
from runner.results.flow import Flow
from runner.views.figures.style import save


def export_flow(flow: FlowField | Flow, folder: Path) -> None:
    save(flow.plot(), folder / "flow.png")
    flow.save_vtk(folder / "flow.vtu")
    write_csv(folder / "surface_pressure.csv", flow.surface_pressure()._asdict())
