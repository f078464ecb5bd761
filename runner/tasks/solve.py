"""task=solve: one high-fidelity flow, with its forces, checks, pictures and fields."""

from pathlib import Path

from runner.cases.airfoil.case import AirfoilCase
from runner.fem.case import discretization_of
from runner.offline.ensemble import norms
from runner.results.airfoil.exact import Disturbance, Solved
from runner.runtime.forks import meanwhile
from runner.runtime.progress import step
from runner.studies.single import plan_solve
from runner.studies.verdict import flow_verdict
from runner.tasks.exports import export_flow, surface_metrics
from runner.tasks.job import Job, Metrics
from runner.views.headline import print_closing_table


def run(job: Job) -> Metrics:
    config = job.config
    with step("Preparation"):
        plan = plan_solve(config, job.cache, job.cores)
    job.config, case = plan.config, plan.case
    name = f"{case.outline.name} solve alpha={config.alpha:g} u_inf={config.u_inf:g}"
    with job.tracked(name) as tracked, meanwhile(lambda: _draw_grid(case, job.folder), cores=job.cores):
        solved = plan.solve()
        with meanwhile(lambda: export_flow(solved.flow, job.folder, job.cores), cores=job.cores):
            tracked.metrics = metrics = _metrics(case, solved)
            tracked.verdict = flow_verdict(solved.flow)
            job.write_metrics(metrics)
            if not job.sweep:
                print_closing_table(metrics)
                print(tracked.verdict, flush=True)
            _draw_mode(solved.mode, job.folder / "mode.png")
    if not job.sweep:
        print(f"\nResults: {job.folder}")
    return metrics


def _draw_grid(case: AirfoilCase, folder: Path) -> None:
    from runner.views.figures.geometry import grid_figure
    from runner.views.figures.style import save

    save(grid_figure(case.outline, case.body.elements.grid), folder / "grid.png")


def _draw_mode(mode: Disturbance | None, path: Path) -> None:
    path.unlink(missing_ok=True)
    if mode:
        from runner.views.figures.flow import mode_figure
        from runner.views.figures.style import save

        save(mode_figure(mode.field, mode.growth_rate, mode.frequency), path)


def _metrics(case: AirfoilCase, solved: Solved) -> Metrics:
    flow, setup = solved.flow, discretization_of(case)
    velocity, geometry = flow.field().velocity_dofs[:, None], case.body.conditions(case.space.low).geometry
    divergence = setup.divergences(velocity, geometry[None]) / norms(velocity, setup.stiffness)
    metrics = {"cd": flow.cd, "cl": flow.cl, "cm": flow.cm, **surface_metrics(flow), "divergence": divergence.item()}
    metrics |= {"newton_iterations": flow.iterations, "hifi_seconds": solved.snapshot.seconds}
    if flow.mesh_error_estimate is not None:
        metrics["mesh_error_estimate"] = flow.mesh_error_estimate
    if solved.mode:
        metrics |= {"growth_rate": solved.mode.growth_rate, "frequency": solved.mode.frequency}
    return metrics
