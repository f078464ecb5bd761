"""task=ui: the MLflow UI on the store, on loopback."""

import os
import socket
import sys

from runner.errors import InputError
from runner.tasks.job import Job
from runner.tracking.run import close_abandoned
from runner.tracking.store import ARTIFACTS, connect, named_uri

HOST = "127.0.0.1"
SERVER_DEFAULTS = {
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # a dozen idle processes
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_MODEL_CATALOG_URI": "",  # would be fetched from the internet
}


def run(job: Job) -> None:
    if named_uri().startswith(("http://", "https://")):
        raise InputError("MLFLOW_TRACKING_URI names a server, which has its own UI. Open that, or unset the variable.")
    port = job.config.mlflow.port
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another with mlflow.port.") from None
    client = connect(job.output)
    close_abandoned(client, job.output)
    print(f"Open http://{HOST}:{port} and choose Model training. Stop with Ctrl-C.", flush=True)
    store = [
        "--backend-store-uri",
        client.tracking_uri,
        "--default-artifact-root",
        (job.output / ARTIFACTS).as_uri(),
    ]
    server = ["--no-serve-artifacts", "--host", HOST, "--port", str(port), "--workers", "1"]
    server += ["--uvicorn-opts", "--log-level warning"]
    environment = {**SERVER_DEFAULTS, **os.environ}
    # MLflow replaces this process, so that signals reach it.
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "server", *store, *server], environment)
