"""The course of task=study for any kind of case: train a reduced model, test it and log it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from threadpoolctl import threadpool_limits

from runner.config.schema import Config
from runner.results.loading import model_of
from runner.runtime.progress import step
from runner.studies.study import Assessment, Plan, Study, assess, conduct
from runner.tasks.job import Job, Metrics
from runner.views.headline import print_closing_table


class Findings(NamedTuple):
    """`write` puts the tables and pictures in a folder."""

    metrics: Metrics
    verdict: str
    write: Callable[[Path], None]


class Planned(Protocol):
    """A study of one kind of case. Its `config` has every "auto" decided, and the `name` and `tags` are its run's."""

    config: Config
    plan: Plan[Any]
    name: str
    tags: dict[str, str]
    repeat: Mapping[str, Any] | None  # the settings that repeat it, if they are not the whole config

    def write_problem(self, folder: Path) -> None:
        """What shows the problem, even if its study fails."""

    def findings(self, study: Study, assessment: Assessment) -> Findings: ...


def run_study(job: Job, plan: Callable[[Job], Planned]) -> Metrics:
    """The costly stages share out their own work. The BLAS's threads would only wait for those that they keep busy."""
    with step("Preparation"), threadpool_limits(1):
        planned = plan(job)
    job.config = planned.config
    with job.tracked(planned.name, planned.repeat) as tracked, threadpool_limits(1):
        planned.write_problem(job.folder)
        study = conduct(planned.plan)
        tracked.model = job.folder / "model.npz"
        model_of(study.surrogate).save(tracked.model)

        findings = planned.findings(study, assess(planned.plan, study))
        tracked.metrics = metrics = findings.metrics
        for count, worst, mean in study.greedy.history if study.greedy else ():
            tracked.curves += [("greedy_estimate_max", count, worst), ("greedy_estimate_mean", count, mean)]
            metrics = metrics | {"greedy_estimate_max": worst, "greedy_estimate_mean": mean}
        job.write_metrics(metrics)
        tracked.tags |= planned.tags | {"problem": planned.plan.case.key}
        tracked.verdict = findings.verdict
        with step("Tables and pictures"):
            findings.write(job.folder)
    if not job.sweep:
        print_closing_table(metrics)
        print(f"{tracked.verdict}\n\nResults: {job.folder}\nModel: {tracked.model}")
    return metrics
