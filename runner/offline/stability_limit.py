"""Where in a range the steady flow loses its stability.

A line is the set of flows that differ in the Reynolds number alone, or in a parameter that is in proportion to it.
The onset is bracketed on some lines, and a Gaussian process fits the criticality: the range's highest value over the
onset. Unlike the growth rate, that is smooth.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from runner.execution.pool import WorkerPool
from runner.fem.case import Case
from runner.fem.eigenvalues import Mode, fastest_mode
from runner.fem.onset import OVERSHOOT, Onset, find_onset
from runner.fem.solver import FlowSolver
from runner.offline.bounded_process import fit_process
from runner.offline.sampling import first_of_largest, sobol_unit
from runner.offline.solving import Work
from runner.offline.strength import STRENGTH, Strengthened
from runner.online.fits import KernelFit
from runner.online.surrogate import InverseOnset
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array, Indices
from runner.runtime.progress import rounds

TOLERANCE = 0.03  # of an onset
ON_ONE_AXIS, SCATTERED = 161, 1024  # candidate lines, which cost no solve
MOST_LINES = 32  # and two more for each axis: each costs several eigenproblems
STEADY = 1e-3  # a mode's frequency over its rate, below which it leads to another steady flow
CONSTANT = 1e9  # a kernel's length along an axis that changes nothing

Search = Callable[[Array, Array], list[Onset]]  # from a point on each line, and guesses of their onsets

log = logging.getLogger(__name__)


class Lines(NamedTuple):
    """The `parameter` that changes along a line. The onset is likely to change over these `lengths` of the others, in
    unit coordinates. Without a parameter, the lines are those of a factor on each flow's Reynolds number."""

    parameter: str | None
    lengths: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class StabilityLimit:
    """The growth `rates` (n,) at the `points` (n, axes) that were tried, and the fit to their onsets.

    Along lines without a parameter, each point has its factor on the Reynolds number as one more axis.
    """

    points: Array
    rates: Array
    inverse_onset: InverseOnset


def _onset_from(solver: FlowSolver, point: Array, axis: int, guess: float) -> Onset:
    """Past a branching there are stable flows too. So below a flow that has lost to them, that one is the start."""
    branched: dict[float, Array] = {}

    def mode_at(value: float) -> Mode:
        moved, above = _moved(point, axis, value), [each for each in branched if each > value]
        velocity, _ = solver.velocity_and_outputs(moved, branched[min(above)] if above else None)
        mode = fastest_mode(solver.equations(moved), velocity)
        if mode.growth_rate >= 0 and mode.frequency < STEADY * mode.growth_rate:
            branched[value] = velocity
        return mode

    return find_onset(mode_at, point[axis], guess)


ONSET = Work(name="onset", version=1, title="Stability", function=_onset_from, result=Onset, effort=15)


def find_stability_limit(pool: WorkerPool, case: Case, lines: Lines) -> StabilityLimit:
    if (parameter := lines.parameter) is None:
        limit = find_stability_limit(pool, Strengthened(case), Lines(STRENGTH, lines.lengths))
        return replace(limit, inverse_onset=InverseOnset(None, limit.inverse_onset.fit))

    def search(tops: Array, guesses: Array) -> list[Onset]:
        return ONSET.at(pool, case, tops, [case.space.names.index(parameter)] * len(tops), list(guesses))

    with rounds(ONSET.title):
        return fit_onsets(case.space, lines, case.admissible, search)


