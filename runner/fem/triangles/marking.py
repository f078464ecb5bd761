"""Which cells to halve, and how often those at corners."""

from collections.abc import Iterable

import numpy as np

from runner.fem.triangles.estimates import corner_of_cells
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.meshing import refine
from runner.runtime.arrays import Array

AIM = 0.4  # of the allowed error: what the unmarked cells may hold, so that the next pass is likely to be the last
MOST_REMOVED = 0.85  # of an error, in one pass: the parts of a coarse mesh are not to be trusted further
CORNER_AIM = 0.1  # of the allowed error, for one corner, whose part about halves with its cells
MAX_DEPTH = 4  # halvings of a corner in one pass
FINEST = 2e-6  # of the region's width: the round-off in the stress grows as the inverse square of a cell's size


def refinable(mesh: Mesh) -> Array:
    return mesh.side_lengths.min(axis=1) > FINEST * mesh.edges.outline.width


def refined(mesh: Mesh, excesses: Iterable[Array], corners: Array, *, max_cells: int) -> Mesh:
    """A mesh on which errors are smaller. Each is given as the cells' parts of it, over the error that is allowed."""
    marked, depths = np.zeros(len(mesh.cells), bool), np.zeros(len(corners))
    allowed, owners = refinable(mesh), corner_of_cells(mesh, corners)
    at_corner = owners >= 0
    for excess in excesses:
        parts = excess * allowed
        order = np.argsort(-parts)
        left = np.cumsum(parts[order[::-1]])[::-1]
        left_alone = max(AIM, (1 - MOST_REMOVED) * left[0])
        marked[order[left > left_alone]] = True
        of_corners = np.bincount(owners[at_corner], parts[at_corner], len(corners))
        depths = np.maximum(depths, np.log2(np.maximum(of_corners / CORNER_AIM, 1)))
    shortest = np.full(len(corners), np.inf)
    np.minimum.at(shortest, owners[at_corner], mesh.side_lengths.min(axis=1)[at_corner])
    room = np.log2(shortest / (FINEST * mesh.edges.outline.width))
    return refine(mesh, marked, np.clip(np.minimum(depths, room), 0, MAX_DEPTH).astype(int), max_cells=max_cells)
