"""The store: SQLite under the output folder, or whatever MLFLOW_TRACKING_URI names."""

import os
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, urlsplit

from runner.errors import TrackingError
from runner.files.atomic import replacing
from runner.files.locks import claimed, clear_abandoned

if TYPE_CHECKING:
    from mlflow import MlflowClient

DATABASE, ARTIFACTS = "mlflow.db", "artifacts"
ANSWER_SECONDS = 4


def named_uri() -> str:
    """The store that the user named, or an empty string."""
    return os.environ.get("MLFLOW_TRACKING_URI", "")


def require_server() -> None:
    """Fail within seconds if the user named a server and it does not answer."""
    if not named_uri().startswith(("http://", "https://")):
        return
    import requests

    try:
        requests.get(named_uri().rstrip("/") + "/health", timeout=ANSWER_SECONDS, allow_redirects=False)
    except requests.exceptions.SSLError:
        pass  # it answers, and certificates are MLflow's business
    except requests.RequestException:
        raise TrackingError(
            f"The MLflow server at {urlsplit(named_uri()).netloc.rpartition('@')[2]} does not answer. "
            "Start it, or unset MLFLOW_TRACKING_URI to log under the output folder."
        ) from None


def _sqlite_uri(path: Path) -> str:
    return "sqlite:///" + "".join(quote(c) if c in "%?" else c for c in path.absolute().as_posix())


def store_uri(output: Path) -> str:
    """The store's URI. A new one is made under a lock and a temporary name, so it is whole or absent."""
    if named_uri():
        require_server()
        return named_uri()
    clear_abandoned(output, DATABASE)  # the folder may hold the user's own files
    if not (database := output / DATABASE).exists():
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

        with claimed(database):
            if not database.exists():
                with replacing(database) as partial:
                    SqlAlchemyStore(_sqlite_uri(partial), (output.absolute() / ARTIFACTS).as_uri()).engine.dispose()
    return _sqlite_uri(database)


def connect(output: Path) -> "MlflowClient":
    uri = store_uri(output)
    from mlflow import MlflowClient

    return MlflowClient(uri, uri)


def experiment_id(client: "MlflowClient", output: Path, name: str) -> str:
    """The experiment of that name, which is created or restored if need be."""
    from mlflow.exceptions import MlflowException

    if (experiment := client.get_experiment_by_name(name)) is None:
        served = named_uri() and not named_uri().startswith("sqlite")
        try:
            return str(client.create_experiment(name, None if served else (output.absolute() / ARTIFACTS).as_uri()))
        except MlflowException:  # another job may have been first
            if (experiment := client.get_experiment_by_name(name)) is None:
                raise
    if experiment.lifecycle_stage == "deleted":
        client.restore_experiment(experiment.experiment_id)
    return str(experiment.experiment_id)
