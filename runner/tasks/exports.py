"""The files and metrics that describe one flow."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from runner.files.spreadsheet import write_csv
from runner.results.airfoil.flow import Flow
from runner.views.figures.style import save
from runner.views.figures.surface import surface_figure


def export_flow(flow: Flow, folder: Path) -> None:
    with ThreadPoolExecutor(1) as thread:
        written = thread.submit(flow.save_vtk, folder / "flow.vtu")
        save(flow.plot(), folder / "flow.png")
        write_csv(folder / "surface_pressure.csv", flow.surface_pressure()._asdict())
        write_csv(folder / "surface.csv", flow.surface()._asdict())
        save(surface_figure(flow.field()), folder / "surface.png")
    written.result()


def surface_metrics(flow: Flow) -> dict[str, float]:
    return {
        name: getattr(flow, name) for name in ("cd_pressure", "cd_friction", "separation_upper", "separation_lower")
    }
