"""task=predict: answers from a saved model, for one point or for a table of them."""

import logging
from typing import Any

from runner.config.schema import SHAPE_KEYS
from runner.errors import ConvergenceError
from runner.results.model import Model, load_model
from runner.tasks.answers import ordered_answers, warn_of_error, worst_error
from runner.tasks.console import print_table
from runner.tasks.exports import export_flow
from runner.tasks.job import Job, Metrics
from runner.tasks.predict_table import answer_table

QUERY_KEYS = "alpha", "u_inf", "reynolds", "viscosity", "chord", *SHAPE_KEYS

log = logging.getLogger(__name__)


def run(job: Job) -> Metrics:
    config = job.config
    model = load_model(str(config.model))
    log.info("%s: %s solver, M=%d.", model.name, model.info["solver"], model.info["M"])
    if config.estimate and not model.has_estimate:
        log.info("This model has no error estimate: only solver=block gives one.")
    given = {key: value for key in QUERY_KEYS if (value := getattr(config, key)) is not None}
    options = {"extrapolate": config.extrapolate, "estimate": config.estimate and model.has_estimate}
    metrics = (answer_table if config.queries else _answer_point)(job, model, given | options)
    print(f"Results: {job.folder}")
    return metrics


def _answer_point(job: Job, model: Model, keywords: dict[str, Any]) -> Metrics:
    flow = model.solve(**keywords)
    if not flow.converged:
        raise ConvergenceError(f"The reduced equations did not converge here. {model.failure_remedy}")
    answer = ordered_answers(flow)
    print_table(["quantity", "value"], [(k, f"{v:.6g}" if k in ("cl", "cd", "cm") else v) for k, v in answer.items()])
    job.write_metrics(metrics := {name: float(value) for name, value in answer.items()})
    export_flow(flow, job.folder)
    warn_of_error(worst_error(answer))
    return metrics
