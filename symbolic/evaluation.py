"""Tensors of polynomials as numerical functions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic.ring import NAMES, Tensor


class PolynomialTensor:
    """Evaluates all entries at many points by one matrix product over their shared monomials."""

    def __init__(self, entries: Tensor) -> None:
        self.entries = entries
        self._monomials = sorted({monomial for entry in entries.flat for monomial in entry})
        rows = [[float(entry.get(monomial, 0)) for entry in entries.flat] for monomial in self._monomials]
        self._coefficients = np.array(rows).reshape(len(rows), entries.size)

    def __call__(self, symbols: Mapping[str, Any]) -> NDArray[np.float64]:
        """The tensor (points, ...) for the symbols' values, each (points,) or a scalar."""
        monomials = np.ones((len(self._monomials), len(symbols["x"])))
        powers: dict[tuple[str, int], Any] = {}
        for row, monomial in zip(monomials, self._monomials):
            for name, power in zip(NAMES, monomial):
                if power:
                    if (name, power) not in powers:
                        powers[name, power] = symbols[name] ** power
                    row *= powers[name, power]
        return (monomials.T @ self._coefficients).reshape(-1, *self.entries.shape)
