"""The compiled loops over quadrature points.

A reference velocity w becomes u = A w, with A = F / (r det F), where F is the map's Jacobian and r is the radius, or
1 in the plane. That is Piola's transform, which keeps fluxes. A point's *frame* holds A (4), its physical gradient
dA_ic/dx_j in the order (i, j, c) (8), the inverse of F (4), r det F, and 1 / r or 0.

Reference *jets* and physical *values* are both (u, v, du/dx, du/dy, dv/dx, dv/dy). A *flux* is what multiplies a test
function's values in the weak form. A facet's *traces* are the jump and the mean of the tangential velocity, the normal
velocity, and the mean shear t . du/dn. Its second side runs the other way.
"""

import numpy as np

from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled, inlined

Six = tuple[float, float, float, float, float, float]

VOLUME, HOOP, FRAME_SIZE = 16, 17, 18
JUMP, MEAN, NORMAL, SHEAR = range(4)


@compiled
def frames_of(maps: Array, axis_radius: float) -> Array:
    """The frames (n, 18) for the maps' jets (n, 12). No radius is less than `axis_radius`, which is 0 in the plane."""
    frames = np.empty((len(maps), FRAME_SIZE))
    for n in range(len(maps)):
        m, frame = maps[n], frames[n]
        determinant = m[1] * m[8] - m[2] * m[7]
        radius = max(m[6], axis_radius) if axis_radius > 0 else 1.0
        hoop = 1 / radius if axis_radius > 0 else 0.0
        scale = 1 / (radius * determinant)
        frame[12], frame[13] = m[8] / determinant, -m[2] / determinant
        frame[14], frame[15] = -m[7] / determinant, m[1] / determinant
        frame[VOLUME], frame[HOOP] = radius * determinant, hoop
        # The reference derivatives of log(r det F).
        growth_0 = (m[3] * m[8] + m[1] * m[10] - m[4] * m[7] - m[2] * m[9]) / determinant + hoop * m[7]
        growth_1 = (m[4] * m[8] + m[1] * m[11] - m[5] * m[7] - m[2] * m[10]) / determinant + hoop * m[8]
        for i in range(2):
            for c in range(2):
                entry = m[6 * i + 1 + c]
                slope_0 = scale * (m[6 * i + 3 + c] - entry * growth_0)
                slope_1 = scale * (m[6 * i + 4 + c] - entry * growth_1)
                frame[2 * i + c] = scale * entry
                for j in range(2):
                    frame[4 + 4 * i + 2 * j + c] = slope_0 * frame[12 + j] + slope_1 * frame[14 + j]
    return frames


@inlined
def _push(f: Array, jet: Six) -> Six:
    u, v, u0, u1, v0, v1 = jet
    ux, uy = u0 * f[12] + u1 * f[14], u0 * f[13] + u1 * f[15]
    vx, vy = v0 * f[12] + v1 * f[14], v0 * f[13] + v1 * f[15]
    return (
        f[0] * u + f[1] * v,
        f[2] * u + f[3] * v,
        f[4] * u + f[5] * v + f[0] * ux + f[1] * vx,
        f[6] * u + f[7] * v + f[0] * uy + f[1] * vy,
        f[8] * u + f[9] * v + f[2] * ux + f[3] * vx,
        f[10] * u + f[11] * v + f[2] * uy + f[3] * vy,
    )


@inlined
def _row(rows: Array, n: int) -> Six:
    return rows[n, 0], rows[n, 1], rows[n, 2], rows[n, 3], rows[n, 4], rows[n, 5]


@inlined
def _column(columns: Array, n: int) -> Six:
    return columns[0, n], columns[1, n], columns[2, n], columns[3, n], columns[4, n], columns[5, n]


@compiled
def push(frames: Array, jets: Array) -> None:
    """Turn jets (n, 6) into values, in place."""
    for n in range(len(jets)):
        jets[n, 0], jets[n, 1], jets[n, 2], jets[n, 3], jets[n, 4], jets[n, 5] = _push(frames[n], _row(jets, n))


