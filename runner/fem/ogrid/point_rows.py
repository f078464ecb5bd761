"""The O-grid's frames at some points, as the rows of fem/rows.py."""

import numpy as np
from numpy import uint64

from runner.fem.ogrid.pointwise import Values, frame_at
from runner.fem.rows import BLOCK, read_grid, store
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled, inlined


@inlined
def read_theta(rows: Array, i: int) -> Values:
    return rows[0, i], rows[1, i], rows[2, i], rows[3, i], rows[4, i]


@inlined
def read_frame(rows: Array, i: int) -> Values:
    return (*read_grid(rows, i), rows[12, i])


@compiled
def fill_frames(grid: Array, theta: Array, phi: float, weights: Array, out: Array) -> None:
    """From the grid's jets (12, points) and theta's (5, points) to frames (13, points), weighted in the determinant."""
    work = np.empty((13, BLOCK))
    for start in range(0, len(weights), BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, len(weights) - start))
        for i in range(count):
            frame = frame_at(read_grid(grid, first + i), read_theta(theta, first + i), phi)
            work[0, i], work[1, i], work[2, i], work[3, i], work[4, i], work[5, i] = frame[:6]
            work[6, i], work[7, i], work[8, i], work[9, i], work[10, i], work[11, i] = frame[6:12]
            work[12, i] = frame[12] * weights[first + i]
        store(work, first, count, out)
