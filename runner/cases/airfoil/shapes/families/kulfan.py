"""Kulfan's modes, added to each side of any outline."""

from collections.abc import Mapping
from math import comb

import numpy as np

from runner.cases.airfoil.shapes.family import Family, Range
from runner.runtime.arrays import Array


class Kulfan(Family):
    """The i-th of n modes adds C(n - 1, i) x^(i + 1/2) (1 - x)^(n - i) to y on one side, for x from 0 to 1."""

    name = "kulfan"
    lists = "upper", "lower"

    @classmethod
    def of(cls, airfoil: Array, ranges: Mapping[str, Range]) -> "Kulfan":
        weights = len(ranges) // len(cls.lists)
        x = (airfoil[:, 0] - airfoil[:, 0].min()) / np.ptp(airfoil[:, 0])
        on_upper = np.arange(len(airfoil)) <= np.argmin(x)
        bumps = np.array([comb(weights - 1, i) * x ** (i + 0.5) * (1 - x) ** (weights - i) for i in range(weights)])
        heights = np.vstack([bumps * on_upper, bumps * ~on_upper])
        return cls(airfoil, np.stack([np.zeros_like(heights), heights], axis=-1))