@compiled
def pull(frames: Array, fluxes: Array) -> None:
    """The transpose of `push`, in place."""
    for n in range(len(fluxes)):
        f = frames[n]
        u, v, ux, uy, vx, vy = _row(fluxes, n)
        for c in range(2):
            by_x, by_y = f[c] * ux + f[2 + c] * vx, f[c] * uy + f[2 + c] * vy
            fluxes[n, c] = f[c] * u + f[2 + c] * v + f[4 + c] * ux + f[6 + c] * uy + f[8 + c] * vx + f[10 + c] * vy
            fluxes[n, 2 + 2 * c] = f[12] * by_x + f[13] * by_y
            fluxes[n, 3 + 2 * c] = f[14] * by_x + f[15] * by_y


@compiled
def cell_fluxes(frames: Array, weights: Array, values: Array, viscous: float, inertia: float, drag: float) -> Array:
    """The weighted fluxes (cells, points, 6) of the cells' integrals. They are zero at the points on the sides."""
    fluxes = np.zeros(values.shape)
    for cell in range(len(values)):
        for point in range(len(weights)):
            weight, hoop = weights[point] * frames[cell, point, VOLUME], frames[cell, point, HOOP]
            u, v, ux, uy, vx, vy = _row(values[cell], point)
            fluxes[cell, point, 0] = weight * (inertia * (u * ux + v * uy) + drag * u)
            fluxes[cell, point, 1] = weight * (inertia * (u * vx + v * vy) + (drag + viscous * hoop * hoop) * v)
            for k in range(2, 6):
                fluxes[cell, point, k] = weight * viscous * values[cell, point, k]
    return fluxes


@compiled
def cell_matrices(
    frames: Array, weights: Array, basis: Array, values: Array, viscous: float, inertia: float, drag: float
) -> Array:
    """The derivatives (cells, test, trial) of those integrals, for functions with the jets (points, 6, functions)."""
    count = basis.shape[2]
    matrices = np.empty((len(frames), count, count))
    tests, slopes = np.empty((6 * len(weights), count)), np.empty((6 * len(weights), count))
    for cell in range(len(frames)):
        for point in range(len(weights)):
            frame, jets, test, slope = frames[cell, point], basis[point], tests[6 * point :], slopes[6 * point :]
            weight = weights[point] * frame[VOLUME]
            u, v, ux, uy, vx, vy = _row(values[cell], point)
            radial_drag = drag + viscous * frame[HOOP] * frame[HOOP]
            for j in range(count):
                a, b, ax, ay, bx, by = _push(frame, _column(jets, j))
                test[0, j], test[1, j], test[2, j], test[3, j], test[4, j], test[5, j] = a, b, ax, ay, bx, by
                slope[0, j] = weight * (inertia * (a * ux + b * uy + u * ax + v * ay) + drag * a)
                slope[1, j] = weight * (inertia * (a * vx + b * vy + u * bx + v * by) + radial_drag * b)
            for k in range(2, 6):
                for j in range(count):
                    slope[k, j] = weight * viscous * test[k, j]
        np.dot(tests.T, slopes, matrices[cell])
    return matrices


@inlined
def _along(values: Six, tx: float, ty: float) -> tuple[float, float, float]:
    """The tangential and the normal velocity, and the shear."""
    u, v, ux, uy, vx, vy = values
    return u * tx + v * ty, u * ty - v * tx, tx * (ux * ty - uy * tx) + ty * (vx * ty - vy * tx)


@compiled
def traces_of(values: Array, points: Indices, tangents: Array, shares: Array) -> Array:
    """The traces (4, facets, positions) of values (n, 6).

    `points` (facets, 2, positions) are the rows of both sides, or -1. `shares` weight each side's shear.
    """
    traces = np.zeros((4, len(points), points.shape[2]))
    for facet in range(len(points)):
        for side in range(1 if points[facet, 1, 0] < 0 else 2):
            for q in range(points.shape[2]):
                row = _row(values, points[facet, side, q])
                tangential, normal, shear = _along(row, tangents[facet, q, 0], tangents[facet, q, 1])
                traces[JUMP, facet, q] += (1 - 2 * side) * tangential
                traces[MEAN, facet, q] += tangential / 2
                traces[NORMAL, facet, q] += (1 - side) * normal
                traces[SHEAR, facet, q] += shares[facet] * shear
    return traces


