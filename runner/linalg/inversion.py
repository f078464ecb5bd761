"""The inverse of a small matrix, for compiled code."""

import numpy as np

from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

LARGEST = 40  # LAPACK is faster on larger ones


@compiled
def invert(matrix: Array) -> bool:
    """In place, by Gauss and Jordan's elimination with row exchanges. False if the matrix is singular."""
    n = len(matrix)
    exchanges, row = np.empty(n, np.int64), np.empty(n, matrix.dtype)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(matrix[i, k]) > abs(matrix[best, k]) else best
        if not abs(matrix[best, k]) > 0:
            return False
        exchanges[k], scale = best, 1 / matrix[best, k]
        matrix[best, k] = 1
        for j in range(n):
            row[j], matrix[best, j] = scale * matrix[best, j], matrix[k, j]
        for i in range(n):
            factor, matrix[i, k] = matrix[i, k], 0
            for j in range(n):
                matrix[i, j] -= factor * row[j]
        for j in range(n):
            matrix[k, j] = row[j]
    for k in range(n - 1, -1, -1):
        other = exchanges[k]
        if other != k:
            for i in range(n):
                matrix[i, k], matrix[i, other] = matrix[i, other], matrix[i, k]
    return True
