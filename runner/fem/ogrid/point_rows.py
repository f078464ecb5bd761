"""What kernels share that loop over points, whose values they hold as rows (count, points).

Such a loop is vectorised only if it writes to rows of a fixed length, which are known not to overlap. So it fills a
`work` array (count, BLOCK), and `store` copies that. Indices are unsigned, so that none is tested for being negative.
"""

import numpy as np
from numpy import uint64

from runner.fem.ogrid.pointwise import Values, frame_at
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled, inlined

BLOCK = 128  # points whose work stays in the first cache


@inlined
def read_theta(rows: Array, i: int) -> Values:
    return rows[0, i], rows[1, i], rows[2, i], rows[3, i], rows[4, i]


@inlined
def read_jet(rows: Array, i: int) -> Values:
    return rows[0, i], rows[1, i], rows[2, i], rows[3, i], rows[4, i], rows[5, i]


@inlined
def read_grid(rows: Array, i: int) -> Values:
    return (*read_jet(rows, i), rows[6, i], rows[7, i], rows[8, i], rows[9, i], rows[10, i], rows[11, i])


@inlined
def read_frame(rows: Array, i: int) -> Values:
    return (*read_grid(rows, i), rows[12, i])


@inlined
def store(work: Array, first: int, count: int, out: Array) -> None:
    for row in range(len(out)):
        for i in range(count):
            out[row, first + i] = work[row, i]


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
