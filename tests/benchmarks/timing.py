"""Contenders timed in turn, and their answers compared."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np


@dataclass(frozen=True)
class Timing:
    """The seconds of each round for one unit of work, and what the last round returned."""

    rounds: np.ndarray
    answer: object = None

    @property
    def median(self):
        return float(np.median(self.rounds))

    def __str__(self):
        scale, unit = next(pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "")) if self.median >= pair[0])
        low, middle, high = (f"{float(f'{x / scale:.3g}'):g}" for x in np.percentile(self.rounds, [0, 50, 100]))
        return f"{middle} {unit} ({low} to {high})"


def alternate(contenders, rounds, units=1):
    """Call each contender once a round. `units` is the work in a call, for all or for each by name."""
    seconds, answers = {name: [] for name in contenders}, {}
    for _ in range(rounds):
        for name, run in contenders.items():
            began = perf_counter()
            answers[name] = run()
            seconds[name].append(perf_counter() - began)
    counts = units if isinstance(units, dict) else dict.fromkeys(contenders, units)
    return {name: Timing(np.array(seconds[name]) / counts[name], answers[name]) for name in contenders}


def agreement(ours, theirs, tolerance):
    """The largest relative distance between rows of answers. A benchmark stops if it is above the tolerance."""
    ours, theirs = np.atleast_2d(ours, theirs)
    distance = (np.linalg.norm(ours - theirs, axis=1) / np.linalg.norm(ours, axis=1)).max()
    if not distance <= tolerance:
        raise AssertionError(f"The answers differ by {distance:.1e}, and {tolerance:.0e} is allowed.")
    return f"{distance:.0e}"
