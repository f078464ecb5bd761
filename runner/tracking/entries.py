"""What is written to MLflow when a run opens, finishes or fails. Only these steps need MLflow's import."""

import hashlib
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from runner.files.locks import Claim
from runner.tracking import lineage
from runner.tracking.description import describe
from runner.tracking.provenance import version_tags
from runner.tracking.store import all_runs, connect, experiment_id, named_uri
from runner.tracking.view import run_page
from runner.views.headline import without_round_off

if TYPE_CHECKING:
    from mlflow import MlflowClient

FORMAT_VERSION = 1  # of the names and artifacts that a report reads
RUNNING = "running"  # a folder with a claimed marker for each open run
DESCRIPTION = "mlflow.note.content"

# By the marker of each open run: its client, its id, and the link to its model's maker.
_open: dict[Path, tuple["MlflowClient", str, str]] = {}


@dataclass
class Run:
    """Collects what is logged when the run ends. Nothing is sent before the results are on disk."""

    name: str
    settings: dict[str, str]  # dotted, and logged as parameters
    tags: dict[str, str] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    curves: list[tuple[str, int, float]] = field(default_factory=list)  # name, step, value
    model: Path | None = None
    verdict: str = ""  # plain text, for the description
    start_time: int | None = None  # in milliseconds
    id: str = ""  # known when the run has finished
    experiment_id: str = ""


def new_marker(output: Path) -> Path:
    (output / RUNNING).mkdir(parents=True, exist_ok=True)
    return output / RUNNING / f"{_store_mark()}-{uuid.uuid4().hex}"


def open_run(run: Run, marker: Path, experiment: str, output: Path, folder: Path) -> tuple[str, str]:
    """The ids of the experiment and of the new run."""
    client = connect(output)
    close_abandoned(client, output)
    model_tags, model_link = _origin_of_model(client, run)
    marker.touch()
    tags = {"marker": marker.name, "folder": str(folder), "format_version": str(FORMAT_VERSION)}
    tags |= version_tags() | model_tags | run.tags | {DESCRIPTION: describe(run.settings, {}, "", model_link)}
    info = client.create_run(experiment_id(client, output, experiment), run.start_time, tags, run.name[:200]).info
    _open[marker] = client, info.run_id, model_link
    return info.experiment_id, info.run_id


def log_settings(run: Run, marker: Path, settings: Mapping[str, str]) -> None:
    from mlflow.entities import Param

    client, run_id, _ = _open[marker]
    client.log_batch(run_id, params=[Param(*setting) for setting in settings.items()])


def finish_run(run: Run, marker: Path, settings: Mapping[str, str], files: list[Path]) -> None:
    client, run_id, model_link = _open[marker]
    log_settings(run, marker, settings)
    _log_figures(client, run_id, run, model_link)
    for path in files:
        client.log_artifact(run_id, str(path))
    if run.model:
        from runner.tracking.packaging import log_model  # it needs NumPy

        log_model(client, run_id, run.model)
    client.set_terminated(run_id, "FINISHED")


def fail_run(run: Run, marker: Path, settings: Mapping[str, str], status: str, cause: str) -> None:
    client, run_id, _ = _open[marker]
    client.set_tag(run_id, "error", cause[:5000])
    client.set_terminated(run_id, status)
    marker.unlink()
    log_settings(run, marker, settings)


def close_abandoned(client: "MlflowClient", output: Path) -> None:
    """Mark as KILLED the runs of this store whose process has gone."""
    for name in {path.name.removesuffix(".lock") for path in (output / RUNNING).glob(f"{_store_mark()}-*")}:
        if (claim := Claim(marker := output / RUNNING / name)).acquire():
            try:
                for run in all_runs(client, f"tags.marker = '{name}' and status = 'RUNNING'"):
                    client.set_tag(run.info.run_id, "error", "Its process ended before the run did.")
                    client.set_terminated(run.info.run_id, "KILLED")
                marker.unlink(missing_ok=True)
            finally:
                claim.release()


def _store_mark() -> str:
    return hashlib.sha256(named_uri().encode()).hexdigest()[:8]


def _origin_of_model(client: "MlflowClient", run: Run) -> tuple[dict[str, str], str]:
    """The tag and the link that lead to the run which made the model that this run uses, if the store has it."""
    with suppress(OSError):  # the task says what is wrong with the file
        if "model" in run.settings and (maker := lineage.maker_of(client, Path(run.settings["model"]).expanduser())):
            return {lineage.USED: maker.info.run_id}, run_page(maker.info.experiment_id, maker.info.run_id)
    return {}, ""


def _log_figures(client: "MlflowClient", run_id: str, run: Run, model_link: str) -> None:
    from mlflow.entities import Metric, RunTag

    now, metrics = int(1000 * time.time()), without_round_off(run.metrics)
    points = [*((name, 0, value) for name, value in metrics.items()), *run.curves]
    tags = run.tags | {"mlflow.runName": run.name[:200]}
    tags[DESCRIPTION] = describe(run.settings, metrics, run.verdict, model_link)
    if run.model:
        tags[lineage.MADE] = lineage.checksum(run.model)
    logged = [Metric(name, float(value), now, step) for name, step, value in points]
    client.log_batch(run_id, logged, tags=[RunTag(*tag) for tag in tags.items()])
