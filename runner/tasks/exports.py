"""The files and metrics that describe one flow. Matplotlib is imported only here, once the answer has been given."""

from pathlib import Path

from runner.files.spreadsheet import write_csv
from runner.results.airfoil.flow import Flow
from runner.runtime.forks import meanwhile


def export_flow(flow: Flow, folder: Path, cores: int) -> None:
    from runner.views.figures.style import save
    from runner.views.figures.surface import surface_figure

    def surface_and_fields() -> None:
        save(surface_figure(flow.field()), folder / "surface.png")
        flow.save_vtk(folder / "flow.vtu")

    with meanwhile(surface_and_fields, cores=cores):
        save(flow.plot(), folder / "flow.png")
        write_csv(folder / "surface_pressure.csv", flow.surface_pressure()._asdict())
        write_csv(folder / "surface.csv", flow.surface()._asdict())


def surface_metrics(flow: Flow) -> dict[str, float]:
    return {
        name: getattr(flow, name) for name in ("cd_pressure", "cd_friction", "separation_upper", "separation_lower")
    }
