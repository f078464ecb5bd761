"""The frames of a deformed grid at the quadrature points, laid out for the stream function's kernels."""

import numpy as np

from runner.online.pointwise import frame_at
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled


def by_ring(values: Array, points: int, width: int) -> Array:
    """From values (rows, all radial points, all angular points) to (rings, rows, angular point, radial point, place).

    An element has `points` points a side. Places past the ring's end repeat its last element.
    """
    rows, rings, around = len(values), values.shape[1] // points, values.shape[2] // points
    out = np.empty((rings, rows, points, points, width))
    out[..., :around] = values.reshape(rows, rings, points, around, points).transpose(1, 0, 4, 2, 3)
    out[..., around:] = out[..., around - 1 : around]
    return out.reshape(rings, rows, -1)


@compiled
def ring_frames(grid: Array, theta: Array, phi: float, weights: Array) -> Array:
    """The frames (rings, 13, points), with the quadrature's weights (points,) in the determinant."""
    out = np.empty((len(grid), 13, len(weights)))
    for ring in range(len(grid)):
        z, q = grid[ring], theta[ring]
        for i in range(len(weights)):
            first = z[0, i], z[1, i], z[2, i], z[3, i], z[4, i], z[5, i]
            second = z[6, i], z[7, i], z[8, i], z[9, i], z[10, i], z[11, i]
            frame = frame_at(first + second, (q[0, i], q[1, i], q[2, i], q[3, i], q[4, i]), phi)
            for row in range(12):
                out[ring, row, i] = frame[row]
            out[ring, 12, i] = frame[12] * weights[i]
    return out
