"""Nested dissection of a mesh's cells, by halvings that cut few facets."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from runner.runtime.arrays import Array, Indices

DIRECTIONS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])
SLACK = 0.1  # of a part: how far from its middle it may be cut. More saves little fill
SWEEPS = 20  # of averaging over neighbours, which straightens the level lines of a count of steps


def dissection_codes(centres: Array, first: Indices, second: Indices) -> Indices:
    """For each cell, the halvings that lead to it, as the bits of a number. `first` and `second` are neighbours.

    A part is cut along a level line of a coordinate, or of the number of steps from one of its ends. The latter passes
    round the small cells of a graded mesh.
    """
    codes, coordinates = np.zeros(len(centres), np.int64), DIRECTIONS @ centres.T
    for _ in range((len(centres) - 1).bit_length()):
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
    links = sparse.coo_array((np.ones(len(first)), (first, second)), (len(parts),) * 2)
    graph = (links + links.T + sparse.eye_array(len(parts))).tocsr()
    steps = [np.zeros(len(parts))]
    for _ in range(3):  # the farthest cell from any is an end, and the farthest from that is the other
        found = csgraph.dijkstra(graph, indices=_least(parts, -steps[-1]), min_only=True)
        steps.append(np.minimum(found, len(parts)))
    heights = np.column_stack([steps[2], steps[3], steps[2] - steps[3]])
    degrees = graph.sum(axis=1)[:, None]
    for _ in range(SWEEPS):
        heights = graph @ heights / degrees
    return heights.T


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
