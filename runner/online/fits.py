"""Smooth functions of the unit coordinates, fitted offline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.runtime.arrays import Array

REACH = 1.25  # beyond this a fit is held constant, since it would grow wildly
BLOCK = 2048  # points whose kernel values are held at once


@dataclass(frozen=True, eq=False)
class KernelFit:
    """f(z) = mean + sum over i of weights[i] exp(-|(z - sites[i]) / lengths|^2 / 2): a Gaussian process's mean.

    `sites` are (n, free axes) and `weights` (n, values).
    """

    sites: Array
    lengths: Array
    weights: Array
    mean: Array

    def __call__(self, unit: Array) -> Array:
        """The values (..., values) at unit coordinates (..., free axes)."""
        if unit.ndim == 2 and len(unit) > BLOCK:
            return np.vstack([self(unit[start : start + BLOCK]) for start in range(0, len(unit), BLOCK)])
        return self.mean + self._kernel(self._offsets(unit)) @ self.weights

    def slopes(self, unit: Array) -> Array:
        """The derivatives (free axes, values) at one point."""
        offsets = self._offsets(unit)
        within = abs(unit) < REACH
        return -(offsets.T * self._kernel(offsets)) @ self.weights * (within / self.lengths)[:, None]

    def first(self, count: int) -> "KernelFit":
        """The fit of the first values alone."""
        return KernelFit(self.sites, self.lengths, np.ascontiguousarray(self.weights[:, :count]), self.mean[:count])

    @cached_property
    def _scaled_sites(self) -> Array:
        return self.sites / self.lengths

    def _offsets(self, unit: Array) -> Array:
        return (unit.clip(-REACH, REACH) / self.lengths)[..., None, :] - self._scaled_sites

    @staticmethod
    def _kernel(offsets: Array) -> Array:
        return np.exp(-0.5 * np.einsum("...d,...d->...", offsets, offsets))
