"""LU factors of small dense matrices, compiled, since the cost of a call to LAPACK would outweigh its work."""

import numpy as np
from numpy import uint64

from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled


class SmallFactors:
    """Solves x @ matrix = right. A singular matrix gives no finite answer."""

    def __init__(self, matrix: Array) -> None:
        self._factors = matrix.T.astype(float, order="C")
        self._order = _factor(self._factors)

    def solve(self, right: Array) -> Array:
        return _substitute(self._factors, self._order, right)


@compiled
def _factor(matrix: Array) -> Array:
    """Overwrite a matrix with its factors, by elimination with row exchanges, and return the rows' order."""
    size, order, pivot_row = uint64(len(matrix)), np.arange(len(matrix)), np.empty(len(matrix))
    for k in range(size):  # unsigned, so that no index is tested for being negative
        best, after = k, k + uint64(1)
        for i in range(after, size):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        order[k], order[best] = order[best], order[k]
        for j in range(size):
            pivot_row[j] = matrix[best, j]
            matrix[best, j] = matrix[k, j]
            matrix[k, j] = pivot_row[j]
        for i in range(after, size):
            matrix[i, k] = factor = matrix[i, k] / pivot_row[k]
            for j in range(after, size):
                matrix[i, j] -= factor * pivot_row[j]
    return order


@compiled
def _substitute(factors: Array, order: Array, right: Array) -> Array:
    size, x = uint64(len(factors)), np.empty(len(factors))
    for i in range(size):
        total = right[order[i]]
        for j in range(i):
            total -= factors[i, j] * x[j]
        x[i] = total
    for back in range(size):
        row = size - back - uint64(1)
        total = x[row]
        for j in range(row + uint64(1), size):
            total -= factors[row, j] * x[j]
        x[row] = total / factors[row, row]
    return x
