"""The compiled step of the convection tensors' projection."""

import numpy as np

from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled


@compiled
def convected_pairs(jets: Array, carried: Array, sign: float, out: Array) -> None:
    """Fill out[2 q + k, pair(i, j)] with N(i, j) + sign N(j, i) at point q, halved for i = j.

    N(i, j) = sum over d of jets[q, d, i] carried[q, 2 k + d, j] is component k of (u_i . grad) u_j.
    """
    for q in range(len(jets)):
        for k in range(2):
            row = 2 * q + k
            for i in range(jets.shape[2]):
                start = np.uint64(i * (i + 1) // 2)  # unsigned, so that no index is tested for being negative
                u, v = jets[q, 0, i], jets[q, 1, i]
                by_u, by_v = sign * carried[q, 2 * k, i], sign * carried[q, 2 * k + 1, i]
                for j in range(np.uint64(i + 1)):
                    direct = u * carried[q, 2 * k, j] + v * carried[q, 2 * k + 1, j]
                    out[row, start + j] = direct + by_u * jets[q, 0, j] + by_v * jets[q, 1, j]
                out[row, start + np.uint64(i)] *= 0.5
