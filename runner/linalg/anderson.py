"""Anderson mixing of the steps of a fixed-point iteration."""

import numpy as np
from scipy.linalg.lapack import dgesv

from runner.runtime.arrays import Array

DEPTH = 8


class Anderson:
    """Holds the latest steps, each scaled to an update of norm 1."""

    def __init__(self, size: int) -> None:
        self._updates, self._ends = np.empty((2, DEPTH, size))
        self._gram, self._scales, self._count = np.empty((DEPTH, DEPTH)), np.empty(DEPTH), 0

    def clear(self) -> None:
        self._count = 0

    def mix(self, point: Array, update: Array, weighted: Array) -> Array:
        """The affine combination of the updated points whose combined update is least.

        `weighted` is the norm's Gram matrix times the first entries of the update, which alone are measured.
        """
        new, used, measured = self._count % DEPTH, slice(min(self._count + 1, DEPTH)), slice(len(weighted))
        self._count += 1
        self._scales[new] = scale = abs(update[measured] @ weighted) ** -0.5
        self._updates[new], self._ends[new] = scale * update, point + update
        self._gram[new, used] = self._gram[used, new] = scale * (self._updates[used, measured] @ weighted)
        self._gram[new, new] += 1e-10  # for updates that are parallel
        shares = self._scales[used] * dgesv(self._gram[used, used], self._scales[used])[2]
        return shares / shares.sum() @ self._ends[used]
