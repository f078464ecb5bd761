"""A study of any case: solve, reduce, check and measure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from runner.execution.cache import CacheFolder
from runner.execution.pool import WorkerPool
from runner.fem.case import Case
from runner.fem.solver import Snapshot
from runner.offline.accuracy import Accuracy, measure
from runner.offline.baseline import Baseline, fit_baseline
from runner.offline.checks import Checks, run_checks
from runner.offline.empirical_quadrature import CorrectedQuadrature
from runner.offline.ensemble import Ensemble, solve_adjoints_of, solve_ensembles
from runner.offline.greedy import Greedy, GreedyResult, greedy_samples
from runner.offline.growth import Grown, Round, Target, grow, held_out_samples
from runner.offline.operators import Affine
from runner.offline.sampling import Samples
from runner.offline.stability_limit import StabilityLimit
from runner.offline.training import Method, Training, train
from runner.online.precompilation import is_precompiled, precompile
from runner.online.surrogate import Surrogate
from runner.runtime.progress import step

C = TypeVar("C", bound=Case)


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Generic[C]):
    """What a study will do, once all that can be refused quickly has been. `info` and `files` go into the model.

    Without `adjoints`, the outputs are tested with the discretization's given fields alone.
    """

    case: C
    method: Method
    samples: Samples | Greedy | Target
    tests: Samples
    cache: Path
    adjoints: bool = True
    checks: Checks | None = None
    info: dict[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] | None = None
    workers: int = 1
    threads: int = 1
    scheduler: str | None = None

    def cache_folder(self) -> CacheFolder:
        return CacheFolder(self.cache, self.case.key, self.case.title)


@dataclass(frozen=True, eq=False)
class Study:
    """A model and what it was made from. `test` may have no samples. `seconds` sums the offline work."""

    surrogate: Surrogate[Any]
    training: Training
    ensemble: Ensemble
    test: Ensemble
    greedy: GreedyResult | None
    rounds: list[Round]
    stability: StabilityLimit | None
    snapshots_computed: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Assessment:
    on_train: Accuracy
    on_test: Accuracy | None
    baseline: Baseline | None


def conduct(plan: Plan[Any]) -> Study:
    """The offline stage."""
    case, method = plan.case, plan.method
    on_start = precompile if isinstance(method.operators, Affine) and not is_precompiled() else None
    with WorkerPool(plan.cache_folder(), plan.workers, plan.scheduler, on_start) as pool:
        samples, greedy, grown = _choose_samples(pool, plan)
        ensemble, test = solve_ensembles(pool, case, samples, plan.tests)
        is_corrected = isinstance(method.operators, CorrectedQuadrature)
        held_out = solve_ensembles(pool, case, held_out_samples(case))[0] if is_corrected else None
        adjoints = solve_adjoints_of(pool, ensemble) if plan.adjoints else []
        threads = plan.threads
        if not plan.checks:
            pool.stop()
        elif not grown:  # the helpers would else wait for the reduction
            pool.start_ahead(run_checks, case, plan.checks)
            if not isinstance(method.operators, Affine):  # a rule takes a gigabyte, and needs a core of its own to pay
                threads = max(threads - plan.workers + 1, 1)
        with step("Reduction"):
            training = grown.training if grown else train(ensemble, adjoints, method, pool.cache, threads, held_out)
        with step("Checks"):
            stability, mesh_error = run_checks(pool, case, plan.checks) if plan.checks else (None, {})

    info = plan.info | {"solver": method.kind.name, "M": training.sizes.velocity, "snapshots": len(samples)}
    inverse_onset = stability.inverse_onset if stability else None
    solving = sum(snapshot.seconds for snapshot in ensemble.snapshots) + sum(adjoint.seconds for adjoint in adjoints)
    return Study(
        surrogate=Surrogate(training.model, info, mesh_error, inverse_onset, training.bases.spectra, plan.files),
        training=training,
        ensemble=ensemble,
        test=test,
        greedy=greedy,
        rounds=grown.rounds if grown else [],
        stability=stability,
        snapshots_computed=pool.computed[Snapshot],
        seconds=solving + training.seconds + sum(each.seconds for each in (greedy, grown) if each),
    )


def training_ensemble(plan: Plan[Any]) -> Ensemble:
    """The snapshots that `conduct` trains on."""
    with WorkerPool(plan.cache_folder(), plan.workers, plan.scheduler) as pool:
        return solve_ensembles(pool, plan.case, _choose_samples(pool, plan)[0])[0]


def _choose_samples(pool: WorkerPool, plan: Plan[Any]) -> tuple[Samples, GreedyResult | None, Grown | None]:
    """The training points, and the record of any search for them."""
    if isinstance(plan.samples, Greedy):
        greedy = greedy_samples(pool, plan.case, plan.method, plan.samples)
        return greedy.samples, greedy, None
    if isinstance(plan.samples, Target):
        grown = grow(pool, plan.case, plan.method, plan.samples, plan.threads)
        return grown.ensemble.samples, None, grown
    return plan.samples, None, None


def assess(plan: Plan[Any], study: Study) -> Assessment:
    """The model's errors, and those of the best fit of its snapshots."""
    reduced, ensemble, test = study.training.model, study.ensemble, study.test
    with step("Errors"):
        if not len(test.samples):
            return Assessment(measure(reduced, ensemble), None, None)
        baseline = plan.cache_folder().cached("baseline", fit_baseline)(ensemble, test)
        return Assessment(measure(reduced, ensemble), measure(reduced, test), baseline)
