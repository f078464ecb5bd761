"""Smooth functions of the unit coordinates, fitted offline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.linalg.products import inner_products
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
            return fit_at(unit, *self.tables)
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
        """For compiled code: the further arguments of `fit_at`."""
        return tuple(map(np.ascontiguousarray, (self.lengths, self._scaled_sites.T, self.weights.T, self.mean)))

    @cached_property
    def _scaled_sites(self) -> Array:
        return self.sites / self.lengths

    def _offsets(self, unit: Array) -> Array:
        return (unit.clip(-REACH, REACH) / self.lengths)[..., None, :] - self._scaled_sites

    @staticmethod
    def _kernel(offsets: Array) -> Array:
        return np.exp(-0.5 * np.einsum("...d,...d->...", offsets, offsets))


@compiled
def fit_at(unit: Array, lengths: Array, scaled_sites: Array, weights: Array, mean: Array) -> Array:
    """The values at one point. The sites (free axes, n) and the weights (values, n) are transposed."""
    kernel = np.zeros((1, scaled_sites.shape[1]))
    for axis in range(min(len(unit), len(lengths))):
        scaled = min(max(unit[axis], -REACH), REACH) / lengths[axis]
        for i in range(kernel.shape[1]):
            kernel[0, i] += (scaled - scaled_sites[axis, i]) ** 2
    for i in range(kernel.shape[1]):
        kernel[0, i] = np.exp(-0.5 * kernel[0, i])
    values = inner_products(kernel, weights)[0]
    for k in range(len(values)):
        values[k] += mean[k]
    return values
