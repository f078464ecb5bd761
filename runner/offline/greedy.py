"""Greedy sampling: solve where the model's own estimate is worst."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from runner.execution.pool import WorkerPool
from runner.fem.case import Case
from runner.offline.ensemble import Ensemble, solve_ensembles
from runner.offline.operators import Affine
from runner.offline.sampling import FEW_AXES, Samples, first_of_largest, lattice, sobol_unit
from runner.offline.training import Method, train
from runner.runtime.arrays import Array
from runner.sizes import Sizing

BATCH = 8  # fixed, so that the result does not depend on the number of workers
ON_AN_AXIS, SCATTERED = 28, 1024  # candidates, for up to two axes and for more
FIRST_ON_AN_AXIS = 4  # the least that give a first model with an estimate
SOLVED_REACH, BATCH_REACH = 0.1, 0.5  # in unit coordinates: so near a snapshot or a pick, a candidate counts less

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Greedy:
    """Add snapshots until they hold the method's sizes and no estimate is above the tolerance, or there are `limit`."""

    tolerance: float
    limit: int


@dataclass(frozen=True, eq=False)
class GreedyResult:
    """The chosen samples, and for each round their number with the worst and the mean estimate."""

    samples: Samples
    history: list[tuple[int, float, float]]
    seconds: float


def greedy_samples(pool: WorkerPool, case: Case, method: Method, goal: Greedy) -> GreedyResult:
    tolerance, limit = goal.tolerance, goal.limit
    unit, chosen = _candidates(case, limit)
    points, history, seconds = case.space.at(unit), [], 0.0
    while True:
        (ensemble,) = solve_ensembles(pool, case, Samples.equal(points[chosen]))
        training = train(ensemble, [], _provisional(method, ensemble), pool.cache, pool.workers)
        solutions, _ = training.model.solver.solve_many(points)
        estimates = np.nan_to_num(training.model.estimates(points, solutions)["velocity"], nan=1.0)
        history.append((len(chosen), float(estimates.max()), float(estimates.mean())))
        seconds += training.seconds
        log.info("With %d snapshots the worst estimate is %.2e and the mean %.2e.", *history[-1])
        room, least = min(limit, len(unit)) - len(chosen), 1 if method.sizing.at_most else method.sizing.largest
        if room <= 0 or (estimates.max() <= tolerance and len(chosen) >= least):
            if estimates.max() > tolerance:
                log.warning("That is above train.tolerance=%g. To reach it, raise M or train.max_snapshots.", tolerance)
            return GreedyResult(ensemble.samples, history, seconds)
        chosen += worst_spread(estimates, unit, chosen, min(BATCH, room))


def _candidates(case: Case, limit: int) -> tuple[Array, list[int]]:
    """Unit coordinates, and the positions of those to begin with."""
    if (axes := len(case.space.free)) <= FEW_AXES:
        # Chebyshev points crowd towards the edges, where flows are hardest, and lie on no uniform test grid.
        unit = lattice([-np.cos(np.pi * (np.arange(ON_AN_AXIS) + 0.5) / ON_AN_AXIS)] * axes)
        first = np.rint(np.linspace(0, ON_AN_AXIS - 1, min(FIRST_ON_AN_AXIS, int(limit ** (1 / axes))))).astype(int)
        if case.admissible(case.space.at(unit)).all():
            return unit, (lattice([first] * axes) @ ON_AN_AXIS ** np.arange(axes)[::-1]).tolist()
    unit = sobol_unit(axes, SCATTERED, seed=0)
    unit = unit[case.admissible(case.space.at(unit))]
    return unit, list(range(min(limit, len(unit), max(2 * BATCH, 2 * axes))))


def _provisional(method: Method, ensemble: Ensemble) -> Method:
    """The method with the modes that there are, and not tuned for speed."""
    modes = method.sizing.largest if method.sizing.modes else len(ensemble.samples) * 2 // 3
    operators = replace(method.operators, guess="rough") if isinstance(method.operators, Affine) else method.operators
    return replace(method, sizing=Sizing(min(modes, len(ensemble.samples)), at_most=True), operators=operators)


def worst_spread(estimates: Array, unit: Array, chosen: list[int], count: int) -> list[int]:
    """The worst candidates, each discounted by its nearness to those already taken."""
    scores, picks = estimates.copy(), list[int]()
    for site in chosen:
        scores *= _discount(unit, site, SOLVED_REACH)
    for _ in range(count):
        scores[chosen + picks] = -1
        picks.append(first_of_largest(scores))
        scores *= _discount(unit, picks[-1], BATCH_REACH)
    return picks


def _discount(unit: Array, site: int, reach: float) -> Array:
    return np.minimum(np.linalg.norm(unit - unit[site], axis=1) / reach, 1)
