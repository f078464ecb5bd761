"""The entries of a finite element matrix, and the fronts in which it is eliminated.

A *front* is a dense matrix: of some consecutive unknowns, its *pivots*, and of the later ones that they are coupled
to by then, its *rim*. What it leaves on the rim is added to its parent, the front that has the rim's first unknown.
"""

from typing import NamedTuple

import numpy as np

from runner.linalg.inversion import LARGEST
from runner.runtime.arrays import Indices
from runner.runtime.compilation import compiled

MOST_PIVOTS = LARGEST  # of a front. Their block is inverted by plain loops, and all else is matrix products
FREE_ZEROS, ZERO_SHARE = 128, 0.12  # stored zeros that a merger of two fronts may add, and as a share of its entries


class Fronts(NamedTuple):
    """Front f has the pivots `starts[f]:starts[f + 1]`, and the rim `rims[rim_starts[f]:rim_starts[f + 1]]`.

    `inherited` has the place of each rim's unknown in the parent's front. A front's blocks (pivots, pivots),
    (pivots, rim) and (rim, pivots) are stored from `offsets[f]` on, and the matrix's entries go to the `places` in
    those. What it leaves on its rim waits at `waiting[f]` in a work space of `work` numbers.
    """

    starts: Indices
    rim_starts: Indices
    rims: Indices
    first_child: Indices
    sibling: Indices
    inherited: Indices
    offsets: Indices
    places: Indices
    waiting: Indices
    work: int


