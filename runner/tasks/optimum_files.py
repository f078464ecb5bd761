"""The files of a design: its geometry, its numbers and its picture."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from runner.files.json_file import write_json
from runner.files.spreadsheet import write_csv
from runner.results.airfoil.model import AirfoilModel
from runner.results.optimum import Optimum
from runner.views.figures.design import Section, design_figure
from runner.views.figures.style import save

POLAR_ANGLES = 31
IN_JSON = "parameters", "outputs", "outputs_verified", "objective", "objective_verified", "objective_start", "bounds"


def write_design(folder: Path, optimum: Optimum) -> None:
    model, flow = optimum.response.model, optimum.flow
    for suffix in optimum.response.design_files:
        optimum.save(folder / f"optimum{suffix}")
    write_json(
        folder / "optimum.json", {key: getattr(optimum, key) for key in (*IN_JSON, "search_seconds", "warnings")}
    )
    columns = flow.as_dict() | {f"{name}_verified": values for name, values in optimum.outputs_verified.items()}
    columns |= {"domain": [model.domain] * len(optimum.verified)} if isinstance(model, AirfoilModel) else {}
    write_csv(folder / "optimum.csv", {name: np.atleast_1d(values) for name, values in columns.items()})
    figure = _airfoil_figure(model, optimum) if isinstance(model, AirfoilModel) else optimum.verified[0].plot()
    save(figure, folder / "optimum.png")


def _airfoil_figure(model: AirfoilModel, optimum: Optimum) -> Figure:
    title, start = model.name, optimum.flow if optimum.start_points is None else optimum.start
    if optimum.goal and optimum.objective_start is not None:
        title += f": {optimum.goal.words} from {optimum.objective_start:.4g} to {optimum.objective:.4g}"
    return design_figure(title, _section(model, start), _section(model, optimum.flow))


def _section(model: AirfoilModel, flows: Any) -> Section:
    """At the first operating point."""
    flow = flows[0] if np.ndim(flows.alpha) else flows
    held = {
        name: value
        for name, value in flow.as_dict().items()
        if name in model.parameters and name not in ("alpha", "u_inf")
    }
    polar = model.solve(np.linspace(*model.alpha_range, POLAR_ANGLES), **held)
    curves = np.array([polar.alpha, polar.cd, polar.cl])
    return Section(flow.outline, flow.field(), (flow.cd, flow.cl), curves, polar.stable)
