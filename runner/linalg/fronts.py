"""Multifrontal elimination, on the fronts that sparsity.py plans.

With the pivots' block P, the blocks B to its right and C below it, a front keeps inverse(P), -inverse(P) B and C.
Indices are unsigned where a loop is short, so that none is tested for being negative.
"""

import numpy as np

from runner.linalg.inversion import invert
from runner.linalg.sparsity import Fronts
from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled, inlined


class FrontalFactors:
    """Block LU factors. Rows are exchanged only within a front's pivots, so the caller must check a solution."""

    def __init__(self, fronts: Fronts, data: Array) -> None:
        self._fronts, self._blocks = fronts, np.zeros(fronts.offsets[-1], data.dtype)
        if not _eliminate(fronts, data, self._blocks, np.empty(fronts.work, data.dtype)):
            raise np.linalg.LinAlgError("The pivots of a front are singular.")

    def solve(self, right: Array) -> Array:
        """In elimination order."""
        _substitute(self._fronts, self._blocks, solution := right.astype(self._blocks.dtype))
        return solution


@inlined
def _blocks_of(fronts: Fronts, blocks: Array, front: int) -> tuple[Array, Array, Array]:
    n, r = fronts.starts[front + 1] - fronts.starts[front], fronts.rim_starts[front + 1] - fronts.rim_starts[front]
    own = blocks[fronts.offsets[front] : fronts.offsets[front + 1]]
    return own[: n * n].reshape(n, n), own[n * n : n * (n + r)].reshape(n, r), own[n * (n + r) :].reshape(r, n)


@inlined
def _left_by(fronts: Fronts, work: Array, front: int) -> tuple[Array, Indices]:
    """What a front leaves on its rim, and the places of that in its parent."""
    places = fronts.inherited[fronts.rim_starts[front] : fronts.rim_starts[front + 1]]
    r, start = len(places), fronts.waiting[front]
    return work[start : start + r * r].reshape(r, r), places


@compiled
def _eliminate(fronts: Fronts, data: Array, blocks: Array, work: Array) -> bool:
    for entry in range(len(fronts.places)):
        blocks[fronts.places[entry]] = data[entry]
    for front in range(len(fronts.waiting)):
        pivots, right, below = _blocks_of(fronts, blocks, front)
        n, child = np.uint64(len(pivots)), fronts.first_child[front]
        while child >= 0:
            left, places = _left_by(fronts, work, child)
            inner, count = _count_below(places, n), np.uint64(len(places))
            for i in range(inner):
                for j in range(inner):
                    pivots[places[i], places[j]] += left[i, j]
                for j in range(inner, count):
                    right[places[i], places[j] - n] += left[i, j]
            for i in range(inner, count):
                for j in range(inner):
                    below[places[i] - n, places[j]] += left[i, j]
            child = fronts.sibling[child]
        if not invert(pivots):
            return False
        if not len(below):
            continue
        rest, _ = _left_by(fronts, work, front)
        product = np.empty(right.shape, right.dtype)
        np.dot(pivots, right, product)
        for i in range(product.shape[0]):
            for j in range(product.shape[1]):
                right[i, j] = -product[i, j]
        np.dot(below, right, rest)
        child = fronts.first_child[front]
        while child >= 0:
            left, places = _left_by(fronts, work, child)
            inner, count = _count_below(places, n), np.uint64(len(places))
            for i in range(inner, count):
                row = places[i] - n
                for j in range(inner, count):
                    rest[row, places[j] - n] += left[i, j]
            child = fronts.sibling[child]
    return True


@inlined
def _count_below(places: Indices, limit: np.uint64) -> np.uint64:
    count = 0
    while count < len(places) and places[count] < limit:
        count += 1
    return np.uint64(count)


@inlined
def _product(matrix: Array, row: int, vector: Array) -> float:
    total = matrix[row, 0] * 0
    for j in range(matrix.shape[1]):
        total += matrix[row, j] * vector[j]
    return total


@compiled
def _substitute(fronts: Fronts, blocks: Array, x: Array) -> None:
    """Forwards, a front's pivots are solved for and taken from its rim. Backwards, they are corrected for it."""
    known = np.empty_like(x)
    for front in range(len(fronts.waiting)):
        inverse, _, below = _blocks_of(fronts, blocks, front)
        own = x[fronts.starts[front] : fronts.starts[front + 1]]
        rim = fronts.rims[fronts.rim_starts[front] : fronts.rim_starts[front + 1]]
        for i in range(len(own)):
            known[i] = own[i]
        for i in range(len(own)):
            own[i] = _product(inverse, i, known)
        for i in range(len(rim)):
            x[rim[i]] -= _product(below, i, own)
    for front in range(len(fronts.waiting) - 1, -1, -1):
        _, right, _ = _blocks_of(fronts, blocks, front)
        rim = fronts.rims[fronts.rim_starts[front] : fronts.rim_starts[front + 1]]
        for i in range(len(rim)):
            known[i] = x[rim[i]]
        for i in range(len(right) if len(rim) else 0):
            x[fronts.starts[front] + i] += _product(right, i, known)
