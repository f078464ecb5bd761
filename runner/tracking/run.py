"""An MLflow run that is FINISHED only if its job is."""

import hashlib
import logging
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from runner.errors import TrackingError
from runner.files.locks import Claim, claimed
from runner.tracking.provenance import version_tags
from runner.tracking.store import connect, experiment_id, named_uri

if TYPE_CHECKING:
    from mlflow import MlflowClient

FORMAT_VERSION = 1  # of the names and artifacts that a report reads
RUNNING = "running"  # a folder with a claimed marker for each open run

log = logging.getLogger(__name__)


class Run:
    """Collects what is logged when the run ends. Nothing is sent before the results are on disk."""

    def __init__(self, run_id: str) -> None:
        self.id = run_id
        self.metrics: dict[str, float] = {}
        self.curves: list[tuple[str, int, float]] = []  # name, step, value
        self.tags: dict[str, str] = {}
        self.model: Path | None = None
        self.verdict = ""  # plain text, for the description


@contextmanager
def tracked_run(
    output: Path,
    folder: Path,
    name: str,
    settings: Mapping[str, str],
    sweep: str | None,
    explain: Callable[[BaseException], str],
) -> Iterator[Run]:
    """Open a run for dotted `settings`. The files that it writes in `folder` become its artifacts."""
    marker = output / RUNNING / f"{_store_mark()}-{uuid.uuid4().hex}"
    marker.parent.mkdir(parents=True, exist_ok=True)
    earlier = {path: path.stat().st_mtime_ns for path in folder.iterdir() if path.is_file()}
    with claimed(marker):
        with _explained("The run could not be opened in MLflow ({}). Check MLFLOW_TRACKING_URI or the store."):
            client = connect(output)
            close_abandoned(client, output)
            marker.touch()
            tags = {"marker": marker.name, "folder": str(folder), "format_version": str(FORMAT_VERSION)}
            tags |= version_tags() | ({"sweep": sweep} if sweep else {})
            experiment = experiment_id(client, output, settings["mlflow.experiment"])
            run = Run(client.create_run(experiment, tags=tags, run_name=name[:200]).info.run_id)
        try:
            with _explained("The settings could not be logged to MLflow ({}). Check the store."):
                _log_settings(client, run, settings)
            yield run
            with _explained(
                f"The results are in {folder}, but MLflow did not take them ({{}}). Repeat the command once it is back."
            ):
                _log_results(client, run, folder, earlier)
                client.set_terminated(run.id, "FINISHED")
        except BaseException as error:
            with suppress(Exception):  # the marker then stays, and the next start closes the run
                killed = isinstance(error, KeyboardInterrupt)
                client.set_tag(run.id, "error", "Interrupted." if killed else explain(error)[:5000])
                client.set_terminated(run.id, "KILLED" if killed else "FAILED")
                marker.unlink()
            raise
        marker.unlink()


def close_abandoned(client: "MlflowClient", output: Path) -> None:
    """Mark as KILLED the runs of this store whose process has gone."""
    for name in {path.name.removesuffix(".lock") for path in (output / RUNNING).glob(f"{_store_mark()}-*")}:
        if (claim := Claim(marker := output / RUNNING / name)).acquire():
            try:
                experiments = [experiment.experiment_id for experiment in client.search_experiments()]
                for run in client.search_runs(experiments, f"tags.marker = '{name}' and status = 'RUNNING'"):
                    client.set_tag(run.info.run_id, "error", "Its process ended before the run did.")
                    client.set_terminated(run.info.run_id, "KILLED")
                marker.unlink(missing_ok=True)
            finally:
                claim.release()


def _store_mark() -> str:
    return hashlib.sha256(named_uri().encode()).hexdigest()[:8]


@contextmanager
def _explained(message: str) -> Iterator[None]:
    try:
        yield
    except (TrackingError, MemoryError):
        raise
    except Exception as error:  # MLflow passes on the errors of requests, SQLAlchemy and the file system
        raise TrackingError(message.replace("{}", str(error).split("\n")[0][:200])) from error


def _log_settings(client: "MlflowClient", run: Run, settings: Mapping[str, str]) -> None:
    from mlflow.entities import Param

    client.log_batch(run.id, params=[Param(*setting) for setting in settings.items()])


def _log_results(client: "MlflowClient", run: Run, folder: Path, earlier: Mapping[Path, int]) -> None:
    from mlflow.entities import Metric, RunTag

    now = int(1000 * time.time())
    points = [*((name, 0, value) for name, value in run.metrics.items()), *run.curves]
    metrics = [Metric(name, float(value), now, step) for name, step, value in points]
    client.log_batch(run.id, metrics, tags=[RunTag(*tag) for tag in run.tags.items()])
    for path in sorted(folder.iterdir()):
        if path.is_file() and path.stat().st_mtime_ns != earlier.get(path):  # the folder may be a user's own
            client.log_artifact(run.id, str(path))
    if run.model:
        from runner.tracking.pyfunc import log_model

        log_model(client, run.id, run.model)
