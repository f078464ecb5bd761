"""task=ui: the MLflow UI on the store, on loopback."""

import os
import socket
import sys
from typing import TYPE_CHECKING

from runner.errors import InputError
from runner.tasks.job import Job
from runner.tracking import ui_app
from runner.tracking.entries import close_abandoned
from runner.tracking.store import all_experiments, all_runs, artifact_root, connect, explained, named_server
from runner.tracking.view import HOST, MODE, runs_page, ui_address

if TYPE_CHECKING:
    from mlflow import MlflowClient

MAX_LINKS = 8
SERVER_DEFAULTS = {
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # a dozen idle processes
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_MODEL_CATALOG_URI": "",  # would be fetched from the internet
}


def run(job: Job) -> None:
    """A tracking server has a UI of its own, so for one this only prints the links."""
    port = job.config.mlflow.port
    if not named_server():
        _require_free(port)
    client = connect(job.output)
    with explained("The MLflow store cannot be read"):
        close_abandoned(client, job.output)
        pages = {name: runs_page(client, number) for name, number in _experiments(client, job).items()}
    links = {name: page for name, page in pages.items() if page} or {"no runs yet": f"#/experiments?{MODE}"}
    for name, page in links.items():
        print(f"Open {ui_address(port)}/{page} ({name})")
    if not named_server():
        print("Stop with Ctrl-C.", flush=True)
        _become_server(job, client.tracking_uri, next(iter(links.values())))


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another with mlflow.port.") from None


def _experiments(client: "MlflowClient", job: Job) -> dict[str, str]:
    """The ids, by name, of the experiments last used. One that the user named comes first."""
    names = {experiment.experiment_id: experiment.name for experiment in all_experiments(client)}
    ours = all_runs(client, "tags.format_version != ''")
    used = {names[run.info.experiment_id]: run.info.experiment_id for run in ours}
    named = job.config.mlflow.experiment if "mlflow.experiment" in job.given else None
    return dict(sorted(used.items(), key=lambda item: item[0] != named)[:MAX_LINKS])


def _become_server(job: Job, store: str, first_page: str) -> None:
    """MLflow replaces this process, so that signals reach it."""
    ui_app.register(job.folder)
    search = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(job.folder)]))
    environment = {**SERVER_DEFAULTS, **os.environ, "PYTHONPATH": search, ui_app.FIRST_PAGE: first_page}
    command = [sys.executable, "-m", "mlflow", "server", "--app-name", ui_app.APP, "--no-serve-artifacts"]
    command += ["--backend-store-uri", store, "--default-artifact-root", artifact_root(job.output).as_uri()]
    command += ["--host", HOST, "--port", str(job.config.mlflow.port), "--workers", "1"]
    os.execve(sys.executable, [*command, "--uvicorn-opts", "--log-level warning"], environment)
