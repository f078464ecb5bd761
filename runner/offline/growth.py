"""Snapshots and modes are added until a model's errors at other points meet a tolerance."""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from runner.execution.pool import WorkerPool
from runner.fem.case import Case
from runner.offline.accuracy import measure, typical_errors
from runner.offline.ensemble import Ensemble, solve_adjoints_of, solve_ensembles
from runner.offline.sampling import Samples, admissible_sobol_samples
from runner.offline.training import Method, Training, train
from runner.sizes import Sizing

FIRST_ON_AN_AXIS, LEAST_FIRST = 12, 24  # snapshots of the first round
GROWTH = 1.5, 3.0  # the least and the greatest factor on the snapshots, from one round to the next
ORDER = 3.5  # an error falls about as this power of their number, which aims a round
MODES_A_SNAPSHOT, MOST_MODES = 0.5, 80  # more modes would fit the snapshots and no others, or slow a query down
VALIDATION = 24  # points that judge each round, and are never trained on
MARGIN = 0.7  # of the tolerance: the worst of so few points is below that of the range
FIELD_FACTOR = 20.0  # times the tolerance, for the fields: adjoints make the outputs so much better than those

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Target:
    """The worst error of each output, over its root mean square, is to be within the tolerance."""

    tolerance: float
    limit: int


class Round(NamedTuple):
    """The worst of the `errors` at the validation points, by name, and that of each over what is allowed."""

    snapshots: int
    modes: int
    errors: dict[str, float]
    excesses: dict[str, float]

    @property
    def met(self) -> bool:
        return max(self.excesses.values()) <= 1


class Grown(NamedTuple):
    """`seconds` are those of the trainings before the last."""

    ensemble: Ensemble
    training: Training
    rounds: list[Round]
    seconds: float


def grow(pool: WorkerPool, case: Case, method: Method, target: Target, threads: int) -> Grown:
    """Sizes that the method names are kept. The samples of one round are the first of the next."""
    samples, validation = (admissible_sobol_samples(case, *each) for each in ((target.limit, 0), (VALIDATION, 1)))
    count = max(LEAST_FIRST, FIRST_ON_AN_AXIS * len(case.space.free), round(method.sizing.largest / MODES_A_SNAPSHOT))
    rounds, seconds = list[Round](), 0.0
    while True:
        chosen: Samples = samples.first(count)
        ensemble, others = solve_ensembles(pool, case, chosen, validation)
        modes = min(max(round(MODES_A_SNAPSHOT * len(chosen)), 1), MOST_MODES)
        sizing = (
            method.sizing if method.sizing.modes else replace(Sizing(modes, at_most=True), named=method.sizing.named)
        )
        training = train(
            ensemble, solve_adjoints_of(pool, ensemble), replace(method, sizing=sizing), pool.cache, threads
        )
        errors = typical_errors(others, measure(training.model, others).errors)
        worst = {name: float(np.nan_to_num(values, nan=np.inf).max()) for name, values in errors.items()}
        allowed = dict.fromkeys(worst, MARGIN) | dict.fromkeys(("velocity", "pressure"), FIELD_FACTOR)
        excesses = {name: worst[name] / (allowed[name] * target.tolerance) for name in worst}
        rounds.append(Round(len(chosen), training.sizes.velocity, worst, excesses))
        name = max(excesses, key=excesses.__getitem__)
        log.info("With %d snapshots and %d modes, %s is off by up to %.1e.", *rounds[-1][:2], name, worst[name])
        if rounds[-1].met or len(chosen) == len(samples):
            return Grown(ensemble, training, rounds, seconds)
        seconds += training.seconds
        count = round(len(chosen) * np.clip(excesses[name] ** (1 / ORDER), *GROWTH))
