"""Points: vectors on named axes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.runtime.arrays import Array, Indices

ROUND_OFF = 1e-9  # by which a value may lie outside its range, as after a change of units


@dataclass(frozen=True)
class Axis:
    """A parameter's range. It is fixed if the ends are equal. The `scale` is "linear" or "log"."""

    name: str
    low: float
    high: float
    scale: str = "linear"

    @property
    def limits(self) -> tuple[float, float]:
        """The range, widened by round-off."""
        if self.scale == "log":
            return self.low * (1 - ROUND_OFF), self.high * (1 + ROUND_OFF)
        return self.low - ROUND_OFF, self.high + ROUND_OFF


@dataclass(frozen=True)
class ParameterSpace:
    """A box. A point has a value on every axis; its unit coordinates run from -1 to 1 along the free axes alone."""

    axes: tuple[Axis, ...]

    @cached_property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    @cached_property
    def low(self) -> Array:
        return np.array([axis.low for axis in self.axes], dtype=float)

    @cached_property
    def high(self) -> Array:
        return np.array([axis.high for axis in self.axes], dtype=float)

    @cached_property
    def free(self) -> Indices:
        """The positions of the axes that are not fixed."""
        return np.flatnonzero(self.low < self.high)

    @cached_property
    def scaling(self) -> Array:
        """For each free axis: its position, whether it is logarithmic, and its middle and half width in that scale."""
        logarithmic = np.array([self.axes[i].scale == "log" for i in self.free], dtype=bool)
        low, high = (np.log(ends[self.free], out=ends[self.free], where=logarithmic) for ends in (self.low, self.high))
        return np.array([self.free, logarithmic, (low + high) / 2, (high - low) / 2], dtype=float)

    def unit(self, points: Array) -> Array:
        """The unit coordinates (..., free axes) of points (..., axes)."""
        _, logarithmic, middle, half = self.scaling
        values = np.asarray(points, dtype=float)[..., self.free]
        return (np.log(values, out=values, where=logarithmic > 0) - middle) / half

    def unit_slopes(self, point: Array) -> Array:
        """The derivatives (axes, free axes) of the unit coordinates by the point."""
        _, logarithmic, _, half = self.scaling
        return np.eye(len(self.axes))[:, self.free] / (half * np.where(logarithmic, point[self.free], 1))

    def at(self, unit: Array) -> Array:
        """The points (..., axes) with these unit coordinates."""
        _, logarithmic, middle, half = self.scaling
        values, points = middle + half * unit, np.tile(self.low, (*unit.shape[:-1], 1))
        points[..., self.free] = np.exp(values, out=values, where=logarithmic > 0)
        return np.clip(points, self.low, self.high)

    def outside(self, points: Array) -> Array:
        """Which values (..., axes) lie beyond their range by more than round-off."""
        return ~((self._limits[0] <= points) & (points <= self._limits[1]))

    @cached_property
    def _limits(self) -> Array:
        return np.transpose([axis.limits for axis in self.axes])
