"""What is written to MLflow when a run opens, finishes or fails. Only these steps need MLflow's import."""

import hashlib
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from runner.files.locks import Claim
from runner.tracking import lineage
from runner.tracking.description import describe
from runner.tracking.packaging import log_model
from runner.tracking.provenance import version_tags
from runner.tracking.store import all_runs, connect, experiment_id, named_uri
from runner.tracking.view import run_page
from runner.views.headline import without_round_off

if TYPE_CHECKING:
    from mlflow import MlflowClient

FORMAT_VERSION = 1  # of the names and artifacts that a report reads
RUNNING = "running"  # a folder with a claimed marker for each open run
DESCRIPTION = "mlflow.note.content"

_open: dict[str, tuple["MlflowClient", str]] = {}  # by a run's id: its client, and the link to its model's maker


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
    id: str = ""
    experiment_id: str = ""


def prepare() -> None:
    """The slow part of opening a run, which touches no store."""
    import_module("mlflow.store.tracking.sqlalchemy_store")
    version_tags()


def new_marker(output: Path) -> Path:
    (output / RUNNING).mkdir(parents=True, exist_ok=True)
    return output / RUNNING / f"{_store_mark()}-{uuid.uuid4().hex}"


def open_run(run: Run, experiment: str, output: Path, folder: Path, marker: Path) -> tuple[str, str]:
    """The ids of the experiment and of the new run."""
    client = connect(output)
    close_abandoned(client, output)
    model_tags, model_link = _origin_of_model(client, run)
    marker.touch()
    tags = {"marker": marker.name, "folder": str(folder), "format_version": str(FORMAT_VERSION)}
    tags |= version_tags() | model_tags | run.tags | {DESCRIPTION: describe(run.settings, {}, "", model_link)}
    info = client.create_run(experiment_id(client, output, experiment), tags=tags, run_name=run.name[:200]).info
    _open[info.run_id] = client, model_link
    return info.experiment_id, info.run_id


def log_settings(run: Run, settings: Mapping[str, str]) -> None:
    from mlflow.entities import Param

    _open[run.id][0].log_batch(run.id, params=[Param(*setting) for setting in settings.items()])


def finish_run(run: Run, settings: Mapping[str, str], files: list[Path]) -> None:
    client, model_link = _open[run.id]
    log_settings(run, settings)
    _log_figures(client, run, model_link)
    for path in files:
        client.log_artifact(run.id, str(path))
    if run.model:
        log_model(client, run.id, run.model)
    client.set_terminated(run.id, "FINISHED")


def fail_run(run: Run, settings: Mapping[str, str], status: str, cause: str, marker: Path) -> None:
    client, _ = _open[run.id]
    client.set_tag(run.id, "error", cause[:5000])
    client.set_terminated(run.id, status)
    marker.unlink()
    log_settings(run, settings)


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


def _log_figures(client: "MlflowClient", run: Run, model_link: str) -> None:
    from mlflow.entities import Metric, RunTag

    now, metrics = int(1000 * time.time()), without_round_off(run.metrics)
    points = [*((name, 0, value) for name, value in metrics.items()), *run.curves]
    tags = run.tags | {"mlflow.runName": run.name[:200]}
    tags[DESCRIPTION] = describe(run.settings, metrics, run.verdict, model_link)
    if run.model:
        tags[lineage.MADE] = lineage.checksum(run.model)
    logged = [Metric(name, float(value), now, step) for name, step, value in points]
    client.log_batch(run.id, logged, tags=[RunTag(*tag) for tag in tags.items()])
