"""Compiled element loops. Shapes: e elements, q points, l local functions.

`jets` (e, q, 6, l) is a velocity table and `pressures` (e, q, 1, l) a pressure table, which has no functions
in the stream function form. `transfer` (e, q, 6, 6) takes reference jets to physical ones.
"""

import numpy as np

from runner.arrays import Array
from runner.compilation import compiled


@compiled
def element_residuals(
    jets: Array,
    pressures: Array,
    tests: Array,
    transfer: Array,
    weights: Array,
    state: Array,
    reynolds: float,
) -> Array:
    """The momentum residual on `tests` and the continuity residual (e, l), for a local `state` (e, l)."""
    trials, rows, extra = jets.shape[3], tests.shape[3], pressures.shape[3]
    out = np.zeros((len(jets), rows + extra))
    for e in range(len(jets)):
        x, local = state[e], out[e]
        for q in range(jets.shape[1]):
            basis, test, m, w = jets[e, q], tests[e, q], transfer[e, q], weights[e, q]
            r0 = r1 = r2 = r3 = r4 = r5 = p = 0.0
            for i in range(trials):
                r0 += basis[0, i] * x[i]
                r1 += basis[1, i] * x[i]
                r2 += basis[2, i] * x[i]
                r3 += basis[3, i] * x[i]
                r4 += basis[4, i] * x[i]
                r5 += basis[5, i] * x[i]
            for i in range(extra):
                p += pressures[e, q, 0, i] * x[trials + i]
            u, v, ux, uy, vx, vy = _times(m, (r0, r1, r2, r3, r4, r5))
            flux = reynolds * (u * ux + v * uy), reynolds * (u * vx + v * vy), ux - p, uy, vx, vy - p
            f0, f1, f2, f3, f4, f5 = _times(m.T, flux)
            for i in range(rows):
                value = f0 * test[0, i] + f1 * test[1, i] + f2 * test[2, i]
                local[i] += w * (value + f3 * test[3, i] + f4 * test[4, i] + f5 * test[5, i])
            for i in range(extra):
                local[rows + i] -= w * (ux + vy) * pressures[e, q, 0, i]
    return out


@compiled
def _row(m: Array, i: int, x: tuple[float, ...]) -> float:
    return m[i, 0] * x[0] + m[i, 1] * x[1] + m[i, 2] * x[2] + m[i, 3] * x[3] + m[i, 4] * x[4] + m[i, 5] * x[5]


@compiled
def _times(m: Array, x: tuple[float, ...]) -> tuple[float, ...]:
    return _row(m, 0, x), _row(m, 1, x), _row(m, 2, x), _row(m, 3, x), _row(m, 4, x), _row(m, 5, x)


@compiled
def add_jacobian(
    jets: Array,
    pressures: Array,
    transfer: Array,
    weights: Array,
    state: Array,
    reynolds: float,
    slots: Array,
    data: Array,
) -> None:
    """Add each element's Jacobian to the entries `slots` (e, l, l) of a sparse matrix's `data`."""
    n, extra = jets.shape[3], pressures.shape[3]
    basis, carried, local = np.empty((6, n)), np.empty((2, n)), np.empty((n + extra, n + extra))
    for e in range(len(jets)):
        local[:] = 0.0
        for q in range(jets.shape[1]):
            table, w = jets[e, q], weights[e, q]
            u = v = ux = uy = vx = vy = 0.0
            for j in range(n):
                jet = table[0, j], table[1, j], table[2, j], table[3, j], table[4, j], table[5, j]
                b, x = _times(transfer[e, q], jet), state[e, j]
                for r in range(6):
                    basis[r, j] = b[r]
                u, v, ux, uy = u + b[0] * x, v + b[1] * x, ux + b[2] * x, uy + b[3] * x
                vx, vy = vx + b[4] * x, vy + b[5] * x
            for j in range(n):
                carried[0, j] = basis[0, j] * ux + basis[1, j] * uy + u * basis[2, j] + v * basis[3, j]
                carried[1, j] = basis[0, j] * vx + basis[1, j] * vy + u * basis[4, j] + v * basis[5, j]
            for i in range(n):
                c0, c1 = w * reynolds * basis[0, i], w * reynolds * basis[1, i]
                a2, a3, a4, a5 = w * basis[2, i], w * basis[3, i], w * basis[4, i], w * basis[5, i]
                for j in range(n):
                    viscous = a2 * basis[2, j] + a3 * basis[3, j] + a4 * basis[4, j] + a5 * basis[5, j]
                    local[i, j] += viscous + c0 * carried[0, j] + c1 * carried[1, j]
                for j in range(extra):
                    coupling = (a2 + a5) * pressures[e, q, 0, j]
                    local[i, n + j] -= coupling
                    local[n + j, i] -= coupling
        for i in range(n + extra):
            for j in range(n + extra):
                data[slots[e, i, j]] += local[i, j]
