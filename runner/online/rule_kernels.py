"""The compiled steps of a quadrature rule. Tables are in single precision, which halves what a query reads.

`jets` (points, 6) are contravariant, and `frames` (points, 13) have the rule's weight in their determinant.
"""

import numpy as np

from runner.online.pointwise import flux_of, flux_slope, frame_at, pull, push, sensitivity
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled, inlined


@inlined
def _six(row: Array, start: int = 0) -> tuple[float, ...]:
    return row[start], row[start + 1], row[start + 2], row[start + 3], row[start + 4], row[start + 5]


@inlined
def _twelve(row: Array) -> tuple[float, ...]:
    return _six(row) + _six(row, 6)


@inlined
def _frame(row: Array) -> tuple[float, ...]:
    return (*_twelve(row), row[12])


@inlined
def _five(row: Array) -> tuple[float, ...]:
    return row[0], row[1], row[2], row[3], row[4]


@compiled
def frames_of(grid: Array, theta: Array, phi: float, weights: Array) -> Array:
    """From the grid's jets (points, 12) and theta's (points, 5)."""
    frames = np.empty((len(weights), 13))
    for q in range(len(weights)):
        frame = frame_at(_twelve(grid[q]), _five(theta[q]), phi)
        for k in range(12):
            frames[q, k] = frame[k]
        frames[q, 12] = frame[12] * weights[q]
    return frames


@compiled
def evaluate(table: Array, coefficients: Array) -> Array:
    """The jets of the combination of the first fields of a table (points, 6, fields)."""
    jets = np.empty((len(table), 6))
    for q in range(len(table)):
        a = b = c = d = e = f = 0.0
        for j in range(len(coefficients)):
            weight = coefficients[j]
            a, b, c = a + table[q, 0, j] * weight, b + table[q, 1, j] * weight, c + table[q, 2, j] * weight
            d, e, f = d + table[q, 3, j] * weight, e + table[q, 4, j] * weight, f + table[q, 5, j] * weight
        jets[q, 0], jets[q, 1], jets[q, 2], jets[q, 3], jets[q, 4], jets[q, 5] = a, b, c, d, e, f
    return jets


@compiled
def tested(table: Array, flux: Array) -> Array:
    """The transpose of `evaluate`, for all fields."""
    out = np.zeros(table.shape[2])
    for q in range(len(table)):
        a, b, c, d, e, f = _six(flux[q])
        for j in range(len(out)):
            first = a * table[q, 0, j] + b * table[q, 1, j] + c * table[q, 2, j]
            out[j] += first + d * table[q, 3, j] + e * table[q, 4, j] + f * table[q, 5, j]
    return out


@compiled
def fluxes(frames: Array, jets: Array, reynolds: float) -> Array:
    """What a test's jets are multiplied by in the residual."""
    out = np.empty_like(jets)
    for q in range(len(jets)):
        frame = _frame(frames[q])
        flux = pull(frame, flux_of(push(frame, _six(jets[q])), reynolds))
        for k in range(6):
            out[q, k] = flux[k]
    return out


@compiled
def tangents(frames: Array, jets: Array, reynolds: float) -> Array:
    """The derivatives (points, 6, 6) of the fluxes, with a row for each component of the jet."""
    out, units = np.empty((len(jets), 6, 6)), np.eye(6)
    for q in range(len(jets)):
        frame = _frame(frames[q])
        velocity = push(frame, _six(jets[q]))
        for row in range(6):
            slope = pull(frame, flux_slope(velocity, push(frame, _six(units[row])), reynolds))
            for k in range(6):
                out[q, row, k] = slope[k]
    return out


@compiled
def carried(slopes: Array, table: Array) -> Array:
    """The change of the fluxes with each field of a table, in its shape and precision."""
    out = np.empty_like(table)
    for q in range(len(table)):
        for k in range(6):
            a, b, c, d, e, f = _six(slopes[q, :, k])
            for j in range(table.shape[2]):
                first = a * table[q, 0, j] + b * table[q, 1, j] + c * table[q, 2, j]
                out[q, k, j] = first + d * table[q, 3, j] + e * table[q, 4, j] + f * table[q, 5, j]
    return out


@compiled
def sensitivities(
    grid: Array, theta: Array, phi: float, reynolds: float, weights: Array, jets: Array, test: Array
) -> Array:
    """Each point's part (points, 14) of the derivatives of a tested residual by the grid's jets, phi and Re."""
    out = np.empty((len(jets), 14))
    for q in range(len(jets)):
        slopes = sensitivity(_twelve(grid[q]), _five(theta[q]), phi, reynolds, _six(jets[q]), _six(test[q]))
        for k in range(14):
            out[q, k] = weights[q] * slopes[k]
    return out
