"""Where in a range the steady flow loses its stability."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from runner.hifi.eigenvalues import leading_mode
from runner.hifi.equations import Equations
from runner.hifi.problem import Case
from runner.hifi.solver import FlowSolver
from runner.offline.fitting import regression
from runner.offline.sampling import lattice, sobol_unit
from runner.offline.workshop import Work, Workshop
from runner.online.fits import KernelFit
from runner.online.parameters import REYNOLDS
from runner.runtime.arrays import Array

SCALE = 0.1  # of growth rates
TOLERANCE = 0.004  # about the change of a growth rate with 2% of the Reynolds number
SAFELY_DAMPED = -0.1  # if the fastest flows all decay faster, so do the rest
CALM = 0.6  # of the least Reynolds number at which a flow was unstable
BATCH = 4
MOST_POINTS = 40


@dataclass(frozen=True)
class Growth:
    rate: float
    frequency: float


@dataclass(frozen=True, eq=False)
class StabilityLimit:
    """The growth `rates` (n,) at the `points` (n, axes) that were tried, and a `fit` that is negative if stable."""

    points: Array
    rates: Array
    fit: KernelFit


def _growth_at(solver: FlowSolver, point: Array) -> Growth:
    setup = solver.discretization
    mode = leading_mode(
        Equations.at(setup, solver.case.controls.at(point)), setup.state_of(solver.solve(point).velocity)
    )
    return Growth(mode.growth_rate, mode.frequency)


GROWTH = Work("growth", "Stability", _growth_at, Growth)


def find_stability_limit(workshop: Workshop, case: Case) -> StabilityLimit:
    """Begin with the fastest flows, and then solve wherever a Gaussian process is least sure of the rate's sign."""
    unit = _candidates(case)
    points = case.space.at(unit)
    reynolds = case.controls.at(points)[:, REYNOLDS]
    chosen, rates = _first_choice(unit, reynolds), np.empty(0)
    while True:
        rates = np.r_[rates, [growth.rate for growth in workshop.get(GROWTH, case, points[chosen[len(rates) :]])]]
        if rates.max() < SAFELY_DAMPED:
            return StabilityLimit(
                points[chosen],
                rates,
                KernelFit(unit[:1], np.ones(unit.shape[1]), np.zeros((1, 1)), rates.max(keepdims=True)),
            )
        # The rate has kinks where another mode takes the lead, so values far from 0 are held to loosely.
        process = regression(unit[chosen], (rates - rates.mean()) / SCALE, (0.1 * rates / SCALE) ** 2, longest=30.0)
        slowest_unstable = reynolds[chosen][rates > 0].min(initial=reynolds.max())
        picks = _doubtful(process, unit, rates.mean() / SCALE, chosen, calm=reynolds < CALM * slowest_unstable)
        if not picks or len(chosen) >= MOST_POINTS:
            amplitude, gaussian = process.kernel_.k1.k1.constant_value, process.kernel_.k1.k2
            weights, lengths = SCALE * amplitude * process.alpha_.reshape(-1, 1), np.atleast_1d(gaussian.length_scale)
            return StabilityLimit(
                points[chosen], rates, KernelFit(unit[chosen], lengths, weights, rates.mean(keepdims=True))
            )
        chosen += picks


def _candidates(case: Case) -> Array:
    axes = len(case.space.free)
    if axes <= 2:
        unit = lattice([np.linspace(-1, 1, 41)] * axes)
    else:  # the extremes of the first two axes, the angle and the speed, matter most
        unit = sobol_unit(axes, 1024, seed=2)
        unit[::2, :2] = np.sign(unit[::2, :2])
    return unit[case.admissible(case.space.at(unit))]


def _first_choice(unit: Array, reynolds: Array) -> list[int]:
    """Points far apart: some at the highest Reynolds number, and some at about half of it."""
    chosen: list[int] = []
    for share, count in ((1.0, 5), (0.5, 2)):
        misses = abs(np.log(reynolds / (share * reynolds.max())))
        allowed = np.flatnonzero(misses <= misses.min() + 0.02)
        distances = np.linalg.norm(unit[allowed] - unit[allowed].mean(axis=0), axis=1) + 10
        for _ in range(count):
            chosen.append(int(allowed[np.argmax(distances.round(9))]))
            distances = np.minimum(distances, np.linalg.norm(unit[allowed] - unit[chosen[-1]], axis=1))
    return list(dict.fromkeys(chosen))


def _doubtful(process: Any, unit: Array, offset: float, chosen: list[int], calm: Array) -> list[int]:
    """The candidates whose sign is least sure, each as if those before it had been solved.

    `calm` ones are taken to be stable, and are doubted only if the process says otherwise.
    """
    mean, covariance = process.predict(unit, return_cov=True)
    covariance[np.diag_indices(len(unit))] -= process.kernel_.k2.noise_level
    picks: list[int] = []
    for _ in range(BATCH):
        spread = 2.5 * np.sqrt(np.maximum(np.diag(covariance), 0))
        doubts = spread - np.maximum(abs(mean.ravel() + offset), TOLERANCE / SCALE)
        doubts[calm] = np.minimum(mean.ravel() + offset, spread - TOLERANCE / SCALE)[calm]
        doubts[chosen + picks] = -1
        if doubts.max() <= 0:
            break
        picks.append(pick := int(np.argmax(doubts >= 0.999 * doubts.max())))
        covariance = covariance - np.outer(covariance[pick], covariance[pick]) / covariance[pick, pick]
    return picks
