"""The metrics of a case file's study, by the names of docs/metrics.md."""

from dataclasses import replace

import numpy as np

from runner.cases.general.ranged.region import admissible
from runner.cases.general.ranged.training import RangedCase
from runner.offline.accuracy import Accuracy, typical_errors
from runner.offline.ensemble import Ensemble
from runner.offline.sampling import survey_samples
from runner.results.general.model import CaseModel
from runner.runtime.arrays import Array
from runner.studies.metrics import Metrics, common_metrics, query, stability_points
from runner.studies.study import Assessment, Study


def against_typical_sizes(study: Study, assessment: Assessment) -> Assessment:
    """With each output's errors relative to its root mean square over the points."""

    def rescaled(accuracy: Accuracy, ensemble: Ensemble) -> Accuracy:
        errors, estimates = (typical_errors(ensemble, each) for each in (accuracy.errors, accuracy.estimates))
        return replace(accuracy, errors=errors, estimates=estimates)

    on_test, baseline = assessment.on_test, assessment.baseline
    if baseline is not None:
        errors = typical_errors(study.test, dict(zip(baseline.names, baseline.errors)))
        baseline = replace(baseline, errors=np.array(list(errors.values())))
    return Assessment(
        rescaled(assessment.on_train, study.ensemble), on_test and rescaled(on_test, study.test), baseline
    )


def valid_points(study: Study) -> Array:
    """Many points across the range, on which to read the model's stability."""
    points = stability_points(study.surrogate.space)
    return points[admissible(study.surrogate.case, points)] if study.stability else points[:0]


def case_metrics(case: RangedCase, study: Study, assessment: Assessment, points: Array) -> Metrics:
    """For an assessment `against_typical_sizes`, and the `valid_points`."""
    model = CaseModel(study.surrogate)
    own = {
        **_mesh_errors(study),
        "off_branch_points": int(query(model, survey_samples(case).points).off_branch.sum()),
        "unknowns": study.ensemble.discretization.size,
    }
    return common_metrics(model, study, assessment, points, own)


def _mesh_errors(study: Study) -> Metrics:
    """The worst of each output at the snapshots, relative to its root mean square there."""
    surrogate, points = study.surrogate, study.ensemble.samples.points
    found = {
        name: errors for name in surrogate.case.outputs if (errors := surrogate.mesh_errors(name, points)) is not None
    }
    worst = {name: float(np.fmax.reduce(errors)) for name, errors in typical_errors(study.ensemble, found).items()}
    metrics = {f"{name}_mesh_error_max": error for name, error in worst.items()}
    return metrics | ({"mesh_error_estimate_max": max(worst.values())} if worst else {})
