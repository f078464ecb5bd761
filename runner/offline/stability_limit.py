"""Where in a range the steady flow loses its stability.

A line is the set of flows that differ in the Reynolds number alone. The onset is bracketed on some lines, and a
Gaussian process fits the criticality: the range's highest Reynolds number over the onset. Unlike the growth rate,
that is smooth.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runner.execution.pool import Work, Workshop
from runner.fem.eigenvalues import Mode, leading_mode
from runner.fem.ogrid.discretization import Equations
from runner.fem.ogrid.problem import Case
from runner.fem.onset import OVERSHOOT, Onset, find_onset
from runner.fem.solver import FlowSolver
from runner.offline.bounded_process import fit_process
from runner.offline.sampling import sobol_unit
from runner.online.fits import KernelFit
from runner.parameters import PHI, REYNOLDS, ParameterSpace
from runner.runtime.arrays import Array

TOLERANCE = 0.03  # of an onset
ANGLE_LENGTH, SHAPE_LENGTH = 1.0, 15.0  # the process's likely lengths, in unit coordinates
CONSTANT = 1e9  # a kernel's length along an axis that changes nothing

Search = Callable[[Array, Array], list[Onset]]  # from a point on each line, and guesses of their onsets

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class StabilityLimit:
    """The growth `rates` (n,) at the `points` (n, axes) that were tried, and the `fit` of one over the onset."""

    points: Array
    rates: Array
    fit: KernelFit


def _onset_from(solver: FlowSolver, point: Array, guess: float) -> Onset:
    def mode_at(reynolds: float) -> Mode:
        setup, moved = solver.discretization, _at_reynolds(point, reynolds)
        equations = Equations.at(setup, solver.case.controls.at(moved))
        return leading_mode(equations, setup.state_of(solver.solve(moved).velocity))

    return find_onset(mode_at, point[REYNOLDS], guess)


ONSET = Work("onset", "Stability", _onset_from, Onset)


def find_stability_limit(workshop: Workshop, case: Case) -> StabilityLimit:
    return fit_onsets(case.space, case.admissible, lambda tops, guesses: workshop.get(ONSET, case, tops, list(guesses)))


def fit_onsets(space: ParameterSpace, admissible: Callable[[Array], Array], search: Search) -> StabilityLimit:
    """Add lines where the process is least sure, until it is sure and has also foretold the latest ones."""
    across, highest = space.free != REYNOLDS, space.high[REYNOLDS]
    unit = _candidates(across)
    unit = unit[admissible(space.at(unit))]
    tops, sites = _at_reynolds(space.at(unit), highest), unit[:, across]
    batch, most_lines = (2 if sites.shape[1] < 2 else 4), 32 + 2 * sites.shape[1]
    chosen = _first_choice(sites)
    onsets = search(tops[chosen], np.full(len(chosen), np.inf))
    if len(sites) == 1 or not any(onset.found for onset in onsets):
        mean = 1 / np.array([onsets[0].value if onsets[0].found else OVERSHOOT * highest])
        return _limit(tops[chosen], onsets, KernelFit(unit[:1], np.ones(len(across)), np.zeros((1, 1)), mean))

    miss, likely_lengths = np.inf, np.where(space.free[across] == PHI, ANGLE_LENGTH, SHAPE_LENGTH)
    while True:
        values = highest / np.array([onset.value for onset in onsets])
        process = fit_process(sites[chosen], values, ~np.array([onset.found for onset in onsets]), likely_lengths)
        mean, covariance = process.at(sites)
        picks, doubt = _doubtful(mean, covariance, highest / space.low[REYNOLDS], chosen, batch)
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

    lengths = np.full(len(across), CONSTANT)
    lengths[across] = process.lengths
    weights = process.weights[:, None] / highest
    return _limit(tops[chosen], onsets, KernelFit(unit[chosen], lengths, weights, np.zeros(1)))


def _at_reynolds(points: Array, reynolds: float) -> Array:
    moved = points.copy()
    moved[..., REYNOLDS] = reynolds
    return moved


def _limit(tops: Array, onsets: list[Onset], fit: KernelFit) -> StabilityLimit:
    points = [_at_reynolds(top, reynolds) for top, onset in zip(tops, onsets) for reynolds in onset.reynolds]
    return StabilityLimit(np.array(points), np.concatenate([onset.rates for onset in onsets]), fit)


def _candidates(across: Array) -> Array:
    """The unit coordinates of a point on each of many lines. `across` marks the axes in which lines differ."""
    if (axes := int(across.sum())) < 2:
        sites = np.linspace(-1, 1, 161 if axes else 1)[:, None]
    else:  # the extremes of the first axis, the angle, matter most
        sites = sobol_unit(axes, 1024, seed=2)
        sites[::2, 0] = np.sign(sites[::2, 0])
        sites[:512, 1:] = np.sign(sites[:512, 1:])  # corners teach most, and searches for a design end in them
        sites = np.unique(np.r_[sites, np.outer([-1, 1], np.eye(axes)[0])], axis=0)
    unit = np.zeros((len(sites), len(across)))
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
        picks.append(pick := int(np.argmax(doubts >= 0.999 * doubts.max())))
        matters[pick] = False
        covariance = covariance - np.outer(covariance[pick], covariance[pick]) / covariance[pick, pick]
    return picks, doubt
