"""task=solve: one high-fidelity flow, with its forces, pictures and fields."""

import numpy as np
from threadpoolctl import threadpool_limits

from runner.cases.fields import FlowField
from runner.cases.rotation import phi_of
from runner.hifi.equations import discretize
from runner.hifi.solver import FlowSolver
from runner.offline.ensemble import norms
from runner.tasks.console import print_table
from runner.tasks.exports import export_flow
from runner.tasks.job import Job, Metrics
from runner.tasks.problem import make_problem, workers_that_fit
from runner.views.figures.geometry import grid_figure
from runner.views.figures.style import save


def run(job: Job) -> Metrics:
    config = job.config
    alpha, u_inf = config.alpha, config.u_inf
    assert alpha is not None and u_inf is not None
    workers_that_fit(config, 1)
    problem = make_problem(config)
    name = f"{problem.outline.name} solve alpha={alpha:g} u_inf={u_inf:g}"
    with job.tracked(name) as tracked, threadpool_limits(1):
        save(grid_figure(problem.outline, problem.grid), job.folder / "grid.png")
        discretization = discretize(problem)
        spaces, snapshot = (
            discretization.spaces,
            FlowSolver(discretization).solve(alpha, u_inf / config.viscosity),
        )
        velocity = (discretization.lift + discretization.formulation.embedding @ snapshot.velocity)[:, None]
        divergence = spaces.divergences(velocity, phi_of(np.array([alpha]))) / norms(velocity, spaces.stiffness)
        tracked.metrics = metrics = {
            **dict(zip(("cd", "cl", "cm"), snapshot.forces.tolist())),
            "divergence": divergence.item(),
            "newton_iterations": snapshot.iterations,
            "hifi_seconds": snapshot.seconds,
        }
        job.write_metrics(metrics)
        point, dofs = (alpha, u_inf, config.viscosity), (velocity[:, 0], snapshot.pressure)
        export_flow(FlowField(problem.outline.name, problem.elements, problem.piola, *point, *dofs), job.folder)
    if not job.sweep:
        print_table(list(metrics), [list(metrics.values())])
        print(f"Results: {job.folder}")
    return metrics
