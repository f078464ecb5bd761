"""Snapshots and modes are added until a model's errors at other points meet a tolerance."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from runner.execution.pool import WorkerPool
from runner.fem.adjoints import Adjoints
from runner.fem.case import Case
from runner.linalg.pod import decompose
from runner.offline.accuracy import measure, output_errors, typical_errors
from runner.offline.corrections import WeightedResiduals
from runner.offline.ensemble import Ensemble, norms, solve_adjoints_of, solve_ensembles
from runner.offline.sampling import Samples, admissible_sobol_samples
from runner.offline.training import Method, Training, train
from runner.runtime.arrays import Array
from runner.runtime.progress import step
from runner.sizes import Sizing

FIRST_ON_AN_AXIS, LEAST_FIRST = 12, 32  # snapshots of the first round
GROWTH = 1.4, 3.0  # the least and the greatest factor on the snapshots, from one round to the next
ORDER = 3.0  # an error falls about as this power of their number, which aims a round
MODES_A_SNAPSHOT, MOST_MODES = 0.5, 60  # more modes would fit the snapshots and no others, or make too large a file
HELD_OUT = 24  # points that judge each round, and are never trained on
MARGIN = 0.7  # of the tolerance: the worst of so few points is below that of the range
FIELD_FACTOR = 15.0  # times the tolerance, for the fields: adjoints make the outputs so much better than those
WEAK = 0.1  # of the strongest field: a weaker one, as near rest, is judged as if it were so strong
HOPEFUL = 0.5  # of what is allowed: a model is built once the forecast is so low
STALLED = 30.0  # times its forecast: such an error is the rule's, or that of an output that crosses coarse cells

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Target:
    """The worst error of each output, over its root mean square, is to be within the tolerance."""

    tolerance: float
    limit: int


class Round(NamedTuple):
    """A model's worst `errors` at the held-out points, by name, and that of each over what is allowed.

    It has `stalled` if it misses the tolerance only where its snapshots are far better than need be.
    """

    snapshots: int
    modes: int
    errors: dict[str, float]
    excesses: dict[str, float]
    stalled: bool = False

    @property
    def met(self) -> bool:
        return max(self.excesses.values()) <= 1

    @property
    def worst(self) -> str:
        """The name of what is furthest from its tolerance."""
        return max(self.excesses, key=self.excesses.__getitem__)

    @property
    def words(self) -> str:
        sizes = f"{self.snapshots} snapshots and {self.modes} modes"
        return f"with {sizes}, the error in {self.worst} is up to {self.errors[self.worst]:.1e}."


class Grown(NamedTuple):
    """`seconds` are those of the rounds before the last."""

    ensemble: Ensemble
    training: Training
    rounds: list[Round]
    seconds: float


def held_out_samples(case: Case) -> Samples:
    return admissible_sobol_samples(case, HELD_OUT, seed=1)


def grow(pool: WorkerPool, case: Case, method: Method, target: Target, threads: int) -> Grown:
    """Sizes that the method names are kept. The samples of one round are the first of the next."""
    samples, rounds, seconds = admissible_sobol_samples(case, target.limit, seed=0), list[Round](), 0.0
    count = max(LEAST_FIRST, FIRST_ON_AN_AXIS * len(case.space.free), round(method.sizing.largest / MODES_A_SNAPSHOT))
    while True:
        ensemble, others = solve_ensembles(pool, case, samples.first(count), held_out_samples(case))
        adjoints, count, began = solve_adjoints_of(pool, ensemble), len(ensemble.samples), perf_counter()
        sizing = method.sizing
        if not sizing.modes:
            modes = min(max(round(MODES_A_SNAPSHOT * count), 1), MOST_MODES)
            sizing = Sizing(modes, at_most=True, named=sizing.named)
        forecast, spent = {}, count == len(samples)
        if not spent:
            with step("Forecast"):
                errors = _forecast(ensemble, adjoints, others, sizing.largest)
            foretold = _judged(count, sizing.largest, others, errors, target)
            forecast = foretold.excesses
            log.info("Forecast: %s", foretold.words)
        if (excess := max(forecast.values(), default=0) / HOPEFUL) <= 1:
            with step("Reduction"):
                training = train(ensemble, adjoints, replace(method, sizing=sizing), pool.cache, threads, others)
            errors = measure(training.model, others).errors
            last = _judged(count, training.sizes.velocity, others, errors, target)
            log.info("The model: %s", last.words)
            missed = {name: excess for name, excess in last.excesses.items() if excess > 1}
            stalled = all(np.inf > excess > STALLED * forecast.get(name, np.inf) for name, excess in missed.items())
            rounds.append(last._replace(stalled=stalled and not last.met))
            if stalled or spent:
                return Grown(ensemble, training, rounds, seconds)
            excess = max(rounds[-1].excesses.values()) / HOPEFUL
        seconds += perf_counter() - began
        count = round(count * np.clip(excess ** (1 / ORDER), *GROWTH))
        count = len(samples) if GROWTH[0] * count > len(samples) else count


def _forecast(ensemble: Ensemble, adjoints: Sequence[Adjoints], others: Ensemble, modes: int) -> dict[str, Array]:
    """The errors at other points of the nearest flows that the modes hold, which takes no reduced operator."""
    gram, case = ensemble.discretization.gram, ensemble.case.parametrization
    basis = decompose(ensemble.unknowns / ensemble.velocity_norms, gram).modes[:, :modes]
    nearest, weighted = basis @ (basis.T @ (gram @ others.unknowns)), WeightedResiduals(ensemble, adjoints)
    points, functionals = others.samples.points, []
    for i, point in enumerate(points):
        equations = ensemble.discretization.equations(others.conditions.row(i))
        functionals.append(weighted(point, equations, nearest[:, i]))
        if not weighted.known.all():  # nothing can be foretold of those
            true = equations.functionals(others.unknowns[:, i])
            functionals[-1][~weighted.known] = true[~weighted.known]
    errors = output_errors(case, case.output_values(points, np.array(functionals)), others.outputs)
    return {"velocity": norms(nearest - others.unknowns, gram) / others.velocity_norms} | errors


def _judged(snapshots: int, modes: int, others: Ensemble, errors: dict[str, Array], target: Target) -> Round:
    errors = typical_errors(others, errors)
    for name, sizes in ("velocity", others.velocity_norms), ("pressure", others.pressure_norms):
        if name in errors:
            errors[name] = errors[name] * np.minimum(sizes / (WEAK * sizes.max()), 1)
    worst = {name: float(np.nan_to_num(row, nan=np.inf).max()) for name, row in errors.items()}
    allowed = dict.fromkeys(worst, MARGIN) | dict.fromkeys(("velocity", "pressure"), FIELD_FACTOR)
    excesses = {name: worst[name] / (allowed[name] * target.tolerance) for name in worst}
    return Round(snapshots, modes, worst, excesses)
