"""The compiled steps of a quadrature rule. The points lie along the last axis.

A jet holds the contravariant components (a, a_t, a_s, b, b_t) of a solenoidal field, for which b_s = -a_t. Any other
field has a sixth row, its divergence a_t + b_s. `frames` (13, points) have the rule's weight in their determinant.
"""

import numpy as np
from numpy import uint64

from runner.fem.ogrid.point_rows import read_frame, read_theta
from runner.fem.ogrid.pointwise import Values, flux_of, flux_slope, pull, push, sensitivity
from runner.fem.rows import BLOCK, read_grid, store
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled, inlined

SOLENOIDAL = 5  # rows of a jet


@inlined
def _whole_jet(jets: Array, i: int) -> Values:
    return jets[0, i], jets[1, i], jets[2, i], jets[3, i], jets[4, i], -jets[1, i]


@inlined
def _put_flux(flux: Values, i: int, work: Array) -> None:
    """From what multiplies a test's (a, a_t, a_s, b, b_t, b_s) to what multiplies the rows of its jet."""
    work[0, i], work[1, i], work[2, i] = flux[0], flux[1] - flux[5], flux[2]
    work[3, i], work[4, i], work[5, i] = flux[3:]


@compiled
def fluxes(frames: Array, jets: Array, reynolds: float) -> Array:
    """What a test's jets (6, points) are multiplied by in the residual."""
    out, work = np.empty((6, jets.shape[1])), np.empty((6, BLOCK))
    for start in range(0, jets.shape[1], BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, jets.shape[1] - start))
        for i in range(count):
            frame = read_frame(frames, first + i)
            _put_flux(pull(frame, flux_of(push(frame, _whole_jet(jets, first + i)), reynolds)), i, work)
        store(work, first, count, out)
    return out


@compiled
def tangents(frames: Array, jets: Array, reynolds: float) -> Array:
    """The derivatives (5, 6, points) of the fluxes by each row of the jets."""
    out, work, units = np.empty((SOLENOIDAL, 6, jets.shape[1])), np.empty((6, BLOCK)), np.eye(SOLENOIDAL)
    for start in range(0, jets.shape[1], BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, jets.shape[1] - start))
        for row in range(SOLENOIDAL):
            unit = _whole_jet(units, row)
            for i in range(count):
                frame = read_frame(frames, first + i)
                slope = flux_slope(push(frame, _whole_jet(jets, first + i)), push(frame, unit), reynolds)
                _put_flux(pull(frame, slope), i, work)
            store(work, first, count, out[row])
    return out


@compiled
def sensitivities(
    grid: Array, theta: Array, phi: float, reynolds: float, weights: Array, jets: Array, tests: Array
) -> Array:
    """Each point's part (tests, 14, points) of the derivatives of the residuals by the grid's jets, phi and Re."""
    out, work = np.empty((len(tests), 14, len(weights))), np.empty((14, BLOCK))
    for k in range(len(tests)):
        test = tests[k]
        for start in range(0, len(weights), BLOCK):
            first, count = uint64(start), uint64(min(BLOCK, len(weights) - start))
            for i in range(count):
                q = first + i
                s = sensitivity(
                    read_grid(grid, q), read_theta(theta, q), phi, reynolds, _whole_jet(jets, q), _whole_jet(test, q)
                )
                work[0, i], work[1, i], work[2, i], work[3, i], work[4, i], work[5, i], work[6, i] = s[:7]
                work[7, i], work[8, i], work[9, i], work[10, i], work[11, i], work[12, i], work[13, i] = s[7:]
            for row in range(14):
                for i in range(count):
                    out[k, row, first + i] = weights[first + i] * work[row, i]
    return out
