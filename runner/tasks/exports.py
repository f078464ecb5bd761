"""The files that describe one flow."""

from pathlib import Path

from runner.fields.flow import FlowField
from runner.figures.style import save
from runner.online.result import Flow
from runner.tables.spreadsheet import write_csv


def export_flow(flow: FlowField | Flow, folder: Path) -> None:
    save(flow.plot(), folder / "flow.png")
    flow.save_vtk(folder / "flow.vtu")
    write_csv(folder / "surface_pressure.csv", flow.surface_pressure()._asdict())
