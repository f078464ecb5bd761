"""Links into the MLflow UI. Its run table has no metric or parameter column, unless a link names a saved view."""

import json
import shlex
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from runner.tracking.store import named_server
from runner.views.headline import Rank, headlines

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

HOST = "127.0.0.1"
DEFAULT_OUTPUT, DEFAULT_PORT = "outputs", 5000
VIEW_TAG = "mlflow.sharedViewState."  # and then the key that a link gives
MODE = "workflowType=machine_learning"  # the other mode is for language models, and has no runs
METHOD = "discretization", "solver", "M"
RUNS_LOOKED_AT = 200
CHARACTER, PADDING, MAX_NAME_WIDTH = 6.3, 24, 230  # in pixels


def ui_address(port: int) -> str:
    """The tracking server if the user named one, and otherwise where task=ui listens."""
    return named_server() or f"http://{HOST}:{port}"


def advice(page: str, port: int, output: str) -> str:
    """A line that gives the link to a page, and the command that serves it unless a tracking server does."""
    command = ["python", "-m", "runner", "task=ui"]
    command += [f"output_dir={output}"] if output != DEFAULT_OUTPUT else []
    command += [f"mlflow.port={port}"] if port != DEFAULT_PORT else []
    return f"MLflow: {ui_address(port)}/{page}" + ("" if named_server() else f" (served by {shlex.join(command)})")


def run_page(experiment: str, run: str) -> str:
    return f"#/experiments/{experiment}/runs/{run}?{MODE}"


def runs_page(client: "MlflowClient", experiment: str, sweep: str | None = None) -> str | None:
    """Save a view of an experiment's runs, or of one sweep's, and give its page. None if there are no runs."""
    condition = in_sweep(sweep) if sweep else ""
    if not (runs := client.search_runs([experiment], condition, max_results=RUNS_LOOKED_AT)):
        return None
    columns = _columns(runs)
    name_width = min(_width(*(run.info.run_name for run in runs)) + 20, MAX_NAME_WIDTH)  # with its coloured dot
    pinned = {"runDateAndNestInfo": 40, "attributes.`Run Name`": name_width}  # the first is cut to the status icon
    state = {
        "searchFilter": condition,
        "selectedColumns": list(columns),
        "columnOrder": [*pinned, *columns, "duration"],
        "columnWidths": pinned | columns,
    }
    key = f"sweep-{min(runs, key=lambda run: run.info.start_time).info.run_id[:8]}" if sweep else "headline"
    title = f"Sweep {sweep}" if sweep else "Headline figures"
    view = {"name": title, "createdAt": int(1000 * time.time()), "state": json.dumps(state)}
    client.set_experiment_tag(experiment, VIEW_TAG + key, json.dumps(view))
    return f"#/experiments/{experiment}/runs?{MODE}&viewStateShareKey={key}"


def in_sweep(name: str) -> str:
    """The search filter for the runs of a sweep."""
    return f'tags.sweep = "{name}"' if "'" in name else f"tags.sweep = '{name}'"


def _columns(runs: Sequence["Run"]) -> dict[str, int]:
    """The id and width of each column."""
    widths = {}
    for key in METHOD:
        if values := [run.data.params[key] for run in runs if key in run.data.params]:
            widths[f"params.`{key}`"] = _width(key, "1000", *values)
    lines = headlines(*(run.data.metrics for run in runs), rank=Rank.COLUMN)
    for line in sorted(lines, key=lambda line: -line.rank):
        # MLflow cuts a number's end off, and the smallest have their exponent there.
        tiny = [repr(value) for run in runs if 0 < abs(value := run.data.metrics.get(line.metric, 0)) < 1e-6]
        widths[f"metrics.`{line.metric}`"] = _width(line.metric, "0.001234", *(value + "0" for value in tiny))
    return widths


def _width(*texts: str) -> int:
    return round(CHARACTER * max(map(len, texts))) + PADDING
