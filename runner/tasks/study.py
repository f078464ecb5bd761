"""task=study: a reduced model of an airfoil."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from runner.results.airfoil.model import AirfoilModel
from runner.studies.metrics import study_metrics
from runner.studies.planning import plan_study
from runner.studies.study import Assessment, Study
from runner.studies.verdict import verdict
from runner.tasks.job import Job, Metrics
from runner.tasks.study_files import write_study_files
from runner.tasks.studying import Findings, run_study
from runner.views.figures.geometry import grid_figure
from runner.views.figures.style import save


def run(job: Job) -> Metrics:
    return run_study(job, _AirfoilStudy)


class _AirfoilStudy:
    repeat: Mapping[str, Any] | None = None

    def __init__(self, job: Job) -> None:
        self.config, self.plan = config, plan = plan_study(job.config, job.cache, job.cores)
        case = plan.case
        # MLflow's table shows the start of a name, so what people vary most comes first.
        method = f"M={config.M or 'auto'} {config.solver.name} {case.discretization} {case.mapping}"
        self.name = f"{method} order={config.rotation.order} {case.outline.name}"
        self.tags = {"airfoil_name": case.outline.name}

    def write_problem(self, folder: Path) -> None:
        save(grid_figure(self.plan.case.outline, self.plan.case.body.elements.grid), folder / "grid.png")

    def findings(self, study: Study, assessment: Assessment) -> Findings:
        config, case = self.config, self.plan.case
        metrics = study_metrics(config, case, study, assessment)
        words = verdict(metrics, case.domain, AirfoilModel(study.surrogate).failure_remedy, len(case.space.free))
        return Findings(metrics, words, lambda folder: write_study_files(folder, config, study, assessment))
