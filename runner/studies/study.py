"""A study: solve, reduce, check and measure."""

from dataclasses import dataclass
from pathlib import Path

from runner.cases.airfoil.body import REYNOLDS_AXIS
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.surrogate import Surrogate
from runner.config.ranges import ends, reynolds_range
from runner.config.schema import Config
from runner.execution.cache import Shelf
from runner.execution.pool import Workshop
from runner.offline.accuracy import Accuracy, measure
from runner.offline.baseline import Baseline, fit_baseline
from runner.offline.checks import run_checks
from runner.offline.ensemble import Ensemble, solve_adjoints_of, solve_ensembles
from runner.offline.greedy import GreedyResult, greedy_samples
from runner.offline.mesh_error import REFINEMENT
from runner.offline.sampling import Samples
from runner.offline.stability_limit import StabilityLimit
from runner.offline.training import Method, Training, train
from runner.online.precompilation import is_rehearsed, rehearse
from runner.results.airfoil.model import Model
from runner.runtime.progress import step
from runner.studies.memory import reduction_bytes, workers_that_fit
from runner.studies.mesh_choice import with_chosen_mesh
from runner.studies.setup import case_of, method_of, testing_samples, training_samples


@dataclass(frozen=True, eq=False)
class Plan:
    """What a study will do, once all that can be refused quickly has been."""

    config: Config
    case: AirfoilCase
    method: Method
    cache: Path
    workers: int
    threads: int

    def workshop(self) -> Workshop:
        return Workshop(self.shelf(), self.workers, self.config.dask.scheduler, None if is_rehearsed() else rehearse)

    def shelf(self) -> Shelf:
        return Shelf(self.cache, self.case.key, self.case.title)


@dataclass(frozen=True, eq=False)
class Study:
    """A model and what it was made from. `test` may have no samples. `seconds` sums the offline work."""

    model: Model
    training: Training
    ensemble: Ensemble
    test: Ensemble
    greedy: GreedyResult | None
    stability: StabilityLimit | None
    snapshots_computed: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Assessment:
    on_train: Accuracy
    on_test: Accuracy | None
    baseline: Baseline | None


def plan_study(config: Config, cache: Path, cores: int) -> Plan:
    case = case_of(config, ends(config.parameters.alpha), reynolds_range(config))
    case, _ = with_chosen_mesh(config, case, cache, cores)
    method = method_of(config, case)
    workers = workers_that_fit(case, cores, reduction_bytes(config, case, method, cores), checked=config.checks)
    _ = case.body  # which refuses a grid that folds
    return Plan(config, case, method, cache, workers, cores)


def conduct(plan: Plan, tested: bool = True) -> Study:
    """The offline stage. Unless it is `tested`, no test snapshots are solved."""
    config, case, method = plan.config, plan.case, plan.method
    with plan.workshop() as workshop:
        greedy = None
        if config.train.sampling == "greedy":
            greedy = greedy_samples(workshop, case, method, config.train.tolerance, config.train.max_snapshots)
        samples = greedy.samples if greedy else training_samples(config, case)
        tests = testing_samples(config, case) if tested else Samples.equal(samples.points[:0])
        ensemble, test = solve_ensembles(workshop, case, samples, tests)
        adjoints = solve_adjoints_of(workshop, ensemble) if config.forces == "adjoint" else []
        cases = case, case.refined(REFINEMENT), case.for_stability(case.space.high[REYNOLDS_AXIS])
        if config.checks:
            workshop.hand_over(run_checks, *cases)
        else:
            workshop.rest()
        with step("Reduction"):
            training = train(ensemble, adjoints, method, workshop.shelf, plan.threads)
        with step("Checks"):
            stability, mesh_error = run_checks(workshop, *cases) if config.checks else (None, None)

    onset, info = stability.fit if stability else None, _info(plan, training, len(samples))
    model = Model(Surrogate(case.body, training.model, config.viscosity, config.chord or 1.0, info, mesh_error, onset))
    solving = sum(snapshot.seconds for snapshot in ensemble.snapshots) + sum(adjoint.seconds for adjoint in adjoints)
    seconds = solving + training.seconds + (greedy.seconds if greedy else 0.0)
    return Study(model, training, ensemble, test, greedy, stability, workshop.computed["snapshot"], seconds)


def assess(plan: Plan, study: Study) -> Assessment:
    """The model's errors, and those of the best fit of its snapshots."""
    reduced, ensemble, test = study.training.model, study.ensemble, study.test
    with step("Errors"):
        if not len(test.samples):
            return Assessment(measure(reduced, ensemble), None, None)
        baseline = plan.shelf().cached("baseline", fit_baseline)(ensemble, test)
        return Assessment(measure(reduced, ensemble), measure(reduced, test), baseline)


def _info(plan: Plan, training: Training, snapshots: int) -> dict[str, object]:
    config, case = plan.config, plan.case
    return {
        "discretization": case.discretization,
        "degree": case.degree,
        "mesh": vars(case.mesh),
        "mapping": case.mapping,
        "solver": config.solver.name,
        "M": training.sizes.velocity,
        "rotation_order": config.rotation.order,
        "forces": config.forces,
        "operators": config.operators.name,
        "snapshots": snapshots,
    }
