"""The saddle-point system's element integrals, as matrix products round a compiled pointwise step.

Shapes: e elements, q points, l local functions. `jets` (rings, q, 6, l) is a velocity table that the elements
of each ring share, and `transfer` (e, q, 6, 6) takes its jets to physical ones. That is fastest in Fortran order,
in which the pointwise loops are vectorised. `pressures` is (e, q, 1, l).
"""

import numpy as np

from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

BLOCK = 128  # points whose intermediate values stay in the first cache


def element_residuals(
    jets: Array, pressures: Array, weights: Array, transfer: Array, state: Array, reynolds: float
) -> Array:
    """The momentum and continuity residuals (e, l), for a local `state` (e, l)."""
    trials, table = jets.shape[3], pressures[:, :, 0]
    scalar = np.einsum("eql,el->qe", table, state[:, trials:], order="C")
    flux = _at_points(jets, state[:, :trials])
    _flux(_by_point(transfer), _by_point(weights), reynolds, flux.reshape(6, -1), scalar.reshape(-1))
    momentum = (flux.transpose(1, 2, 0) @ _by_ring(jets)).reshape(len(state), -1)
    return np.hstack([momentum, np.einsum("eql,qe->el", table, scalar)])


def add_jacobian(
    jets: Array,
    pressures: Array,
    weights: Array,
    transfer: Array,
    state: Array,
    reynolds: float,
    slots: Array,
    data: Array,
) -> None:
    """Add each element's Jacobian to the entries `slots` (e, l, l) of a sparse matrix's `data`."""
    rings, points, _, n = jets.shape
    around = len(weights) // rings
    maps, fields = _by_point(transfer), _at_points(jets, state[:, :n]).reshape(6, -1)
    tangent, by_point = np.empty((6, points, 6, around)), _by_point(weights)
    for ring, table in enumerate(np.ascontiguousarray(jets)):
        part = slice(ring * around, (ring + 1) * around)
        _tangent(maps, by_point, reynolds, fields, part.start, tangent)
        applied = tangent.reshape(6, points, -1).transpose(1, 2, 0) @ table
        local = table.reshape(-1, n).T @ applied.reshape(6 * points, -1)
        np.add.at(data, slots[part, :n, :n].transpose(1, 0, 2).ravel(), local.ravel())
        divergence = (transfer[part, :, 2] + transfer[part, :, 5]) * -weights[part, :, None]
        coupling = (divergence.transpose(1, 0, 2) @ table).transpose(1, 2, 0) @ pressures[part, :, 0]
        np.add.at(data, slots[part, :n, n:].ravel(), coupling.ravel())
        np.add.at(data, slots[part, n:, :n].mT.ravel(), coupling.ravel())


def _by_point(values: Array) -> Array:
    """(e, q, ...) with its axes reversed, and the points (q, e) as one."""
    return np.ascontiguousarray(values.T).reshape(*values.shape[:1:-1], -1)


def _by_ring(jets: Array) -> Array:
    return jets.transpose(0, 2, 1, 3).reshape(len(jets), -1, jets.shape[3])


def _at_points(jets: Array, state: Array) -> Array:
    """The jets (6 q, rings, elements of a ring) of a local state."""
    rings, points, _, n = jets.shape
    values = np.empty((6 * points, rings, len(state) // rings))
    np.matmul(_by_ring(jets), state.reshape(rings, -1, n).mT, out=values.transpose(1, 0, 2))
    return values


@compiled
def _flux(maps: Array, weights: Array, reynolds: float, jets: Array, pressure: Array) -> None:
    """Replace the jets (6, n) by the weighted flux that tests them, and the pressure by minus the divergence."""
    work = np.empty((6, BLOCK))
    for start in range(0, len(weights), BLOCK):
        first, count = np.uint64(start), np.uint64(min(BLOCK, len(weights) - start))
        for a in range(6):
            for i in range(count):  # unsigned, so that no index is tested for being negative
                total = 0.0
                for b in range(6):
                    total += maps[b, a, first + i] * jets[b, first + i]
                work[a, i] = total
        for i in range(count):
            w, p = weights[first + i], pressure[first + i]
            u, v, ux, uy, vx, vy = work[0, i], work[1, i], work[2, i], work[3, i], work[4, i], work[5, i]
            work[0, i], work[1, i] = w * reynolds * (u * ux + v * uy), w * reynolds * (u * vx + v * vy)
            work[2, i], work[3, i], work[4, i], work[5, i] = w * (ux - p), w * uy, w * vx, w * (vy - p)
            pressure[first + i] = -w * (ux + vy)
        for b in range(6):
            for i in range(count):
                total = 0.0
                for a in range(6):
                    total += maps[b, a, first + i] * work[a, i]
                jets[b, first + i] = total


@compiled
def _tangent(maps: Array, weights: Array, reynolds: float, jets: Array, element: int, out: Array) -> None:
    """out[b, q, a, i] is the derivative of the flux a by the jet b, at the point q of the element `element + i`."""
    points, count = out.shape[1], np.uint64(out.shape[3])
    field, work = np.empty((6, out.shape[3])), np.empty((6, out.shape[3]))
    for q in range(points):
        first = np.uint64(q * (len(weights) // points) + element)
        for a in range(6):
            for i in range(count):
                total = 0.0
                for b in range(6):
                    total += maps[b, a, first + i] * jets[b, first + i]
                field[a, i] = reynolds * total
        for b in range(6):
            for k in range(2):
                for i in range(count):
                    n = first + i
                    by_x, by_y = maps[b, 2 + 2 * k, n], maps[b, 3 + 2 * k, n]
                    carried = maps[b, 0, n] * field[2 + 2 * k, i] + maps[b, 1, n] * field[3 + 2 * k, i]
                    work[k, i] = carried + field[0, i] * by_x + field[1, i] * by_y
            for a in range(6):
                for i in range(count):
                    n = first + i
                    total = maps[a, 0, n] * work[0, i] + maps[a, 1, n] * work[1, i]
                    for c in range(2, 6):
                        total += maps[a, c, n] * maps[b, c, n]
                    out[b, q, a, i] = weights[n] * total
