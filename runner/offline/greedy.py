"""Greedy sampling: solve where the model's own estimate is worst."""

import logging
from dataclasses import dataclass

import numpy as np

from runner.hifi.equations import discretize
from runner.offline.ensemble import Ensemble
from runner.offline.sampling import Samples
from runner.offline.snapshots import SnapshotSource
from runner.offline.training import Method, train
from runner.online.parameters import Domain
from runner.runtime.arrays import Array

BATCH = 8  # fixed, so that the result does not depend on the number of workers
CANDIDATES = 28  # on each axis

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class GreedyResult:
    """The chosen snapshots, and for each round their number with the worst and the mean estimate."""

    ensemble: Ensemble
    history: list[tuple[int, float, float]]
    seconds: float


def greedy_ensemble(
    source: SnapshotSource, method: Method, domain: Domain, tolerance: float, limit: int, least: int
) -> GreedyResult:
    """Add snapshots until there are `least` and no estimate is above the tolerance, or there are `limit`."""
    # Chebyshev points crowd towards the edges, where flows are hardest, and lie on no uniform test grid.
    axis = -np.cos(np.pi * (np.arange(CANDIDATES) + 0.5) / CANDIDATES)
    unit = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
    alpha, reynolds = domain.at(*unit.T)
    side = np.rint(np.linspace(0, CANDIDATES - 1, min(4, int(np.sqrt(limit))))).astype(int)
    chosen = (CANDIDATES * side[:, None] + side).ravel().tolist()
    history, seconds = [], 0.0
    while True:
        samples = Samples(alpha[chosen], reynolds[chosen], np.full(len(chosen), 1 / len(chosen)))
        ensemble = Ensemble(discretize(source.problem), samples, source.get(samples.points))
        training = train(ensemble, method, domain, 1.0, source.workers, source.shelf, provisional=True)
        estimates = training.model.solve(alpha, reynolds=reynolds, estimate=True).velocity_error_estimate
        estimates, seconds = np.nan_to_num(estimates, nan=1.0), seconds + training.seconds
        history.append((len(chosen), float(estimates.max()), float(estimates.mean())))
        log.info("With %d snapshots the worst estimate is %.2e and the mean %.2e.", *history[-1])
        if len(chosen) >= min(limit, len(unit)) or (estimates.max() <= tolerance and len(chosen) >= least):
            if estimates.max() > tolerance:
                log.warning("That is above train.tolerance=%g. To reach it, raise M or train.max_snapshots.", tolerance)
            return GreedyResult(ensemble, history, seconds)
        chosen += worst_spread(estimates, unit, chosen, min(BATCH, limit - len(chosen), len(unit) - len(chosen)))


def worst_spread(estimates: Array, unit: Array, chosen: list[int], count: int) -> list[int]:
    """The worst candidates, each discounted by its nearness to those already taken."""
    scores, picks = estimates.copy(), list[int]()
    for site in chosen:
        scores *= _discount(unit, site, 0.1)
    for _ in range(count):
        scores[chosen + picks] = -1
        # The first of the near-ties, which a symmetric body makes, so that round-off does not choose.
        picks.append(int(np.argmax(scores >= 0.999 * scores.max())))
        scores *= _discount(unit, picks[-1], 0.5)
    return picks


def _discount(unit: Array, site: int, reach: float) -> Array:
    return np.minimum(np.linalg.norm(unit - unit[site], axis=1) / reach, 1)
