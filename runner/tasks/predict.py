"""task=predict: answers from saved models, for one point or for a table of them."""

import logging
from typing import Any

from runner.config.airfoil import refuse_at
from runner.config.schema import SHAPE_KEYS
from runner.errors import ConvergenceError, InputError
from runner.results.airfoil.model import AirfoilModel
from runner.studies.verdict import flow_verdict
from runner.tasks.answers import Subject, load_models, ordered_answers, subjects, warn_of_error, worst_error
from runner.tasks.console import print_table
from runner.tasks.exports import export_flow, surface_metrics
from runner.tasks.job import Job, Metrics

QUERY_KEYS = "alpha", "u_inf", "reynolds", "viscosity", "chord", *SHAPE_KEYS

log = logging.getLogger(__name__)


def run(job: Job) -> Metrics:
    models = load_models(str(job.config.model))
    if all(isinstance(model, AirfoilModel) for model in models.values()):
        metrics, verdict = _answer_airfoils(job, models)
    elif len(models) > 1:
        raise InputError("A model of a case file answers alone. Give one model, or sweep over them with -m.")
    else:
        from runner.tasks.general.predict import answer  # an airfoil needs none of its code

        metrics, verdict = answer(job, *models.values())
    if job.run:
        job.run.verdict = verdict
    job.write_metrics(metrics)
    print(f"{verdict}\nResults: {job.folder}")
    return metrics


def _answer_airfoils(job: Job, models: dict[str, AirfoilModel]) -> tuple[Metrics, str]:
    refuse_at(config := job.config)
    asked = subjects(models, config.airfoil, config.extrapolate)
    for subject in asked:
        log.info("%s: %s solver, M=%d.", subject.label, subject.model.info["solver"], subject.model.info["M"])
        if config.estimate and not subject.model.has_estimate:
            log.info("This model has no error estimate: only solver=block gives one.")
    keywords = {key: value for key in QUERY_KEYS if (value := getattr(config, key)) is not None}
    keywords |= {"extrapolate": config.extrapolate, "estimate": config.estimate}
    if not config.queries and len(asked) == 1:
        return _answer_point(job, asked[0], keywords)
    from runner.tasks.predict_table import answer_file, answer_polars  # one point is answered without Matplotlib

    return answer_file(job, asked, keywords) if config.queries else answer_polars(job, asked, keywords)


def _answer_point(job: Job, subject: Subject, keywords: dict[str, Any]) -> tuple[Metrics, str]:
    flow = subject.solve(keywords)
    if not flow.converged:
        raise ConvergenceError(f"The reduced equations did not converge here. {subject.model.failure_remedy}")
    answer = ordered_answers(flow) | surface_metrics(flow)
    print_table(["quantity", "value"], [(k, f"{v:.6g}" if k in ("cl", "cd", "cm") else v) for k, v in answer.items()])
    export_flow(flow, job.folder, job.cores)
    warn_of_error(worst_error(answer), flow.off_branch)
    return {name: float(value) for name, value in answer.items()}, flow_verdict(flow)
