"""The compiled loops that make the matrices of cells and facets, on the stream functions. See kernels.py for the terms.

A stream function's jet needs only its first five entries, since the sixth is the third negated.
"""

import numpy as np
from numpy import uint64

from runner.fem.rows import Values, read_jet
from runner.fem.triangles.kernels import (
    HOOP,
    JUMP,
    MEAN,
    NORMAL,
    SHEAR,
    VOLUME,
    cell_flux,
    convection,
    facet_flux,
    pulled,
    pushed,
    read_frame,
)
from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled, inlined

SOLENOIDAL = 5  # entries of a stream function's jet
CELLS = 32  # that share one matrix product, whose factors then stay in the second cache
UNITS = np.vstack([np.eye(SOLENOIDAL), [0, 0, -1, 0, 0]])  # the whole jet for each of those entries, as a column


@inlined
def _on_solenoidal(flux: Values) -> Values:
    return flux[0], flux[1], flux[2] - flux[5], flux[3], flux[4]


@inlined
def _dot(flux: Values, jets: Array, j: int) -> float:
    a, b, c, d, e = flux
    return a * jets[0, j] + b * jets[1, j] + c * jets[2, j] + d * jets[3, j] + e * jets[4, j]


@compiled
def cell_matrices(
    frames: Array, weights: Array, basis: Array, values: Array, viscous: float, inertia: float, drag: float
) -> Array:
    """The derivatives (cells, test, trial) of `cell_fluxes`, for functions with the jets (points, 5, functions).

    The points of the rows go through all cells for each point of the basis.
    """
    points, _, functions = basis.shape
    cells, tests = len(weights) // points, basis.reshape(-1, functions).T.copy()
    matrices, product = np.empty((cells, functions, functions)), np.empty((functions, functions, CELLS))
    tangents, slopes = np.empty((SOLENOIDAL, SOLENOIDAL, CELLS)), np.zeros((points * SOLENOIDAL * functions, CELLS))
    work = np.empty((SOLENOIDAL, CELLS))
    for start in range(0, cells, CELLS):
        count = uint64(min(CELLS, cells - start))
        for point in range(points):
            first, jets = uint64(point * cells + start), basis[point]
            for entry in range(SOLENOIDAL):
                unit = read_jet(UNITS, entry)
                for c in range(count):
                    n = first + c
                    frame, here, weight = read_frame(frames, n), read_jet(values, n), weights[n] * frames[VOLUME, n]
                    trial = pushed(frame, unit)
                    carrying, carried = convection(inertia, trial, here), convection(inertia, here, trial)
                    both = carrying[0] + carried[0], carrying[1] + carried[1]
                    flux = pulled(frame, cell_flux(trial, both, frames[HOOP, n], weight, viscous, drag))
                    work[0, c], work[1, c], work[2, c], work[3, c], work[4, c] = _on_solenoidal(flux)
                for row in range(SOLENOIDAL):
                    for c in range(count):
                        tangents[row, entry, c] = work[row, c]
            for row in range(SOLENOIDAL):
                for j in range(functions):
                    jet = jets[0, j], jets[1, j], jets[2, j], jets[3, j], jets[4, j]
                    place = uint64((point * SOLENOIDAL + row) * functions + j)
                    for c in range(count):
                        slopes[place, c] = _dot(jet, tangents[row], c)
        np.dot(tests, slopes.reshape(-1, functions * CELLS), product.reshape(functions, -1))
        for c in range(min(CELLS, cells - start)):
            for i in range(functions):
                for j in range(functions):
                    matrices[start + c, i, j] = product[i, j, c]
    return matrices


@compiled
def facet_matrices(
    frames: Array, basis: Array, sides: Indices, points: Indices, tangents: Array, shares: Array, factors: Array
) -> Array:
    """The matrices (facets, test, trial) of stream functions with the jets (3, positions, 5, near).

    A facet's functions are those near its first side, and then those near its second that are not on the facet. With
    the weighted `factors` (facets, positions, 4), the form is

        penalty [u] [v] - viscous (shear(u) [v] + [u] shear(v)) + (by_jump [u] + by_normal u_n) {v}.
    """
    positions, near = basis.shape[1], basis.shape[3]
    shared = (near + 3) // 3
    count = 2 * near - shared
    matrices, traces = np.empty((len(points), count, count)), np.empty((4, count))
    tests, loads = np.empty((positions, 3, count)), np.empty((positions, 3, count))
    for facet in range(len(points)):
        for q in range(positions):
            traces[:] = 0
            tx, ty = tangents[facet, q, 0], tangents[facet, q, 1]
            for side in range(1 if sides[facet, 1] < 0 else 2):
                frame = read_frame(frames, uint64(points[facet, side, q]))
                jets = basis[sides[facet, side] % 3, positions - 1 - q if side else q]
                by_tangential = _on_solenoidal(pulled(frame, facet_flux(1.0, 0.0, 0.0, tx, ty)))
                by_normal = _on_solenoidal(pulled(frame, facet_flux(0.0, 1.0 - side, 0.0, tx, ty)))
                by_shear = _on_solenoidal(pulled(frame, facet_flux(0.0, 0.0, shares[facet], tx, ty)))
                for j in range(uint64(near)):
                    k = uint64(j if side == 0 else (shared - 1 - j if j < shared else near + j - shared))
                    tangential = by_tangential[0] * jets[0, j] + by_tangential[1] * jets[1, j]
                    traces[JUMP, k] += (1 - 2 * side) * tangential
                    traces[MEAN, k] += tangential / 2
                    traces[NORMAL, k] += by_normal[0] * jets[0, j] + by_normal[1] * jets[1, j]
                    traces[SHEAR, k] += _dot(by_shear, jets, j)
            viscous, penalty, on_jump, on_normal = factors[facet, q]
            for j in range(uint64(count)):
                jump, shear = traces[JUMP, j], traces[SHEAR, j]
                tests[q, 0, j], tests[q, 1, j], tests[q, 2, j] = jump, traces[MEAN, j], shear
                loads[q, 0, j] = penalty * jump - viscous * shear
                loads[q, 1, j] = on_jump * jump + on_normal * traces[NORMAL, j]
                loads[q, 2, j] = -viscous * jump
        np.dot(tests.reshape(-1, count).T, loads.reshape(-1, count), matrices[facet])
    return matrices


@compiled
def add_matrices(slots: Indices, matrices: Array, data: Array) -> None:
    """Add element matrices, which may be smaller than their slots, to a sparse matrix's data."""
    for element in range(len(matrices)):
        for i in range(matrices.shape[1]):
            for j in range(matrices.shape[2]):
                data[uint64(slots[element, i, j])] += matrices[element, i, j]