def entries_of(ranks: Indices, size: int) -> tuple[Indices, Indices, Indices]:
    """Where each column starts, the sorted rows, and each element's slots (elements, local, local).

    `ranks` (elements, local) are the elements' unknowns, or -1. Entries of those go to one slot past the end.
    """
    holders = np.argsort(ranks, axis=None)
    firsts = np.searchsorted(ranks.ravel()[holders], np.arange(size + 1))
    return _entries(np.ascontiguousarray(ranks), holders // ranks.shape[1], firsts)


@compiled
def _entries(ranks: Indices, elements: Indices, firsts: Indices) -> tuple[Indices, Indices, Indices]:
    """The pattern is symmetric, so going through the rows in order fills each column in order."""
    size, width = len(firsts) - 1, ranks.shape[1]
    starts, seen = np.zeros(size + 1, np.int32), np.full(size, -1)
    for row in range(size):
        starts[row + 1] = starts[row]
        for element in elements[firsts[row] : firsts[row + 1]]:
            for other in ranks[element]:
                if other >= 0 and seen[other] != row:
                    seen[other] = row
                    starts[row + 1] += 1
    rows, ends = np.empty(starts[size], np.int32), starts.copy()
    slots = np.full((len(ranks), width, width), starts[size], np.int32)
    seen[:] = -1
    for row in range(size):
        for element in elements[firsts[row] : firsts[row + 1]]:
            for i in range(width):
                if ranks[element, i] != row:
                    continue
                for j in range(width):
                    column = ranks[element, j]
                    if column < 0:
                        continue
                    if seen[column] != row:
                        seen[column], rows[ends[column]] = row, row
                        ends[column] += 1
                    slots[element, i, j] = ends[column] - 1
    return starts, rows, slots


def plan_fronts(column_starts: Indices, rows: Indices, parts: Indices) -> Fronts:
    """For a symmetric pattern in elimination order, in which the parts of a dissection begin at these unknowns."""
    ends = np.append(parts[1:], len(column_starts) - 1)
    pieces = -((parts - ends) // MOST_PIVOTS)
    within = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    starts = np.repeat(parts, pieces) + within * np.repeat(ends - parts, pieces) // np.repeat(pieces, pieces)
    starts = np.append(starts, ends[-1])
    rim_starts, _, parents, _, _ = _rims(column_starts, rows, starts)
    starts = _merged(starts, np.diff(rim_starts), parents)
    rim_starts, rims, parents, first_child, sibling = _rims(column_starts, rows, starts)
    # Sorted by front and then by unknown, so that each rim's part in its parent's pivots comes first.
    rims = np.sort(rims + (bases := np.repeat(np.arange(len(parents)) * ends[-1], np.diff(rim_starts)))) - bases
    pivots, rim_sizes = np.diff(starts), np.diff(rim_starts)
    offsets = np.append(0, np.cumsum(pivots * (pivots + 2 * rim_sizes)))
    tree = starts, rim_starts, rims, first_child, sibling
    inherited, places = _places(*tree, offsets, column_starts, rows)
    return Fronts(*tree, inherited, offsets, places, *_waiting(rim_sizes, parents, first_child, sibling))


@compiled
def _rims(column_starts: Indices, rows: Indices, starts: Indices) -> tuple[Indices, Indices, Indices, Indices, Indices]:
    """The rims, unsorted, and the tree: each front's parent, its first child and its next sibling, or -1."""
    count, size = len(starts) - 1, starts[-1]
    rim_starts, rims = np.zeros(count + 1, np.int64), np.empty(8 * size, np.int64)
    parents, first_child, sibling = np.full(count, -1), np.full(count, -1), np.full(count, -1)
    seen, owners = np.full(size, -1), np.empty(size, np.int64)
    for front in range(count):
        owners[starts[front] : starts[front + 1]] = front
    for front in range(count):
        end, stop, least = rim_starts[front], starts[front + 1], size
        if end + size > len(rims):
            rims = np.concatenate((rims, rims))
        for row in rows[column_starts[starts[front]] : column_starts[stop]]:
            if row >= stop and seen[row] != front:
                seen[row], rims[end], least = front, row, min(least, row)
                end += 1
        child = first_child[front]
        while child >= 0:
            for row in rims[rim_starts[child] : rim_starts[child + 1]]:
                if row >= stop and seen[row] != front:
                    seen[row], rims[end], least = front, row, min(least, row)
                    end += 1
            child = sibling[child]
        rim_starts[front + 1] = end
        if least < size:
            parent = parents[front] = owners[least]
            sibling[front], first_child[parent] = first_child[parent], front
    return rim_starts, rims[: rim_starts[count]], parents, first_child, sibling


@compiled
def _merged(starts: Indices, rim_sizes: Indices, parents: Indices) -> Indices:
    """The starts, after each front has taken in those before it that are its children and add few zeros."""
    firsts, lasts, zeros = np.empty_like(starts), np.empty_like(starts), np.empty_like(starts)
    count = 0
    for front in range(len(parents)):
        first, held = starts[front], 0
        while count and 0 <= parents[lasts[count - 1]] <= front:
            pivots, more = starts[front + 1] - firsts[count - 1], first - firsts[count - 1]
            added = held + zeros[count - 1] + more * (pivots - more + rim_sizes[front] - rim_sizes[lasts[count - 1]])
            if pivots > MOST_PIVOTS or added > FREE_ZEROS + ZERO_SHARE * pivots * (pivots + rim_sizes[front]):
                break
            count -= 1
            first, held = firsts[count], added
        firsts[count], lasts[count], zeros[count] = first, front, held
        count += 1
    firsts[count] = starts[-1]
    return firsts[: count + 1]


@compiled
def _places(
    starts: Indices,
    rim_starts: Indices,
    rims: Indices,
    first_child: Indices,
    sibling: Indices,
    offsets: Indices,
    column_starts: Indices,
    rows: Indices,
) -> tuple[Indices, Indices]:
    """The entries above the pivots' block are met in the order of their rows, as the mirror images of those below."""
    inherited, places = np.empty(len(rims), np.uint32), np.empty(len(rows), np.uint32)
    local, above = np.empty(starts[-1], np.int64), column_starts.copy()
    for front in range(len(starts) - 1):
        first, stop, rim = starts[front], starts[front + 1], rims[rim_starts[front] : rim_starts[front + 1]]
        n, r, offset = stop - first, len(rim), offsets[front]
        for i in range(n + r):
            local[first + i if i < n else rim[i - n]] = i
        child = first_child[front]
        while child >= 0:
            for k in range(rim_starts[child], rim_starts[child + 1]):
                inherited[k] = local[rims[k]]
            child = sibling[child]
        for j in range(n):
            for entry in range(above[first + j], column_starts[first + j + 1]):
                row = rows[entry]
                i = local[row]
                if i < n:
                    places[entry] = offset + i * n + j
                else:
                    places[entry] = offset + n * r + i * n + j
                    places[above[row]] = offset + n * n + j * r + i - n
                    above[row] += 1
    return inherited, places


@compiled
def _waiting(rim_sizes: Indices, parents: Indices, first_child: Indices, sibling: Indices) -> tuple[Indices, int]:
    """Fronts at even and at odd depths wait on two stacks, so that a front never overwrites its children."""
    count = len(parents)
    sides, waiting, done = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.bool_)
    for front in range(count - 1, -1, -1):
        sides[front] = 0 if parents[front] < 0 else 1 - sides[parents[front]]
    stacks, heights, most = np.empty((2, count), np.int64), np.zeros(2, np.int64), np.zeros(2, np.int64)
    for front in range(count):
        side = sides[front]
        while heights[side] and done[stacks[side, heights[side] - 1]]:
            heights[side] -= 1
        if heights[side]:
            below = stacks[side, heights[side] - 1]
            waiting[front] = waiting[below] + rim_sizes[below] ** 2
        stacks[side, heights[side]], most[side] = front, max(most[side], waiting[front] + rim_sizes[front] ** 2)
        heights[side] += 1
        child = first_child[front]
        while child >= 0:
            done[child], child = True, sibling[child]
    for front in range(count):
        waiting[front] += sides[front] * most[0]
    return waiting, most[0] + most[1]
