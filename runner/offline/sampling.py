"""Points of the parameter domain."""

from dataclasses import dataclass

import numpy as np

from runner.online.parameters import Domain
from runner.runtime.arrays import Array
from runner.splines.basis import gauss_rule


@dataclass(frozen=True, eq=False)
class Samples:
    """Angles, Reynolds numbers and quadrature weights that sum to 1, each (n,)."""

    alpha: Array
    reynolds: Array
    weights: Array

    def __len__(self) -> int:
        return len(self.alpha)

    @property
    def points(self) -> list[tuple[float, float]]:
        return list(zip(self.alpha.tolist(), self.reynolds.tolist()))


def uniform_rule(count: int) -> tuple[Array, Array]:
    """Equally spaced points on [0, 1] with both ends, or the middle alone, and equal weights."""
    return np.linspace(0, 1, count) if count != 1 else np.array([0.5]), np.full(count, 1 / max(count, 1))


RULES = {"gauss": gauss_rule, "uniform": uniform_rule}


def tensor_samples(domain: Domain, rule: str, count: int) -> Samples:
    """`count` points on each axis. The Reynolds number runs fastest."""
    points, weights = RULES[rule](count)
    alpha, reynolds = (low + (high - low) * points for low, high in (domain.alpha, domain.reynolds))
    return Samples(np.repeat(alpha, count), np.tile(reynolds, count), np.outer(weights, weights).ravel())
