"""task=predict: answers from a saved model, for one point or for a table of them."""

import logging
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.queries.table import read_queries
from runner.errors import ConvergenceError, InputError, QueryError
from runner.files.spreadsheet import write_csv
from runner.results.flow import ESTIMATES
from runner.results.model import Model, load_model
from runner.tasks.console import print_table
from runner.tasks.exports import export_flow
from runner.tasks.job import Job, Metrics
from runner.views.figures.polars import polar_figure
from runner.views.figures.style import save

COLUMNS = "alpha", "u_inf", "cl", "cd", "cm", "converged", "extrapolated", "viscosity", "reynolds", *ESTIMATES
DOUBTFUL = 0.1  # an estimated error that earns a warning
CHUNK = 20_000  # queries whose coefficients are held at once

log = logging.getLogger(__name__)


def run(job: Job) -> Metrics:
    config = job.config
    point = config.alpha, config.u_inf if config.reynolds is None else config.reynolds
    if (point != (None, None)) if config.queries else (None in point):
        raise InputError("task=predict needs either alpha with u_inf or reynolds, or else queries=file.csv.")
    model = load_model(str(config.model))
    log.info("%s: %s solver, M=%d.", model.name, model.info["solver"], model.info["M"])
    if config.estimate and not model.has_estimate:
        log.info("This model has no error estimate: only solver=block gives one.")
    options = {"extrapolate": config.extrapolate, "estimate": config.estimate and model.has_estimate}
    metrics = (_table if config.queries else _point)(job, model, options)
    print(f"Results: {job.folder}")
    return metrics


def _point(job: Job, model: Model, options: dict[str, bool]) -> Metrics:
    config = job.config
    assert config.alpha is not None
    flow = model.solve(config.alpha, config.u_inf, viscosity=config.viscosity, reynolds=config.reynolds, **options)
    if not flow.converged:
        raise ConvergenceError(f"The reduced equations did not converge here. {model.failure_remedy}")
    answer = {name: value for name in COLUMNS if (value := getattr(flow, name)) is not None}
    print_table(["quantity", "value"], [(k, f"{v:.6g}" if k in ("cl", "cd", "cm") else v) for k, v in answer.items()])
    job.write_metrics(metrics := {name: float(value) for name, value in answer.items()})
    export_flow(flow, job.folder)
    _warn_of_errors(answer)
    return metrics


def _table(job: Job, model: Model, options: dict[str, bool]) -> Metrics:
    path = Path(str(job.config.queries)).expanduser()
    queries = read_queries(path)
    if queries.viscosity is not None and job.config.viscosity is not None:
        raise InputError(f"Both viscosity= and a column of {path} give the viscosity. Drop one of them.")
    given = {
        name: values
        for name in ("alpha", "u_inf", "viscosity", "reynolds")
        if (values := getattr(queries, name)) is not None
    }
    parts = []
    for start in range(0, len(queries.alpha), CHUNK):
        chunk: dict[str, Any] = {name: values[start : start + CHUNK] for name, values in given.items()}
        try:
            parts.append(model.solve(**{"viscosity": job.config.viscosity, **chunk, **options}).as_dict())
        except QueryError as error:
            line = queries.lines[start + (error.index or 0)]
            raise InputError(f"The queries file {path}, line {line}: {error.reason}") from None
    columns: dict[str, Any] = {name: np.concatenate([p[name] for p in parts]) for name in COLUMNS if name in parts[0]}
    for name, cells in queries.extra.items():
        if get_close_matches(name.lower(), ["viscosity"]) and queries.viscosity is None:
            log.warning("The column %r is copied and not read. Name it viscosity if it is that.", name)
        while name in columns:  # such as a measured cl
            name += "_given"
        columns[name] = cells
    write_csv(job.folder / "predictions.csv", columns)
    save(polar_figure(model.name, columns), job.folder / "polars.png")
    failed, outside = ~columns["converged"], columns["extrapolated"]
    metrics = {
        "queries": len(failed),
        "newton_failures": int(failed.sum()),
        "extrapolated": int(outside.sum()),
    }
    job.write_metrics(dict(metrics))
    _warn_of_errors(columns)
    if failed.any():
        fault = (
            f"{failed.sum()} of {len(failed)} queries did not converge, the first on line {queries.lines[failed][0]}."
        )
        if failed.all():
            raise ConvergenceError(f"{fault} {model.failure_remedy}")
        log.warning("%s Their cells are empty. %s", fault, model.failure_remedy)
    print(f"predictions.csv has {(~failed).sum()} answers, {(outside & ~failed).sum()} of them by extrapolation.")
    return dict(metrics)


def _warn_of_errors(answers: dict[str, Any]) -> None:
    if (worst := np.fmax.reduce(np.ravel(answers.get("velocity_error_estimate", 0.0)))) > DOUBTFUL:
        log.warning("The estimated error reaches %.0f%%. Train with a larger M or on a wider range.", 100 * worst)
