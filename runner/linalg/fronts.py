"""Multifrontal elimination, with all the fronts of one level of the dissection as a stack of dense matrices.

A front is the matrix of one part of the grid: its pivots, which no other part touches, and then its rim.
Fronts are padded to a common size with a spare unknown, whose number is one past the last.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import get_lapack_funcs

from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled

MIN_PIVOTS = 12  # levels are merged until a front has as many, since small products are slow


@dataclass(frozen=True, eq=False)
class Level:
    """The unknowns `pivots` and `rim` (fronts, count), and what is summed into the fronts.

    The matrix's `entries` go to the flat `places`. The rim of each front of the level below goes to the rows
    and columns `inherited` of the front `parents`.
    """

    pivots: Indices
    rim: Indices
    entries: Indices
    places: Indices
    parents: Indices
    inherited: Indices


def plan_levels(unknowns: Indices, codes: Indices, heights: Indices, rows: Indices, columns: Indices) -> list[Level]:
    """The levels for a matrix with entries at (rows, columns), from the leaves up.

    Elements hold `unknowns` (elements, local). Those whose `codes` differ only in the last h bits form a part,
    and an unknown is inside one part once h has reached its height.
    """
    size, levels, done = len(heights), list[Level](), -1
    home, entry_heights = np.zeros(size + 1, np.int64), np.minimum(heights[rows], heights[columns])
    rim = np.where(unknowns >= 0, unknowns, size)
    home[rim] = codes[:, None]
    for height in np.unique(heights):
        ready = (heights > done) & (heights <= height)
        if height < heights.max() and np.unique_counts(home[:-1][ready] >> height).counts.max() < MIN_PIVOTS:
            continue
        parts, parents = np.unique(codes >> height, return_inverse=True)
        keys = np.unique((parents[:, None] * (size + 1) + rim)[rim < size])
        front, member = np.divmod(keys, size + 1)
        inside, position, groups = ready[member], np.zeros(len(keys) + 1, np.int64), list[Indices]()
        for chosen in inside, ~inside:
            owner = front[chosen]
            column = np.arange(len(owner)) - np.searchsorted(owner, owner)
            position[:-1][chosen] = column + (groups[0].shape[1] if groups else 0)
            groups.append(np.full((len(parts), column.max(initial=-1) + 1), size))
            groups[-1][owner, column] = member[chosen]
        width = sum(group.shape[1] for group in groups)
        entries = np.flatnonzero((entry_heights > done) & (entry_heights <= height))
        i, j = rows[entries], columns[entries]
        owner = np.searchsorted(parts, home >> height)[np.where(ready[i], i, j)]
        row, column = (position[np.searchsorted(keys, owner * (size + 1) + k)] for k in (i, j))
        inherited = position[np.searchsorted(keys, parents[:, None] * (size + 1) + rim)]  # padding adds zeros
        places = (owner * width + row) * width + column
        levels.append(Level(groups[0], groups[1], entries, places, parents, inherited.astype(np.uint32)))
        codes, rim, done = parts << height, groups[1], height
    return levels


class FrontalFactors:
    """Block LU factors. Rows are exchanged only within a front's pivots, so the caller must check a solution."""

    def __init__(self, levels: list[Level], data: Array, size: int) -> None:
        self._dtype = data.dtype
        self._steps: list[tuple[Level, Array, Array, Array]] = []
        below = product = np.empty((0, 0, 0), data.dtype)
        for level in levels:
            count, n = level.pivots.shape
            fronts = np.zeros((count, n + level.rim.shape[1], n + level.rim.shape[1]), data.dtype)
            fronts.reshape(-1)[level.places] = data[level.entries]
            _inherit(below, product, level.parents, level.inherited, fronts)
            front, spare = np.nonzero(level.pivots == size)
            fronts[front, spare, spare] = 1
            inverse = _invert(fronts[:, :n, :n])
            lower, upper = fronts[:, n:, :n].mT.copy(), inverse @ fronts[:, :n, n:]
            below, product = fronts, lower.mT @ upper
            self._steps.append((level, inverse, lower, upper))

    def solve(self, right: Array) -> Array:
        x = np.append(right, 0.0).astype(self._dtype, copy=False)
        for level, inverse, lower, _ in self._steps:
            _forward(level.pivots, level.rim, inverse, lower, x)
        for level, _, _, upper in reversed(self._steps):
            _backward(level.pivots, level.rim, upper, x)
        return x[:-1]


def _invert(blocks: Array) -> Array:
    """The inverses of a stack, in two thirds of the time of np.linalg.inv."""
    inverses = blocks.copy()
    factorise, invert = get_lapack_funcs(("getrf", "getri"), (inverses,))
    for block in inverses.mT:  # in Fortran order, and so overwritten in place
        factors, exchanges, singular = factorise(block, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError("The pivots of a front are singular.")
        block[:] = invert(factors, exchanges, lwork=32 * len(block), overwrite_lu=True)[0]
    return inverses


@compiled
def _forward(pivots: Indices, rim: Indices, inverse: Array, lower: Array, x: Array) -> None:
    """Solve for each front's pivots, and take that from its rim. `lower` is (fronts, pivots, rim)."""
    right, change = np.empty(pivots.shape[1], x.dtype), np.zeros(rim.shape[1], x.dtype)
    for front in range(len(pivots)):
        for i in range(len(right)):
            right[i] = x[pivots[front, i]]
        for i in range(len(right)):
            solved = 0.0
            for j in range(len(right)):
                solved += inverse[front, i, j] * right[j]
            x[pivots[front, i]] = solved
            for j in range(len(change)):
                change[j] += lower[front, i, j] * solved
        for j in range(len(change)):
            x[rim[front, j]] -= change[j]
            change[j] = 0


@compiled
def _backward(pivots: Indices, rim: Indices, upper: Array, x: Array) -> None:
    """Correct each front's pivots for the solution on its rim."""
    known = np.empty(rim.shape[1], x.dtype)
    for front in range(len(pivots)):
        for j in range(len(known)):
            known[j] = x[rim[front, j]]
        for i in range(pivots.shape[1]):
            change = 0.0
            for j in range(len(known)):
                change += upper[front, i, j] * known[j]
            x[pivots[front, i]] -= change


@compiled
def _inherit(below: Array, product: Array, parents: Indices, inherited: Indices, fronts: Array) -> None:
    """Add the Schur complements, which are the rim blocks of `below` less `product`, to the parents' fronts."""
    count = np.uint64(product.shape[1])  # unsigned, so that no index is tested for being negative
    start = np.uint64(below.shape[1]) - count
    for child in range(len(below)):
        parent = np.uint64(parents[child])
        for i in range(count):
            row = inherited[child, i]
            for j in range(count):
                fronts[parent, row, inherited[child, j]] += below[child, start + i, start + j] - product[child, i, j]
