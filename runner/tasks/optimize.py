"""task=optimize: the best shape and angle that a model finds for a duty, verified at high fidelity."""

from dataclasses import asdict

import numpy as np

from runner.config.schema import SHAPE_KEYS
from runner.design.duty import OBJECTIVES
from runner.files.spreadsheet import write_csv
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.model import AirfoilModel
from runner.results.airfoil.optimum import FLOW_KEYS, summary
from runner.results.loading import airfoil_surrogate
from runner.tasks.job import Job, Metrics
from runner.views.figures.design import Section, design_figure
from runner.views.figures.style import save
from runner.views.headline import print_closing_table

POLAR_ANGLES = 31


def run(job: Job) -> Metrics:
    config = job.config
    model = AirfoilModel(airfoil_surrogate(str(config.model), "optimize"))
    objective = config.optimize.objective or "lift_to_drag"
    held = {name: getattr(config, name) for name in (*FLOW_KEYS, *SHAPE_KEYS) if getattr(config, name) is not None}
    with job.tracked(f"optimize {objective} {model.name}") as tracked:
        optimum = model.optimize(
            **{k: v for k, v in asdict(config.optimize).items() if k.startswith("min_")},
            objective=objective,
            queries=config.queries,
            **held,
        )
        tracked.metrics, tracked.verdict = optimum.metrics, summary(optimum)
        tracked.tags |= {"domain": model.domain}
        job.write_metrics(optimum.metrics)
        optimum.save(job.folder / "optimum.dat")
        columns = {name: np.atleast_1d(values) for name, values in optimum.flow.as_dict().items()}
        verified = {
            f"{name}_verified": [getattr(flow, name) for flow in optimum.verified] for name in ("cl", "cd", "cm")
        }
        write_csv(job.folder / "optimum.csv", {**columns, **verified, "domain": [model.domain] * len(optimum.verified)})
        words = OBJECTIVES[objective].words
        title = f"{model.name}: {words} from {optimum.objective_start:.4g} to {optimum.objective:.4g}"
        save(
            design_figure(title, _section(model, optimum.start), _section(model, optimum.flow)),
            job.folder / "optimum.png",
        )
    if not job.sweep:
        print_closing_table(optimum.metrics)
        print(f"{tracked.verdict}\n\nResults: {job.folder}\nShape: {job.folder / 'optimum.dat'}")
    return optimum.metrics


def _section(model: AirfoilModel, flows: Flow) -> Section:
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
