"""Nested dissection of a mesh's cells, by halvings that cut few facets."""

import numpy as np

from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled

DIRECTIONS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])
SLACK = 0.1  # of a part: how far from its middle it may be cut. More saves little fill
LEAF = 3  # cells of a part that is not halved: the unknowns inside it make one small front anyway
SWEEPS = 20  # of averaging over neighbours, which straightens the level lines of a count of steps


def dissection_codes(centres: Array, first: Indices, second: Indices) -> Indices:
    """For each cell, the halvings that lead to it, as the bits of a number. `first` and `second` are neighbours.

    A part is cut along a level line of a coordinate, or of the number of steps from one of its ends. The latter passes
    round the small cells of a graded mesh.
    """
    codes, coordinates = np.zeros(len(centres), np.int64), DIRECTIONS @ centres.T
    for _ in range(((len(centres) - 1) // LEAF).bit_length()):
        within = codes[first] == codes[second]
        first, second = first[within], second[within]
        parts = np.unique(codes, return_inverse=True)[1]
        heights = [*coordinates, *_steps_from_ends(parts, first, second)]
        costs, halves = zip(*(_best_cuts(parts, height, first, second) for height in heights))
        codes = 2 * codes + np.array(halves)[np.argmin(costs, axis=0)[parts], np.arange(len(codes))]
    return codes


def _least(parts: Indices, values: Array) -> Indices:
    """The place of the least value in each part."""
    order = np.lexsort((values, parts))
    return order[np.diff(parts[order], prepend=-1) > 0]


def _steps_from_ends(parts: Indices, first: Indices, second: Indices) -> Array:
    cells, others = np.append(first, second), np.append(second, first)
    order = np.argsort(cells)
    graph = np.searchsorted(cells[order], np.arange(len(parts) + 1)), others[order]
    steps = [np.zeros(len(parts))]
    for _ in range(3):  # the farthest cell from any is an end, and the farthest from that is the other
        steps.append(_steps_from(*graph, _least(parts, -steps[-1])))
    one, other = (_averaged(*graph, each) for each in steps[2:])
    return np.array([one, other, one - other])


@compiled
def _steps_from(starts: Indices, neighbours: Indices, sources: Indices) -> Array:
    """To each cell from the nearest source, or the number of cells if there is no way."""
    count, end = len(starts) - 1, len(sources)
    steps, queue = np.full(count, float(count)), np.empty(count, np.int64)
    for place in range(end):
        steps[sources[place]], queue[place] = 0, sources[place]
    place = 0
    while place < end:
        for other in neighbours[starts[queue[place]] : starts[queue[place] + 1]]:
            if steps[other] == count:
                steps[other], queue[end] = steps[queue[place]] + 1, other
                end += 1
        place += 1
    return steps


@compiled
def _averaged(starts: Indices, neighbours: Indices, heights: Array) -> Array:
    for _ in range(SWEEPS):
        before, heights = heights, heights.copy()
        for cell in range(len(heights)):
            for link in range(starts[cell], starts[cell + 1]):
                heights[cell] += before[neighbours[link]]
            heights[cell] /= 1 + starts[cell + 1] - starts[cell]
    return heights


def _best_cuts(parts: Indices, heights: Array, first: Indices, second: Indices) -> tuple[Array, Array]:
    """The cost of each part's best cut along a level line, and whether each cell is above it."""
    order, sizes = np.lexsort((heights, parts)), np.bincount(parts)
    ranks, owners = np.argsort(order), parts[order]
    low, high = np.sort([ranks[first], ranks[second]], axis=0)
    severed = np.cumsum(np.bincount(low, minlength=len(parts)) - np.bincount(high, minlength=len(parts)))
    below = np.arange(1, len(parts) + 1) - (np.cumsum(sizes) - sizes)[owners]
    offsets = abs(below - sizes[owners] / 2)
    costs = np.where(offsets <= np.maximum(SLACK * sizes[owners], 0.5), severed + offsets / sizes[owners], np.inf)
    cuts = _least(owners, costs)
    return costs[cuts], ranks > cuts[parts]
