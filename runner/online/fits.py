"""Smooth functions of the unit coordinates, fitted offline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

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

    def __post_init__(self) -> None:
        fitting = (len(self.weights), len(self.lengths)), self.weights.shape[1:]
        if (self.sites.shape, self.mean.shape) != fitting:  # the compiled kernels check no bounds
            raise ValueError("the parts of a fit do not fit together")

    def __call__(self, unit: Array) -> Array:
        """The values (..., values) at unit coordinates (..., free axes)."""
        if unit.ndim == 1:
            return self.mean + kernel_row(unit, self.lengths, self._scaled_sites).dot(self.weights)
        if unit.ndim == 2 and len(unit) > BLOCK:
            return np.vstack([self(unit[start : start + BLOCK]) for start in range(0, len(unit), BLOCK)])
        return self.mean + self._kernel(self._offsets(unit)) @ self.weights

    def slopes(self, unit: Array, vector: Array) -> Array:
        """At one point, the derivatives (free axes, rows) of matrix @ vector, where the values are that matrix."""
        weights = self.weights.reshape(-1, len(vector)).dot(vector).reshape(len(self.sites), -1)
        offsets = self._offsets(unit)
        within = abs(unit) < REACH
        return -(offsets.T * self._kernel(offsets)) @ weights * (within / self.lengths)[:, None]

    def first(self, count: int) -> "KernelFit":
        """The fit of the first values alone."""
        return KernelFit(self.sites, self.lengths, np.ascontiguousarray(self.weights[:, :count]), self.mean[:count])

    @cached_property
    def tables(self) -> tuple[Array, ...]:
        """For compiled code: the arguments of `kernel_row`, then the weights and the mean."""
        return tuple(map(np.ascontiguousarray, (self.lengths, self._scaled_sites, self.weights, self.mean)))

    @cached_property
    def _scaled_sites(self) -> Array:
        return self.sites / self.lengths

    def _offsets(self, unit: Array) -> Array:
        return (unit.clip(-REACH, REACH) / self.lengths)[..., None, :] - self._scaled_sites

    @staticmethod
    def _kernel(offsets: Array) -> Array:
        return np.exp(-0.5 * np.einsum("...d,...d->...", offsets, offsets))


@compiled
def kernel_row(unit: Array, lengths: Array, scaled_sites: Array) -> Array:
    """The kernel's values between one point and all sites."""
    scaled, out = np.empty(len(lengths)), np.empty(len(scaled_sites))
    for axis in range(min(len(unit), len(lengths))):
        scaled[axis] = min(max(unit[axis], -REACH), REACH) / lengths[axis]
    for i in range(len(out)):
        squared = 0.0
        for axis in range(len(scaled)):
            squared += (scaled[axis] - scaled_sites[i, axis]) ** 2
        out[i] = np.exp(-0.5 * squared)
    return out
