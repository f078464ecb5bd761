"""A `Response` that is some formulas, so that the algorithms can be held to exact answers."""

import numpy as np

from runner.parameters import Axis, ParameterSpace


class Formulas:
    own_axes = ()

    def __init__(self, ranges, at=None, error=0.0, stable=None, **outputs):
        self.space = ParameterSpace(tuple(Axis(name, *ends) for name, ends in ranges.items()))
        self.outputs, self._formulas, self._error, self._stable = tuple(outputs), outputs.values(), error, stable
        self.held = np.column_stack(np.broadcast_arrays(*((at or {}).get(name, np.nan) for name in ranges)))
        self.defaults = (self.space.low + self.space.high) / 2

    def values(self, points):
        return np.column_stack([formula(*points.T) + 0 * points[:, 0] for formula in self._formulas])

    def values_and_slopes(self, points):
        steps = 1e-30j * np.eye(points.shape[1])
        return self.values(points), np.stack([self.values(points + step).imag / 1e-30 for step in steps], axis=1)

    def errors(self, points):
        return np.full((len(points), len(self.outputs)), self._error)

    def stable(self, points):
        return self._stable and self._stable(*points.T)

    def derived(self, points):
        return {}

    def margins(self, points):
        return {}
