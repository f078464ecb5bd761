"""The onset of instability: the Reynolds number from which a steady flow's leading mode grows.

A little below the onset that mode sinks under others, whose rates hardly change. So a negative rate says little about
the distance to the onset, and only a narrow bracket locates it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runner.errors import ConvergenceError
from runner.fem.eigenvalues import Mode
from runner.runtime.arrays import Array

OVERSHOOT = 1.3  # onsets a little above a range give a fit its slope at the range's edge
BRACKET = 0.06  # in ln Re, as are all steps
BRACKET_OF_A_GAP = 2.01 * BRACKET
LONGEST_STEP = 0.7
SLOPE = 0.27  # of a wake mode's rate over its frequency, by ln Re. It only aims the steps
MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class Onset:
    """The growth `rates` (n,) at the `reynolds` numbers (n,) that were tried."""

    reynolds: Array
    rates: Array

    @property
    def found(self) -> bool:
        return bool(self.rates.max() >= 0)

    @property
    def value(self) -> float:
        """The onset if it was found, and else the greatest Reynolds number that is known to be stable."""
        if not self.found:
            return float(self.reynolds.max())
        order = np.argsort(self.reynolds)
        ends = order[np.argmax(self.rates[order] >= 0) - np.array([1, 0])]
        return float(np.exp(np.interp(0, self.rates[ends], np.log(self.reynolds[ends]))))


def find_onset(mode_at: Callable[[float], Mode], highest: float, guess: float = np.inf) -> Onset:
    """Bracket the onset, unless the flow is stable up to the `highest` Reynolds number and a little beyond."""
    top, ceiling = np.log(highest), np.log(OVERSHOOT * highest)
    modes: dict[float, Mode] = {}
    place, narrow = min(np.log(guess), ceiling), BRACKET
    for _ in range(MOST_STEPS):
        try:
            modes[place] = mode_at(float(np.exp(place)))
        except ConvergenceError:
            if place > top:
                place = ceiling = top
                continue
            # Where flows branch, a mesh that lacks their symmetry leaves a short gap without one. Step over it.
            modes |= {side: mode_at(float(np.exp(side))) for side in (place - BRACKET, place + BRACKET)}
            narrow = BRACKET_OF_A_GAP
        below = max((x for x, mode in modes.items() if mode.growth_rate < 0), default=-np.inf)
        above = min((x for x, mode in modes.items() if mode.growth_rate >= 0), default=np.inf)
        if above - below <= narrow or (below >= ceiling and above == np.inf):
            return Onset(np.exp(list(modes)), np.array([mode.growth_rate for mode in modes.values()]))
        place = _next_place(modes, below, above)
        if above == np.inf:
            place = min(place, ceiling)
    raise ConvergenceError(f"No onset was bracketed in {MOST_STEPS} steps. Use a finer mesh, or checks=false.")


def _next_place(modes: dict[float, Mode], below: float, above: float) -> float:
    """A little past the likely onset, as seen from the nearer end of the bracket, so that the bracket may close."""
    if above == np.inf:
        least = BRACKET / 4 * 2 ** len(modes)
        return below + min(max(BRACKET / 4 - _distance(modes[below]), least), LONGEST_STEP)
    distance = _distance(modes[above])
    if further := [x for x, mode in modes.items() if x > above and mode.growth_rate > modes[above].growth_rate]:
        rate, other = modes[above].growth_rate, min(further)
        distance = rate * (other - above) / (modes[other].growth_rate - rate)
    likely = above - min(distance, LONGEST_STEP)
    if below > -np.inf:  # both estimates tend to be low
        likely = max(likely, np.interp(0, [modes[below].growth_rate, modes[above].growth_rate], [below, above]))
    if above - likely < likely - below:
        return min(likely - BRACKET / 4, above - BRACKET / 2)
    return max(likely + BRACKET / 4, below + BRACKET / 2)


def _distance(mode: Mode) -> float:
    """How far a wake mode with this eigenvalue would be above its onset."""
    return mode.growth_rate / (SLOPE * max(mode.frequency, 1e-3))
