"""task=report: figures and tables for finished studies in the store."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from runner.errors import InputError, TrackingError
from runner.results.loading import load_model
from runner.tasks.job import Job, Metrics
from runner.tracking.entries import FORMAT_VERSION
from runner.tracking.store import all_runs, connect, explained
from runner.views.headline import without_round_off
from runner.views.report.page import write_report
from runner.views.report.records import Record

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

STUDIES = "params.task = 'study' and status = 'FINISHED'"


def run(job: Job) -> Metrics:
    client = connect(job.output)
    studies = _studies(client, job.config.report.filter)
    with job.tracked(f"report on {len(studies)} runs") as tracked:
        _write(client, studies, job.folder)
        tracked.metrics = metrics = {"reported_runs": float(len(studies))}
    return metrics


def report_on(output: Path, chosen: str, folder: Path) -> None:
    """Report on the studies that match an MLflow search filter."""
    client = connect(output)
    _write(client, _studies(client, chosen), folder)


def _studies(client: "MlflowClient", chosen: str) -> list["Run"]:
    from mlflow.exceptions import MlflowException

    with explained("The MLflow store cannot be searched"):
        try:
            runs = all_runs(client, " and ".join(filter(None, [STUDIES, chosen])))
        except MlflowException as error:
            if not chosen or error.error_code not in ("INVALID_PARAMETER_VALUE", "BAD_REQUEST"):
                raise
            example = "report.filter=\"params.solver = 'block'\""
            raise InputError(
                f"MLflow cannot search for {chosen!r}: {error.message}. Write, for example, {example}."
            ) from None
    if not runs:
        found = f"matches {chosen!r}" if chosen else "is"
        raise InputError(f"No finished study {found} in the store. Run one, or check output_dir and report.filter.")
    if any(int(run.data.tags.get("format_version", 0)) > FORMAT_VERSION for run in runs):
        raise InputError("Some of these runs were logged by a newer release. Upgrade divconf-runner.")
    return runs


def _write(client: "MlflowClient", studies: list["Run"], folder: Path) -> None:
    with TemporaryDirectory() as scratch:
        records = [_record(client, study, Path(scratch, study.info.run_id)) for study in studies]
        print(f"Report on {len(records)} runs: {write_report(records, folder)}")


def _record(client: "MlflowClient", study: "Run", downloads: Path) -> Record:
    run_id, remedy = study.info.run_id, "Restore them, or leave the run out with report.filter."

    @cache
    def artifact(name: str) -> Path | None:
        with explained(f"The files of run {run_id} cannot be read", remedy):
            if "model.npz" not in (names := {file.path for file in client.list_artifacts(run_id)}):
                raise TrackingError(f"The files of run {run_id} are not in the store. {remedy}")
            downloads.mkdir(exist_ok=True)
            return Path(client.download_artifacts(run_id, name, str(downloads))) if name in names else None

    return Record(
        run_id,
        study.data.params,
        without_round_off(study.data.metrics),
        artifact,
        lambda: load_model(str(artifact("model.npz"))),
    )
