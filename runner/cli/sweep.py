"""The start and the end of a sweep, in the process that the user started."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from runner.cli import launchers
from runner.errors import RunnerError
from runner.tasks import cores
from runner.tasks.console import print_table
from runner.tasks.job import RunFailed
from runner.tasks.names import TRACKED
from runner.tasks.outcome import Outcome, OutcomeFiles
from runner.tracking.view import advice, in_sweep, runs_page
from runner.views.headline import Rank, headlines

_started: list[tuple[Path, DictConfig]] = []


class Sweep(Callback):
    """Keeps the launcher within the cores, and remembers where the jobs write."""

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        launchers.install(config.hydra.launcher)
        cores.limit_launcher(config.hydra)
        if config.task.name in TRACKED:
            from runner.tracking.store import require_server

            try:
                require_server()
            except RunnerError as error:  # Hydra would make a warning of any ordinary exception
                raise RunFailed(error) from None
        folder = Path(config.hydra.sweep.dir).absolute()
        OutcomeFiles(folder).clear()
        _started.append((folder, config))


def finish(interrupted: bool) -> tuple[Outcome | None, list[Outcome]]:
    """Print a row for every job that began, and close their runs. Gives the sweep's outcome, if any, and theirs."""
    if not _started:
        return None, []
    folder, config = _started[0]
    if not (jobs := OutcomeFiles(folder).read()):
        return None, []
    for job in jobs.values():
        if job.status == "running" and interrupted:
            job.status = "interrupted"
        elif job.status == "running":
            job.status, job.cause = "failed", "It ended without a result. See its log."
    all_well = all(job.status in ("finished", "skipped") for job in jobs.values())
    _print_jobs(jobs)
    _print_causes(jobs)
    print(f"Results: {folder}", flush=True)
    if config.task.name in TRACKED:
        with suppress(RunnerError):  # the jobs have said what is wrong with the store
            _finish_in_mlflow(config, folder.name, {job.experiment_id for job in jobs.values()})
    return Outcome(str(folder), status="finished" if all_well else "failed"), list(jobs.values())


def _finish_in_mlflow(config: DictConfig, sweep: str, experiments: set[str | None]) -> None:
    """Close the runs of jobs that were killed, and print the link to the sweep's runs."""
    from runner.tracking.entries import close_abandoned
    from runner.tracking.store import connect, explained

    output = Path(config.output_dir)
    with explained("The sweep could not be closed in MLflow"):
        close_abandoned(client := connect(output), output)
        for experiment in sorted(filter(None, experiments)):
            if page := runs_page(client, experiment, sweep):
                print(advice(page, config.mlflow.port, config.output_dir))


def _print_jobs(jobs: dict[int, Outcome]) -> None:
    common = set.intersection(*(set(job.overrides) for job in jobs.values()))
    metrics = [line.metric for line in headlines(*(job.metrics for job in jobs.values()), rank=Rank.SWEEP)]
    rows = []
    for number, job in jobs.items():
        varied = " ".join(override for override in job.overrides if override not in common)
        rows.append([number, varied, job.status, *map(job.metrics.get, metrics)])
    print_table(["job", "overrides", "status", *metrics], rows)


def _print_causes(jobs: dict[int, Outcome]) -> None:
    numbers: dict[tuple[str, str], list[str]] = {}
    for number, job in jobs.items():
        if job.cause:
            numbers.setdefault((job.status, job.cause), []).append(str(number))
    for (status, cause), alike in numbers.items():
        print(f"Job {', '.join(alike)} {status}: {cause}")


def report() -> None:
    """Build the report of the sweep that has just ended, if it asked for one."""
    for folder, config in _started:
        if config.report.after_sweep and any(job.status == "finished" for job in OutcomeFiles(folder).read().values()):
            from runner.tasks.report import report_on

            report_on(Path(config.output_dir), in_sweep(folder.name), folder / "report")
