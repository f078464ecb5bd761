"""task=solve: one high-fidelity flow, with its forces, checks, pictures and fields."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import cast

from runner.cases.airfoil.case import AirfoilCase
from runner.fem.case import discretization_of
from runner.fem.ogrid.discretization import GridDiscretization
from runner.results.airfoil.exact import Disturbance, Solved
from runner.runtime.forks import meanwhile
from runner.runtime.progress import step
from runner.studies.single import SolvePlan, plan_solve
from runner.studies.verdict import flow_verdict
from runner.tasks.exports import export_flow, surface_metrics
from runner.tasks.job import Job, Metrics
from runner.views.headline import print_closing_table

NEEDED_AFTERWARDS = "rich.table", "runner.views.figures.surface", "meshio"  # imported while the flow is solved


def run(job: Job) -> Metrics:
    config = job.config
    with step("Preparation"):
        plan = plan_solve(config, job.cache, job.cores)
    job.config, case = plan.config, plan.case
    with job.tracked(f"{case.outline.name} solve alpha={config.alpha:g} u_inf={config.u_inf:g}") as tracked:
        with meanwhile(partial(_solve, plan), cores=job.cores) as solving:
            _draw_grid(case, job.folder)
            for module in NEEDED_AFTERWARDS:
                import_module(module)
        solved, divergence = solving.result()
        tracked.metrics = metrics = _metrics(solved, divergence)
        tracked.verdict = flow_verdict(solved.flow)
        job.write_metrics(metrics)
        if not job.sweep:
            print_closing_table(metrics)
            print(tracked.verdict, flush=True)
        export_flow(solved.flow, job.folder, job.cores)
        _draw_mode(solved.mode, job.folder / "mode.png")
    if not job.sweep:
        print(f"\nResults: {job.folder}")
    return metrics


def _draw_grid(case: AirfoilCase, folder: Path) -> None:
    from runner.views.figures.geometry import grid_figure  # Matplotlib is imported while the flow is solved
    from runner.views.figures.style import save

    save(grid_figure(case.outline, case.body.elements.grid), folder / "grid.png")


def _draw_mode(mode: Disturbance | None, path: Path) -> None:
    from runner.views.figures.flow import mode_figure
    from runner.views.figures.style import save

    path.unlink(missing_ok=True)
    if mode:
        save(mode_figure(mode.field, mode.growth_rate, mode.frequency), path)


def _solve(plan: SolvePlan) -> tuple[Solved, float]:
    """Also the relative divergence, which is quick to find only in the process that has solved."""
    setup, case = cast(GridDiscretization, discretization_of(plan.case)), plan.case
    solved = plan.solve()
    return solved, setup.equations(case.body.conditions(case.space.low)).relative_divergence(solved.snapshot.velocity)


def _metrics(solved: Solved, divergence: float) -> Metrics:
    flow = solved.flow
    metrics = {"cd": flow.cd, "cl": flow.cl, "cm": flow.cm, **surface_metrics(flow), "divergence": divergence}
    metrics |= {"newton_iterations": flow.iterations, "hifi_seconds": solved.snapshot.seconds}
    if flow.mesh_error_estimate is not None:
        metrics["mesh_error_estimate"] = flow.mesh_error_estimate
    if solved.mode:
        metrics |= {"growth_rate": solved.mode.growth_rate, "frequency": solved.mode.frequency}
    return metrics
