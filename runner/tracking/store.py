"""The store: SQLite under the output folder, or whatever MLFLOW_TRACKING_URI names."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

from runner.errors import RunnerError, TrackingError
from runner.files.atomic import replacing
from runner.files.locks import claimed, clear_abandoned
from runner.tracking.relocation import relocate

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Experiment, Run

DATABASE, ARTIFACTS = "mlflow.db", "artifacts"
SQLITE = "sqlite:///"
CHECK_THE_STORE = "Check MLFLOW_TRACKING_URI or the store."
ANSWER_SECONDS = 4
EXPERIMENTS_A_SEARCH = 500  # SQL limits the length of a list


def named_uri() -> str:
    """The store that the user named, or an empty string."""
    return os.environ.get("MLFLOW_TRACKING_URI", "")


def named_server() -> str:
    """The address of the tracking server that the user named, without a password, or an empty string."""
    return _without_passwords(named_uri()).rstrip("/") if named_uri().startswith(("http://", "https://")) else ""


def _without_passwords(text: str) -> str:
    return re.sub(r"://[^/\s]*@", "://", text)


def require_server() -> None:
    """Fail within seconds if the user named a server and it does not answer."""
    if not named_server():
        return
    import requests

    try:
        requests.get(named_uri().rstrip("/") + "/health", timeout=ANSWER_SECONDS, allow_redirects=False)
    except requests.exceptions.SSLError:
        pass  # it answers, and certificates are MLflow's business
    except requests.RequestException:
        raise TrackingError(
            f"The MLflow server at {named_server()} does not answer. "
            "Start it, or unset MLFLOW_TRACKING_URI to log under the output folder."
        ) from None


@contextmanager
def explained(what: str, remedy: str = CHECK_THE_STORE) -> Iterator[None]:
    """Make a TrackingError of whatever MLflow passes on from requests, SQLAlchemy and the file system."""
    try:
        yield
    except (RunnerError, MemoryError):
        raise
    except Exception as error:
        cause = _without_passwords(str(error).split("\n")[0])[:200]
        if getattr(error, "error_code", "") in ("UNAUTHENTICATED", "CUSTOMER_UNAUTHORIZED", "PERMISSION_DENIED"):
            cause = "the server refused access with status 401 or 403"
            remedy = "Set MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN."
        elif "MLFLOW_ALLOW_FILE_STORE" in str(error):
            cause = "MLFLOW_TRACKING_URI names a file store, which MLflow has retired"
            remedy = "Unset it, name a database such as sqlite:///mlflow.db, or set MLFLOW_ALLOW_FILE_STORE=true."
        raise TrackingError(f"{what} ({cause}). {remedy}") from error


def artifact_root(output: Path) -> Path:
    return output.resolve() / ARTIFACTS


def _sqlite_uri(path: Path) -> str:
    return SQLITE + "".join(quote(c) if c in "%?" else c for c in path.absolute().as_posix())


def _own_store(output: Path) -> str:
    """The URI of the output folder's store. A new one is made under a lock and a temporary name, so it is whole."""
    clear_abandoned(output, DATABASE)  # the folder may hold the user's own files
    if not (database := output / DATABASE).exists():
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

        with claimed(database):
            if not database.exists():
                with replacing(database) as partial:
                    SqlAlchemyStore(_sqlite_uri(partial), artifact_root(output).as_uri()).engine.dispose()
    return _sqlite_uri(database)


def connect(output: Path) -> "MlflowClient":
    """A client of the store, which follows the output folder if that has been moved or copied."""
    require_server()
    with explained("The MLflow store cannot be opened"):
        uri = named_uri() or _own_store(output)
        from mlflow import MlflowClient

        client = MlflowClient(uri, uri)
        if uri.startswith(SQLITE) and (database := Path(unquote(uri.removeprefix(SQLITE).split("?")[0]))).is_file():
            relocate(database, artifact_root(output))
    return client


def experiment_id(client: "MlflowClient", output: Path, name: str) -> str:
    """The experiment of that name, which is created or restored if need be."""
    from mlflow.exceptions import MlflowException

    if (experiment := client.get_experiment_by_name(name)) is None:
        served = named_uri() and not named_uri().startswith("sqlite")
        try:
            return str(client.create_experiment(name, None if served else artifact_root(output).as_uri()))
        except MlflowException:  # another job may have been first
            if (experiment := client.get_experiment_by_name(name)) is None:
                raise
    if experiment.lifecycle_stage == "deleted":
        client.restore_experiment(experiment.experiment_id)
    return str(experiment.experiment_id)


def all_experiments(client: "MlflowClient") -> list["Experiment"]:
    return _every_page(client.search_experiments)


def all_runs(client: "MlflowClient", condition: str) -> list["Run"]:
    """The runs of every experiment that match an MLflow search filter, the latest first."""
    ids, runs = [experiment.experiment_id for experiment in all_experiments(client)], []
    for start in range(0, len(ids), EXPERIMENTS_A_SEARCH):
        runs += _every_page(partial(client.search_runs, ids[start : start + EXPERIMENTS_A_SEARCH], condition))
    return sorted(runs, key=lambda run: -run.info.start_time)


def _every_page(search: Callable[..., Any]) -> list[Any]:
    found = list(page := search())
    while page.token:
        found += (page := search(page_token=page.token))
    return found
