"""task=study: train a reduced model, test it and log it."""

import logging
from dataclasses import replace
from math import radians

import numpy as np
from threadpoolctl import threadpool_limits

from runner.config import limits
from runner.config.schema import Config
from runner.files.cache import Shelf
from runner.hifi.equations import discretize
from runner.linalg.pod import expected_errors
from runner.offline.accuracy import Accuracy, measure, seconds_per_query
from runner.offline.bases import BasisSpec
from runner.offline.ensemble import Ensemble
from runner.offline.greedy import GreedyResult, greedy_ensemble
from runner.offline.projection import MAX_THREADS
from runner.offline.sampling import tensor_samples
from runner.offline.snapshots import SnapshotSource
from runner.offline.solvers import SOLVERS
from runner.offline.training import Method, Training, train
from runner.online.estimator import EXTRA_MODES
from runner.online.parameters import Domain
from runner.results.file import save_model
from runner.tasks.console import print_table
from runner.tasks.job import Job, Metrics
from runner.tasks.problem import make_problem, size_of, workers_that_fit
from runner.tasks.study_files import write_study_files
from runner.views.figures.geometry import grid_figure
from runner.views.figures.style import save
from symbolic.affine import AffineForms, affine_forms
from symbolic.series import order_for, truncation_error

SERIES_TOLERANCE = 1e-10
ESTIMATED_POINTS = 15  # on each axis
SHOWN = (
    *(f"{field}_error_{kind}" for field in ("velocity", "pressure", "force") for kind in ("mean", "max")),
    *("newton_failures", "velocity_error_estimate_max", "train_velocity_error_mean", "train_snapshots", "modes"),
    *("lbb_min", "divergence_max", "affine_terms", "online_seconds_mean", "hifi_seconds_mean", "speedup"),
)

log = logging.getLogger(__name__)


def run(job: Job) -> Metrics:
    config = job.config
    (low, high), (slow, fast) = config.parameters.alpha, config.parameters.u_inf
    domain = Domain((low, high), (slow / config.viscosity, fast / config.viscosity))
    angle = radians(max(-low, high))
    if config.rotation.order == "auto":
        config.rotation.order = "exact" if config.mapping.name == "piola" else order_for(SERIES_TOLERANCE, angle)
    method = _method(config)
    forms = affine_forms(config.mapping.name, method.order)
    workers = workers_that_fit(config, job.cores, _reduction_bytes(config, method, forms, job.cores))
    with threadpool_limits(job.cores):
        problem = make_problem(config)
    title = f"{problem.outline.name} {problem.discretization} {problem.mapping}"
    # MLflow's table shows the start of a name, so what a sweep varies most comes first.
    name = f"M={config.M or 'auto'} {method.solver} {problem.discretization} {problem.mapping}"
    name += f" order={config.rotation.order} {problem.outline.name}"

    with job.tracked(name) as tracked, threadpool_limits(job.cores):
        save(grid_figure(problem.outline, problem.grid), job.folder / "grid.png")
        shelf = Shelf(
            job.cache,
            problem.key,
            f"{title} {config.mesh.around}x{config.mesh.layers} degree {problem.degree}",
        )
        with SnapshotSource(problem, shelf, workers, config.dask.scheduler) as source:
            ensemble, test, greedy = _ensembles(config, source, method, domain)
        training = train(ensemble, method, domain, config.viscosity, job.cores, shelf)
        tracked.model = job.folder / "model.npz"
        save_model(training.model, tracked.model)
        on_train, on_test = measure(training.model, ensemble), measure(training.model, test) if test else None

        metrics = _error_metrics(training, on_train, on_test) | _stability_metrics(training)
        metrics |= {f"affine_terms_{form}": count for form, count in forms.counts().items()}
        metrics["affine_terms"] = sum(forms.counts().values())
        metrics["truncation_error"] = truncation_error(method.order, angle) if method.order else 0.0
        solves = [snapshot.seconds for snapshot in ensemble.snapshots]
        online = seconds_per_query(training.model, on_test or on_train)
        metrics |= {
            "online_seconds_mean": online,
            "hifi_seconds_mean": float(np.mean(solves)),
            "offline_seconds": sum(solves) + training.seconds + (greedy.seconds if greedy else 0),
            "speedup": float(np.mean(solves)) / online,
            "snapshots_computed": source.computed,
            "train_snapshots": len(solves),
        }
        if training.model.has_estimate:  # known without a test grid
            grid = tensor_samples(domain, "uniform", ESTIMATED_POINTS)
            flows = training.model.solve(grid.alpha, reynolds=grid.reynolds, estimate=True)
            metrics["velocity_error_estimate_max"] = float(np.fmax.reduce(flows.velocity_error_estimate))
        if failures := int((~(on_test or on_train).flow.converged).sum()):
            log.warning("The model did not converge at %d points. %s", failures, training.model.failure_remedy)
        for count, worst, mean in greedy.history if greedy else ():
            tracked.curves += [("greedy_estimate_max", count, worst), ("greedy_estimate_mean", count, mean)]
            metrics |= {"greedy_estimate_max": worst, "greedy_estimate_mean": mean}
        job.write_metrics(metrics)
        tracked.metrics = {key: value for key, value in metrics.items() if not key.startswith("greedy")}
        tracked.tags = {"airfoil_name": problem.outline.name, "problem": problem.key}
        write_study_files(job.folder, training, forms, on_train, on_test, greedy)
    if not job.sweep:
        print_table(["metric", "value"], [(key, metrics[key]) for key in SHOWN if key in metrics])
        print(f"Results: {job.folder}\nModel: {tracked.model}\nMLflow run: {tracked.id} (browse with task=ui)")
    return metrics


