"""From a model file to the run that made it."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING

from runner.tracking.store import all_runs

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

MADE = "model_sha256"  # the tag of a run that made a model
USED = "model_run"  # the tag of a run that used one


def checksum(model: Path) -> str:
    with model.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def maker_of(client: "MlflowClient", model: Path) -> "Run | None":
    """The latest run that logged this file, whatever it is now called."""
    if not model.is_file():
        return None
    if runs := all_runs(client, f"tags.{MADE} = '{checksum(model)}'"):
        return runs[0]
    # Earlier releases logged no checksum, so their models are known by the folder that they are still in.
    folder = str(model.absolute().parent)
    if model.name != "model.npz" or "'" in folder:
        return None
    runs = all_runs(client, f"tags.folder = '{folder}' and params.task = 'study' and status = 'FINISHED'")
    return runs[0] if runs and MADE not in runs[0].data.tags else None
