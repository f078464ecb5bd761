"""A study's metrics, by the names of docs/metrics.md."""

import logging
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from runner.cases.airfoil.case import AirfoilCase
from runner.config.schema import Config
from runner.linalg.pod import expected_errors
from runner.offline.accuracy import Accuracy
from runner.offline.sampling import survey_samples
from runner.online.quadrature import QuadratureSolver
from runner.parameters import ParameterSpace
from runner.results.airfoil.model import AirfoilModel
from runner.results.model import Model
from runner.runtime.arrays import Array
from runner.studies.airfoil_case import series_order, steepest_angle
from runner.studies.study import Assessment, Study
from symbolic.affine import affine_forms
from symbolic.series import truncation_error

STABILITY_SAMPLES = 20_000

Metrics = dict[str, float]

log = logging.getLogger(__name__)


def query(model: Model[Any], points: Array, **options: Any) -> Any:
    """The flows at points (..., axes) of the model's space."""
    return model.query_at(dict(zip(model.surrogate.space.names, np.moveaxis(points, -1, 0))))(**options)


def study_metrics(config: Config, case: AirfoilCase, study: Study, assessment: Assessment) -> Metrics:
    model = AirfoilModel(study.surrogate)
    own = _affine_terms(config, case, study) | _estimates(case, model)
    return common_metrics(model, study, assessment, stability_points(case.space), own)


def common_metrics(model: Model[Any], study: Study, assessment: Assessment, points: Array, own: Metrics) -> Metrics:
    """Those of any case, and among them its `own`. The share of the range that is unstable is that of the points."""
    metrics = _errors(study, assessment) | _spaces(study) | own
    metrics |= _stability(study, points) | _times(study, model, assessment.on_test or assessment.on_train)
    if failures := int((~(assessment.on_test or assessment.on_train).converged).sum()):
        log.warning("The model did not converge at %d points. %s", failures, model.failure_remedy)
    return metrics


def _errors(study: Study, assessment: Assessment) -> Metrics:
    training, on_test, baseline = study.training, assessment.on_test, assessment.baseline
    metrics = {f"train_{key}": value for key, value in assessment.on_train.summary().items()}
    for field in ("velocity", "pressure"):
        left = expected_errors(getattr(training.bases, field).singular_values)
        metrics[f"{field}_error_expected"] = float(left[getattr(training.sizes, field)])
    if on_test is None or baseline is None:
        return metrics
    good = on_test.converged
    metrics |= on_test.summary()
    metrics["newton_iterations_mean"] = float(on_test.steps[good].mean()) if good.any() else np.nan
    for name, errors in zip(baseline.names, baseline.errors):
        metrics[f"baseline_{name}_error_mean"] = float(errors.mean())
        metrics[f"baseline_{name}_error_max"] = float(errors.max())
    if on_test.estimates and good.any():
        with np.errstate(divide="ignore", invalid="ignore"):  # an output may be exact
            ratios = {name: (on_test.estimates[name] / errors)[good] for name, errors in on_test.errors.items()}
        velocity = ratios["velocity"]
        metrics |= {"effectivity_min": float(velocity.min()), "effectivity_max": float(velocity.max())}
        for name in (measure.name for measure in study.surrogate.case.measures):
            metrics[f"{name}_effectivity_min"] = float(ratios[name].min())
            metrics[f"{name}_effectivity_median"] = float(np.median(ratios[name]))
    return metrics


def _spaces(study: Study) -> Metrics:
    reduction, sizes, solver = study.training.reduction, study.training.sizes, study.training.model.solver
    return {
        "modes": sizes.velocity,
        "lbb_min": reduction.inf_sup(sizes),
        "principal_angle_min_deg": reduction.principal_angle(sizes),
        "divergence_max": float(reduction.divergences[:, : reduction.lifts + sizes.velocity].max()),
        **({"quadrature_points": solver.points} if isinstance(solver, QuadratureSolver) else {}),
    }


def _affine_terms(config: Config, case: AirfoilCase, study: Study) -> Metrics:
    if isinstance(study.training.model.solver, QuadratureSolver):
        return {}
    order = series_order(config)
    counts = affine_forms(case.mapping, order).counts()
    return {
        **{f"affine_terms_{form}": count for form, count in counts.items()},
        "affine_terms": sum(counts.values()),
        "truncation_error": truncation_error(order, steepest_angle(case)) if order else 0.0,
    }


def _estimates(case: AirfoilCase, model: AirfoilModel) -> Metrics:
    """What the model itself says across its range. It is known without test snapshots."""
    flows, metrics = query(model, survey_samples(case).points, estimate=model.has_estimate), {}
    for name in ("velocity", "force", "mesh"):
        if (estimates := getattr(flows, f"{name}_error_estimate")) is not None:
            metrics[f"{name}_error_estimate_max"] = float(np.fmax.reduce(estimates))
    return metrics | {"off_branch_points": int(flows.off_branch.sum())}


def stability_points(space: ParameterSpace) -> Array:
    return np.random.default_rng(0).uniform(space.low, space.high, (STABILITY_SAMPLES, len(space.axes)))


def _stability(study: Study, points: Array) -> Metrics:
    """An unstable corner can be tiny, so the sample is large, and one unstable solve keeps the share above 0."""
    if (limit := study.stability) is None:
        return {}
    surrogate, space = study.surrogate, study.surrogate.space
    tried, factors = np.hsplit(limit.points, [len(space.axes)])  # any factors are on the Reynolds number
    seen = (limit.rates[~space.outside(tried).any(axis=1) & (factors <= 1).all(axis=1)] >= 0).any()
    return {"unstable_share": max(int((surrogate.criticality(points) >= 1).sum()), int(seen)) / len(points)}


def _times(study: Study, model: Model[Any], accuracy: Accuracy) -> Metrics:
    solving = float(np.mean([snapshot.seconds for snapshot in study.ensemble.snapshots]))
    online = _seconds_per_query(model, accuracy.samples.points[accuracy.converged])
    return {
        "online_seconds_mean": online,
        "hifi_seconds_mean": solving,
        "offline_seconds": study.seconds,
        "speedup": solving / online,
        "snapshots_computed": study.snapshots_computed,
        "train_snapshots": len(study.ensemble.samples),
    }


def _seconds_per_query(model: Model[Any], points: Array) -> float:
    """The mean time of single queries on one thread, once compiled."""
    queries = [model.query_at(dict(zip(model.surrogate.space.names, point))) for point in points.tolist()]
    if not queries:
        return np.nan
    with threadpool_limits(1):
        for _ in range(2):  # the first pass compiles whatever any of them needs
            began = perf_counter()
            for solve in queries:
                solve()
        return (perf_counter() - began) / len(queries)