def _method(config: Config) -> Method:
    solver, sizes = config.solver, config.sizes
    basis = BasisSpec(config.pod.weights, config.supremizers.name)
    if solver.name == "combined":
        # The solver's pressures are in units of the viscosity.
        rho = solver.rho * config.viscosity**2 if solver.construction == "joint" else None
        basis = replace(basis, supremizers=None, reconstruction=solver.construction, rho=rho)
    return Method(
        solver.name,
        basis,
        None if config.rotation.order == "exact" else config.rotation.order,
        config.M,
        config.pod.tolerance,
        (sizes.velocity, sizes.supremizer, sizes.velocity if basis.reconstruction else sizes.pressure),
        picard=solver.iteration == "picard",
        fitted_guess=solver.first_guess == "fitted",
    )


def _reduction_bytes(config: Config, method: Method, forms: AffineForms, cores: int) -> float:
    trained = config.train.max_snapshots if config.train.sampling == "greedy" else config.train.points**2
    modes = min(limits.projected_modes(max(size or method.modes or 1 for size in method.sizes)) + EXTRA_MODES, trained)
    trials, terms = modes * (1 + SOLVERS[method.solver].coupled), len(forms.c) * (1 + method.picard)
    snapshots = trained + config.test.points**2
    return limits.reduction_bytes(*size_of(config), snapshots, trials, 2 * modes, terms, min(cores, MAX_THREADS))


def _ensembles(
    config: Config, source: SnapshotSource, method: Method, domain: Domain
) -> tuple[Ensemble, Ensemble | None, GreedyResult | None]:
    """The training snapshots, those of the test grid if there is one, and the greedy history if there is one."""
    tests, greedy = tensor_samples(domain, "uniform", config.test.points), None
    if config.train.sampling == "greedy":
        least = max(size or method.modes or 1 for size in method.sizes)
        greedy = greedy_ensemble(source, method, domain, config.train.tolerance, config.train.max_snapshots, least)
        samples = greedy.ensemble.samples
    else:
        samples = tensor_samples(domain, config.train.sampling, config.train.points)
    snapshots = source.get(samples.points + tests.points)  # together, so that each has nearer neighbours
    discretization, count = discretize(source.problem), len(samples)
    test = Ensemble(discretization, tests, snapshots[count:]) if len(tests) else None
    return Ensemble(discretization, samples, snapshots[:count]), test, greedy


def _error_metrics(training: Training, on_train: Accuracy, on_test: Accuracy | None) -> Metrics:
    metrics = {f"train_{key}": value for key, value in on_train.summary().items()}
    for field in ("velocity", "pressure"):
        left = expected_errors(getattr(training.bases, field).singular_values)
        metrics[f"{field}_error_expected"] = float(left[getattr(training.sizes, field)])
    if on_test:
        flow = on_test.flow
        metrics |= on_test.summary()
        metrics["newton_iterations_mean"] = (
            float(flow.iterations[flow.converged].mean()) if flow.converged.any() else np.nan
        )
        if training.model.has_estimate and flow.converged.any():
            effectivity = (flow.velocity_error_estimate / on_test.errors["velocity"])[flow.converged]
            metrics |= {
                "effectivity_min": float(effectivity.min()),
                "effectivity_max": float(effectivity.max()),
            }
    return metrics


def _stability_metrics(training: Training) -> Metrics:
    reduction, sizes = training.reduction, training.sizes
    return {
        "modes": sizes.velocity,
        "lbb_min": reduction.inf_sup(sizes),
        "principal_angle_min_deg": reduction.principal_angle(sizes),
        "divergence_max": float(reduction.divergences[:, : 1 + sizes.velocity].max()),
    }