def fit_onsets(
    space: ParameterSpace, lines: Lines, admissible: Callable[[Array], Array], search: Search
) -> StabilityLimit:
    """Add lines where the process is least sure, until it is sure and has also foretold the latest ones."""
    assert lines.parameter is not None
    along, free = space.names.index(lines.parameter), [space.names[axis] for axis in space.free]
    others = sorted((name for name in free if name != lines.parameter), key=lambda name: lines.lengths[name])
    across, highest = np.array([free.index(name) for name in others], dtype=int), space.high[along]
    unit = _candidates(across, len(free))
    unit = unit[admissible(space.at(unit))]
    tops, sites = _moved(space.at(unit), along, highest), unit[:, across]

    def limit(fit: KernelFit) -> StabilityLimit:
        points = [_moved(top, along, value) for top, onset in zip(tops[chosen], onsets) for value in onset.reynolds]
        rates = np.concatenate([onset.rates for onset in onsets])
        return StabilityLimit(np.array(points), rates, InverseOnset(lines.parameter, fit))

    batch, most_lines = (2 if sites.shape[1] < 2 else 4), MOST_LINES + 2 * sites.shape[1]
    chosen = _first_choice(sites)
    onsets = search(tops[chosen], np.full(len(chosen), np.inf))
    if len(sites) == 1 or not any(onset.found for onset in onsets):
        mean = 1 / np.array([onsets[0].value if onsets[0].found else OVERSHOOT * highest])
        return limit(KernelFit(unit[:1], np.ones(len(free)), np.zeros((1, 1)), mean))

    miss, likely_lengths = np.inf, np.array([lines.lengths[name] for name in others])
    while True:
        values = highest / np.array([onset.value for onset in onsets])
        process = fit_process(sites[chosen], values, ~np.array([onset.found for onset in onsets]), likely_lengths)
        mean, covariance = process.predict(sites, return_cov=True)
        picks, doubt = _doubtful(mean, covariance, highest / space.low[along], chosen, batch)
        if not picks or max(miss, doubt) <= TOLERANCE:
            break
        if len(chosen) >= most_lines:
            log.warning(
                "The stability limit may be off by %.0f%% of the Reynolds number, or more. Narrow the ranges, or "
                "check a flow near it with task=solve stability=true.",
                100 * max(miss, doubt),
            )
            break
        guesses = highest / np.maximum(mean[picks], 1 / OVERSHOOT)
        onsets += (latest := search(tops[picks], guesses))
        miss = max(map(_miss, latest, guesses))
        chosen += picks

    lengths = np.full(len(free), CONSTANT)
    lengths[across] = process.kernel_.k2.length_scale
    weights = process.kernel_.k1.constant_value * process.alpha_[:, None] / highest
    return limit(KernelFit(unit[chosen], lengths, weights, np.zeros(1)))


def _moved(points: Array, axis: int, value: float) -> Array:
    moved = points.copy()
    moved[..., axis] = value
    return moved


def _candidates(across: Indices, free: int) -> Array:
    """The unit coordinates of a point on each of many lines. These differ `across` some of the free axes."""
    if (axes := len(across)) < 2:
        sites = np.linspace(-1, 1, ON_ONE_AXIS if axes else 1)[:, None]
    else:  # the extremes of the first axis matter most
        sites, corners = sobol_unit(axes, SCATTERED, seed=2), slice(SCATTERED // 2)
        sites[::2, 0] = np.sign(sites[::2, 0])
        sites[corners, 1:] = np.sign(sites[corners, 1:])  # they teach most, and searches for a design end in them
        sites = np.unique(np.r_[sites, np.outer([-1, 1], np.eye(axes)[0])], axis=0)
    unit = np.zeros((len(sites), free))
    unit[:, across] = sites
    return unit


def _first_choice(sites: Array) -> list[int]:
    """Lines at five places along the first axis. At its ends they are three that are far apart, and the middle one:
    between corners alone the process would bulge."""
    if len(sites) == 1:
        return [0]
    chosen: list[int] = []
    for level, count in ((1.0, 3), (-1.0, 3), (0.5, 1), (-0.5, 1), (0.0, 1)):
        misses = abs(sites[:, 0] - level)
        allowed = np.flatnonzero(misses <= misses.min() + 0.01)
        distances = np.linalg.norm(sites[allowed] - sites[allowed].mean(axis=0), axis=1) + 10
        if count > 1:
            chosen.append(int(allowed[np.argmin(np.linalg.norm(sites[allowed], axis=1))]))
        for _ in range(count):
            chosen.append(int(allowed[np.argmax(distances.round(9))]))
            distances = np.minimum(distances, np.linalg.norm(sites[allowed] - sites[chosen[-1]], axis=1))
    return list(dict.fromkeys(chosen))


def _miss(onset: Onset, guess: float) -> float:
    excess = float(np.log(onset.value / guess))
    return abs(excess) if onset.found else max(excess, 0.0)


def _doubtful(mean: Array, covariance: Array, ratio: float, chosen: list[int], count: int) -> tuple[list[int], float]:
    """Of the lines whose onset may be within the range, the least sure ones, and the greatest relative doubt.

    Each is picked as if those before it had been solved. `ratio` is that of the range's highest and lowest Re.
    """
    spread, size = 2 * np.sqrt(np.maximum(np.diag(covariance), 0)), np.maximum(mean, 1)
    matters = (mean + spread > 1 - TOLERANCE) & (mean - spread < ratio * (1 + TOLERANCE))
    matters[chosen] = False
    doubt = float((np.minimum(spread, mean + spread - 1) / size)[matters].max(initial=0))
    picks: list[int] = []
    while len(picks) < count and matters.any():
        doubts = np.where(matters, np.maximum(np.diag(covariance), 0) / size**2, -1)
        picks.append(pick := first_of_largest(doubts))
        matters[pick] = False
        covariance = covariance - np.outer(covariance[pick], covariance[pick]) / covariance[pick, pick]
    return picks, doubt
