"""Tensors of polynomials as numerical functions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic.ring import NAMES, Tensor

CHUNK = 2048  # points whose monomials stay in the cache

Monomial = tuple[int, ...]


class PolynomialTensor:
    """Evaluates all entries at many points by one matrix product over their shared monomials."""

    def __init__(self, entries: Tensor) -> None:
        self.entries = entries
        monomials = sorted({monomial for entry in entries.flat for monomial in entry})
        rows = [[float(entry.get(monomial, 0)) for entry in entries.flat] for monomial in monomials]
        self._coefficients = np.array(rows).reshape(len(rows), entries.size)
        # Each monomial is an earlier one times a symbol. Those that are only steps on the way come last.
        self._places = {monomial: place for place, monomial in enumerate(monomials)}
        self._steps: dict[Monomial, tuple[int, int, str]] = {}
        for monomial in monomials:
            self._plan(monomial)

    def _plan(self, monomial: Monomial) -> int:
        place = self._places.setdefault(monomial, len(self._places))
        if any(monomial) and monomial not in self._steps:
            lower = {
                NAMES[i]: (*monomial[:i], power - 1, *monomial[i + 1 :]) for i, power in enumerate(monomial) if power
            }
            name = max(lower, key=lambda name: lower[name] in self._places)
            self._steps[monomial] = place, self._plan(lower[name]), name
        return place

    def __call__(self, symbols: Mapping[str, Any]) -> NDArray[np.float64]:
        """The tensor (points, ...) for the symbols' values, each (points,) or a scalar."""
        count = len(symbols["x"])
        out, table = np.empty((count, self.entries.size)), np.ones((len(self._places), min(count, CHUNK)))
        for start in range(0, count, CHUNK):
            part = slice(start, start + CHUNK)
            values = {name: value[part] if np.ndim(value) else value for name, value in symbols.items()}
            monomials = table[:, : len(values["x"])]
            for place, lower, name in self._steps.values():
                np.multiply(monomials[lower], values[name], out=monomials[place])
            np.matmul(monomials[: len(self._coefficients)].T, self._coefficients, out=out[part])
        return out.reshape(-1, *self.entries.shape)
