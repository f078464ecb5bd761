"""task=study: a reduced model of a case file."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.general.assumptions import assumptions
from runner.cases.general.reading import read_case_file
from runner.config.freezing import as_dict
from runner.files.spreadsheet import write_csv
from runner.offline.accuracy import Accuracy
from runner.results.general.model import CaseModel
from runner.results.general.reduced_flow import ReducedFlow
from runner.studies.general.metrics import against_typical_sizes, case_metrics, valid_points
from runner.studies.general.planning import plan_case_study
from runner.studies.general.verdict import accuracy_verdict, range_doubts, stability_verdict
from runner.studies.metrics import query
from runner.studies.study import Assessment, Study
from runner.tasks.job import Job, Metrics
from runner.tasks.study_files import write_spectra
from runner.tasks.studying import Findings, run_study
from runner.views.explorer.page import write_explorer
from runner.views.figures.general.study import errors_figure, stability_figure
from runner.views.figures.study import estimate_figure
from runner.views.figures.style import save

OPTIONAL = "errors.csv", "estimate.png", "explorer.html", "flow.png", "stability.png"
# No copy of a user's file may take one of these names.
RUN_FILES = (
    *("config.yaml", "metrics.json", "runner.log", "model.npz"),
    *("train_errors.csv", "errors.png", "spectra.csv", "spectra.png", *OPTIONAL),
)
REPEATED = "parameters", "tolerance", "M", "pod", "train", "test", "operators", "checks"

log = logging.getLogger(__name__)


def run(job: Job) -> Metrics:
    return run_study(job, _CaseStudy)


class _CaseStudy:
    def __init__(self, job: Job) -> None:
        self._source = source = read_case_file(job.config.case)
        self.config, self.plan, self._prepared = plan_case_study(job.config, source.case, job.cache, job.cores)
        self._copies, settings = source.names_of_copies(taken=RUN_FILES), as_dict(self.config)
        self.name, self.tags = f"{source.case.name} M={self.config.M or 'auto'}", {"case_name": source.case.name}
        self.repeat: Mapping[str, Any] | None = {
            "case": self._copies[source.path],
            **{key: settings[key] for key in REPEATED},
            "mesh": {"tolerance": self.config.mesh.tolerance},
            "mlflow": {"experiment": self.config.mlflow.experiment},
        }

    def write_problem(self, folder: Path) -> None:
        self._source.copy_to(folder, self._copies)

    def findings(self, study: Study, assessment: Assessment) -> Findings:
        case, surrogate, points = self._source.case, study.surrogate, valid_points(study)
        assessment = against_typical_sizes(study, assessment)
        metrics = case_metrics(self.plan.case, study, assessment, points)
        unstable = surrogate.criticality(points) >= 1 if study.stability else np.zeros(0, bool)
        doubts = range_doubts(case, self._prepared, checked=study.stability is not None)
        sentences = [
            *accuracy_verdict(self.config, metrics, surrogate.case.outputs, study.rounds),
            stability_verdict(surrogate.space, metrics.get("unstable_share"), points[unstable]),
            *(f"Warning: {warning}" for warning in (*self._prepared.warnings, *doubts)),
            *assumptions(case, dict(zip(surrogate.space.names, self.plan.case.samples[0].tolist()))),
        ]

        def write(folder: Path) -> None:
            _write_files(folder, study, assessment)
            if unstable.any():
                save(stability_figure(surrogate.space, points, unstable), folder / "stability.png")

        return Findings(metrics, "\n".join(sentences), write)


def _write_files(folder: Path, study: Study, assessment: Assessment) -> None:
    model, on_test = CaseModel(study.surrogate), assessment.on_test
    for name in OPTIONAL:  # those of an earlier study in this folder would pass for this one's
        (folder / name).unlink(missing_ok=True)
    write_spectra(folder, study.training)
    flows = _write_errors(folder / "train_errors.csv", model, assessment.on_train)
    if on_test:
        flows = _write_errors(folder / "errors.csv", model, on_test)
        if on_test.estimates:
            save(estimate_figure(on_test.errors, on_test.estimates, title=str), folder / "estimate.png")
    baseline = dict(zip(assessment.baseline.names, assessment.baseline.errors)) if assessment.baseline else {}
    shown, where = (on_test, "test") if on_test else (assessment.on_train, "training")
    save(errors_figure(shown.errors, baseline, model.info["tolerance"], where), folder / "errors.png")
    if flows.converged.any():
        distances = np.linalg.norm(study.surrogate.space.unit(flows.points), axis=1)  # from the middle of the range
        save(flows[int(np.argmin(np.where(flows.converged, distances, np.inf)))].plot(), folder / "flow.png")
    _write_page(folder / "explorer.html", study)


def _write_page(path: Path, study: Study) -> None:
    """The model is worth more than its page, so no fault in that ends the study."""
    try:
        write_explorer(study.surrogate, path)
    except Exception as error:
        log.warning("Warning: %s was not written (%r). task=explorer tries again.", path.name, error)


def _write_errors(path: Path, model: CaseModel, accuracy: Accuracy) -> ReducedFlow:
    """A row for each point. Returns the flows there."""
    flows: ReducedFlow = query(model, accuracy.samples.points)
    errors = {f"{name}_error": values for name, values in accuracy.errors.items()}
    estimates = {f"{name}_error_estimated": values for name, values in accuracy.estimates.items()}
    write_csv(path, flows.as_dict(errors=False) | errors | estimates)
    return flows
