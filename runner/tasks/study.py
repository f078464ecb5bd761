"""task=study: train a reduced model, test it and log it."""

from threadpoolctl import threadpool_limits

from runner.cases.airfoil.case import AirfoilCase
from runner.config.schema import Config
from runner.results.airfoil.model import AirfoilModel
from runner.runtime.progress import step
from runner.studies.metrics import study_metrics
from runner.studies.planning import plan_study
from runner.studies.study import assess, conduct
from runner.studies.verdict import verdict
from runner.tasks.job import Job, Metrics
from runner.tasks.study_files import write_study_files
from runner.views.figures.geometry import grid_figure
from runner.views.figures.style import save
from runner.views.headline import print_closing_table


def run(job: Job) -> Metrics:
    """The costly stages share out their own work. The BLAS's threads would only wait for those that they keep busy."""
    with step("Preparation"), threadpool_limits(1):
        job.config, plan = plan_study(job.config, job.cache, job.cores)
    case = plan.case
    with job.tracked(_name(job.config, case)) as tracked, threadpool_limits(1):
        save(grid_figure(case.outline, case.body.elements.grid), job.folder / "grid.png")
        study = conduct(plan)
        model = AirfoilModel(study.surrogate)
        tracked.model = job.folder / "model.npz"
        model.save(tracked.model)

        assessment = assess(plan, study)
        tracked.metrics = metrics = study_metrics(job.config, case, study, assessment)
        for count, worst, mean in study.greedy.history if study.greedy else ():
            tracked.curves += [("greedy_estimate_max", count, worst), ("greedy_estimate_mean", count, mean)]
            metrics = metrics | {"greedy_estimate_max": worst, "greedy_estimate_mean": mean}
        job.write_metrics(metrics)
        tracked.tags |= {"airfoil_name": case.outline.name, "problem": case.key}
        tracked.verdict = verdict(metrics, case.domain, model.failure_remedy, len(case.space.free))
        with step("Tables and pictures"):
            write_study_files(job.folder, job.config, study, assessment)
    if not job.sweep:
        print_closing_table(metrics)
        print(f"{tracked.verdict}\n\nResults: {job.folder}\nModel: {tracked.model}")
    return metrics


def _name(config: Config, case: AirfoilCase) -> str:
    """MLflow's table shows the start of a name, so what people vary most comes first."""
    method = f"M={config.M or 'auto'} {config.solver.name} {case.discretization} {case.mapping}"
    return f"{method} order={config.rotation.order} {case.outline.name}"