@compiled
def add_trace_fluxes(loads: Array, points: Indices, tangents: Array, shares: Array, fluxes: Array) -> None:
    """The transpose of `traces_of`, added to fluxes (n, 6)."""
    for facet in range(len(points)):
        for side in range(1 if points[facet, 1, 0] < 0 else 2):
            for q in range(points.shape[2]):
                n, tx, ty = points[facet, side, q], tangents[facet, q, 0], tangents[facet, q, 1]
                tangential = (1 - 2 * side) * loads[JUMP, facet, q] + loads[MEAN, facet, q] / 2
                normal, shear = (1 - side) * loads[NORMAL, facet, q], shares[facet] * loads[SHEAR, facet, q]
                fluxes[n, 0] += tangential * tx + normal * ty
                fluxes[n, 1] += tangential * ty - normal * tx
                fluxes[n, 2] += shear * tx * ty
                fluxes[n, 3] -= shear * tx * tx
                fluxes[n, 4] += shear * ty * ty
                fluxes[n, 5] -= shear * tx * ty


@compiled
def basis_traces(frames: Array, basis: Array, sides: Indices, points: Indices, tangents: Array, shares: Array) -> Array:
    """The traces (facets, 4, positions, functions) of stream functions with the jets (3, positions, 6, near).

    A facet's functions are those near its first side, and then those near its second that are not on the facet.
    """
    positions, near = basis.shape[1], basis.shape[3]
    shared = (near + 3) // 3
    traces = np.zeros((len(points), 4, positions, 2 * near - shared))
    for facet in range(len(points)):
        for side in range(1 if sides[facet, 1] < 0 else 2):
            for q in range(positions):
                frame, jets = (
                    frames[points[facet, side, q]],
                    basis[sides[facet, side] % 3, positions - 1 - q if side else q],
                )
                for j in range(near):
                    values = _push(frame, _column(jets, j))
                    tangential, normal, shear = _along(values, tangents[facet, q, 0], tangents[facet, q, 1])
                    k = j if side == 0 else (shared - 1 - j if j < shared else near + j - shared)
                    traces[facet, JUMP, q, k] += (1 - 2 * side) * tangential
                    traces[facet, MEAN, q, k] += tangential / 2
                    traces[facet, NORMAL, q, k] += (1 - side) * normal
                    traces[facet, SHEAR, q, k] += shares[facet] * shear
    return traces


@compiled
def facet_matrices(basis: Array, viscous: Array, penalty: Array, by_jump: Array, by_normal: Array) -> Array:
    """The matrices (facets, test, trial) for `basis_traces`. With weighted factors (facets, positions), the form is

    penalty [u] [v] - viscous (shear(u) [v] + [u] shear(v)) + (by_jump [u] + by_normal u_n) {v}.
    """
    positions, count = basis.shape[2], basis.shape[3]
    matrices, loads = np.empty((len(basis), count, count)), np.zeros((4 * positions, count))
    for facet in range(len(basis)):
        traces = basis[facet]
        for q in range(positions):
            for j in range(count):
                jump = traces[JUMP, q, j]
                loads[JUMP * positions + q, j] = penalty[facet, q] * jump - viscous[facet, q] * traces[SHEAR, q, j]
                loads[MEAN * positions + q, j] = by_jump[facet, q] * jump + by_normal[facet, q] * traces[NORMAL, q, j]
                loads[SHEAR * positions + q, j] = -viscous[facet, q] * jump
        np.dot(traces.reshape(4 * positions, count).T, loads, matrices[facet])
    return matrices


@compiled
def add_matrices(slots: Indices, matrices: Array, data: Array) -> None:
    """Add element matrices, which may be smaller than their slots, to a sparse matrix's data."""
    for element in range(len(matrices)):
        for i in range(matrices.shape[1]):
            for j in range(matrices.shape[2]):
                data[slots[element, i, j]] += matrices[element, i, j]
