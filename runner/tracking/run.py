"""An MLflow run that is FINISHED only if its job is."""

import hashlib
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from runner.files.locks import Claim, claimed
from runner.tracking import lineage
from runner.tracking.description import describe
from runner.tracking.provenance import version_tags
from runner.tracking.store import all_runs, connect, experiment_id, explained, named_uri
from runner.tracking.view import run_page
from runner.views.headline import without_round_off

if TYPE_CHECKING:
    from mlflow import MlflowClient

FORMAT_VERSION = 1  # of the names and artifacts that a report reads
RUNNING = "running"  # a folder with a claimed marker for each open run
DESCRIPTION = "mlflow.note.content"
UNDECIDED = "auto"  # a parameter cannot be changed, so one with this value is logged only when the run ends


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


@contextmanager
def tracked_run(
    run: Run, experiment: str, output: Path, folder: Path, explain: Callable[[BaseException], str]
) -> Iterator[None]:
    """Open the run in the experiment of that name. The files that it writes in `folder` become its artifacts."""
    marker = output / RUNNING / f"{_store_mark()}-{uuid.uuid4().hex}"
    marker.parent.mkdir(parents=True, exist_ok=True)
    earlier = {path: path.stat().st_mtime_ns for path in folder.iterdir() if path.is_file()}
    with claimed(marker):
        with explained("The run could not be opened in MLflow"):
            client = connect(output)
            close_abandoned(client, output)
            model_tags, model_link = _origin_of_model(client, run)
            marker.touch()
            tags = {"marker": marker.name, "folder": str(folder), "format_version": str(FORMAT_VERSION)}
            tags |= version_tags() | model_tags | run.tags | {DESCRIPTION: describe(run.settings, {}, "", model_link)}
            run.experiment_id = experiment_id(client, output, experiment)
            run.id = client.create_run(run.experiment_id, tags=tags, run_name=run.name[:200]).info.run_id
        decided = {key: value for key, value in run.settings.items() if value != UNDECIDED}
        try:
            with explained("The settings could not be logged to MLflow"):
                _log_settings(client, run, decided)
            yield
            not_taken = f"The results are in {folder}, but MLflow did not take them"
            with explained(not_taken, "Repeat the command once it is back."):
                _log_settings(client, run, run.settings | decided)
                _log_figures(client, run, model_link)
                _log_files(client, run, folder, earlier)
                client.set_terminated(run.id, "FINISHED")
        except BaseException as error:
            with suppress(Exception):  # the marker then stays, and the next start closes the run
                killed = isinstance(error, KeyboardInterrupt)
                client.set_tag(run.id, "error", "Interrupted." if killed else explain(error)[:5000])
                client.set_terminated(run.id, "KILLED" if killed else "FAILED")
                marker.unlink()
                _log_settings(client, run, run.settings | decided)
            raise
        marker.unlink()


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


def _log_settings(client: "MlflowClient", run: Run, settings: Mapping[str, str]) -> None:
    from mlflow.entities import Param

    client.log_batch(run.id, params=[Param(*setting) for setting in settings.items()])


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


def _log_files(client: "MlflowClient", run: Run, folder: Path, earlier: Mapping[Path, int]) -> None:
    for path in sorted(folder.iterdir()):
        if path.is_file() and path.stat().st_mtime_ns != earlier.get(path):  # the folder may be a user's own
            client.log_artifact(run.id, str(path))
    if run.model:
        from runner.tracking.pyfunc import log_model

        log_model(client, run.id, run.model)
