"""Kulfan's modes, added to each side of any outline."""

from functools import cached_property
from math import comb

import numpy as np

from runner.cases.airfoil.shapes.family import Family
from runner.runtime.arrays import Array

SIDES = "upper", "lower"


class Kulfan(Family):
    """The i-th of n modes adds C(n - 1, i) x^(i + 1/2) (1 - x)^(n - i) to y on one side, for x from 0 to 1."""

    name = "kulfan"

    @classmethod
    def of(cls, base: Array, weights: int) -> "Kulfan":
        x = (base[:, 0] - base[:, 0].min()) / np.ptp(base[:, 0])
        on_upper = np.arange(len(base)) <= np.argmin(x)
        bumps = np.array([comb(weights - 1, i) * x ** (i + 0.5) * (1 - x) ** (weights - i) for i in range(weights)])
        heights = np.vstack([bumps * on_upper, bumps * ~on_upper])
        return cls(base, np.stack([np.zeros_like(heights), heights], axis=-1))

    @cached_property
    def parameters(self) -> list[str]:
        return [f"{side}_{i + 1}" for side in SIDES for i in range(len(self.modes) // 2)]

    @property
    def base_values(self) -> Array:
        return np.zeros(len(self.modes))

    def amplitudes(self, values: Array) -> Array:
        return values
