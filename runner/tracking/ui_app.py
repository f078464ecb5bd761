"""MLflow's server as task=ui runs it: the bare address leads to the runs, and no chat panel covers their table."""

import json
import os
from pathlib import Path
from typing import Any

APP = "divconf-runner-ui"
FIRST_PAGE = "RUNNER_UI_PAGE"  # in the server's environment
SCRIPT = """<script>
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = "true";
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
if (!location.hash) location.replace(PAGE);
</script>"""


def register(folder: Path) -> None:
    """Let `mlflow server --app-name` find the app with this folder on its path, in a checkout as when installed."""
    (record := folder / f"{APP.replace('-', '_')}-1.dist-info").mkdir(exist_ok=True)
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {APP}\nVersion: 1\n")
    (record / "entry_points.txt").write_text(f"[mlflow.app]\n{APP} = {__name__}:create_app\n")


def create_app() -> Any:
    from flask import request
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    index = Path(str(pages.static_folder), "index.html")
    script = SCRIPT.replace("PAGE", json.dumps(os.environ[FIRST_PAGE]))

    @pages.before_request
    def first_page() -> str | None:
        return index.read_text("utf-8").replace("<head>", "<head>" + script, 1) if request.path == "/" else None

    return app
