"""Products of a few vectors with a matrix that is read once, several rows at a time, on one thread.

Unlike the BLAS, they take a matrix in single precision and vectors in double. Sums have the vectors' precision.
"""

import numpy as np

from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled


@compiled
def accumulate(vector: Array, matrix: Array, out: Array) -> None:
    """out += vector @ matrix"""
    eights, fours = len(vector) // 8 * 8, len(vector) // 4 * 4
    for i in range(0, eights, 8):
        a, b, c, d = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        e, f, g, h = vector[i + 4], vector[i + 5], vector[i + 6], vector[i + 7]
        for j in range(len(out)):
            first = a * matrix[i, j] + b * matrix[i + 1, j] + c * matrix[i + 2, j] + d * matrix[i + 3, j]
            out[j] += first + e * matrix[i + 4, j] + f * matrix[i + 5, j] + g * matrix[i + 6, j] + h * matrix[i + 7, j]
    for i in range(eights, fours, 4):
        a, b, c, d = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        for j in range(len(out)):
            out[j] += a * matrix[i, j] + b * matrix[i + 1, j] + c * matrix[i + 2, j] + d * matrix[i + 3, j]
    for i in range(fours, len(vector)):
        for j in range(len(out)):
            out[j] += vector[i] * matrix[i, j]


@compiled
def combinations(vectors: Array, matrix: Array) -> Array:
    """vectors @ matrix"""
    out = np.zeros((len(vectors), matrix.shape[1]), vectors.dtype)
    for i in range(0, len(matrix), 4):
        for k in range(len(vectors)):
            accumulate(vectors[k, i : i + 4], matrix[i : i + 4], out[k])
    return out


@compiled
def inner_products(vectors: Array, matrix: Array) -> Array:
    """vectors @ matrix.T, without the vectors' entries beyond the matrix's columns."""
    out, last = np.empty((len(vectors), len(matrix)), vectors.dtype), len(matrix) - 1
    for i0 in range(0, len(matrix), 4):
        i1, i2, i3 = min(i0 + 1, last), min(i0 + 2, last), min(i0 + 3, last)
        for k in range(len(vectors)):
            a = b = c = d = vectors.dtype.type(0)
            for j in range(matrix.shape[1]):
                entry = vectors[k, j]
                a, b = a + entry * matrix[i0, j], b + entry * matrix[i1, j]
                c, d = c + entry * matrix[i2, j], d + entry * matrix[i3, j]
            out[k, i0], out[k, i1], out[k, i2], out[k, i3] = a, b, c, d
    return out


def pointwise_products(matrices: Array, vectors: Array) -> Array:
    """At each point, vectors (count, rows, points) times a matrix (rows, rows, points)."""
    return _pointwise_products((0,) * len(matrices), matrices, vectors)


@compiled
def _pointwise_products(rows: tuple[int, ...], matrices: Array, vectors: Array) -> Array:
    """The length of the tuple is known to the compiler, which then unrolls the sum and vectorises over the points."""
    out = np.empty_like(vectors)
    for k in range(len(vectors)):
        for column in range(len(rows)):
            target = out[k, column]
            for i in range(len(target)):
                total = vectors[k, 0, i] * matrices[0, column, i]
                for row in range(1, len(rows)):
                    total += vectors[k, row, i] * matrices[row, column, i]
                target[i] = total
    return out
