"""Which cells to halve, and how often those at corners."""

from collections.abc import Sequence

import numpy as np

from runner.fem.triangles.estimates import corner_of_cells
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.meshing import TooManyCells, refine
from runner.runtime.arrays import Array, Indices

AIM = 0.4  # of the allowed error: what the unmarked cells may hold, so that the next pass is likely to be the last
MOST_REMOVED = 0.85  # of an error, in one pass: the parts of a coarse mesh are not to be trusted further
# A cell with such shares of the allowed and of the whole error, as at a probe, is halved twice.
TWICE, DOMINANT = 2.0, 0.08
CORNER_AIM = 0.1  # of the allowed error, for one corner, whose part about halves with its cells
MAX_DEPTH = 4  # halvings of a corner in one pass
GROWTH = 5  # cells that a halving adds, with those that keep its neighbours well shaped
LEAST_GROWTH = 0.15  # of the cells: if the limit leaves less room for those that are marked, a pass does not pay
FINEST = 3e-10  # of the largest coordinate: the corners of a smaller cell have under six digits of their own


def refinable(mesh: Mesh) -> Array:
    return _room(mesh) >= 1


def _room(mesh: Mesh) -> Array:
    """How often each cell may be halved."""
    finest = FINEST * max(mesh.edges.outline.extent, abs(mesh.vertices).max())
    return np.maximum(np.log2(mesh.side_lengths.min(axis=1) / finest), 0).astype(int)


def refined(mesh: Mesh, excesses: Sequence[Array], corners: Array, *, max_cells: int) -> Mesh:
    """A mesh on which errors are smaller. Each is given as the cells' parts of it, over the error that is allowed."""
    halvings, depths = np.zeros(len(mesh.cells), int), np.zeros(len(corners))
    allowed, owners = refinable(mesh), corner_of_cells(mesh, corners)
    at_corner = owners >= 0
    for excess in excesses:
        parts = excess * allowed
        order = np.argsort(-parts)
        left = np.cumsum(parts[order[::-1]])[::-1]
        left_alone = max(AIM, (1 - MOST_REMOVED) * left[0])
        marked = order[left > left_alone]
        twice = (
            parts
            > max(  # A cell with such shares of the allowed and of the whole error, as at a probe, is halved twice.
                TWICE, DOMINANT * left[0]
            )
        ) & ~at_corner
        halvings[marked] = np.maximum(halvings[marked], 1 + twice[marked])
        of_corners = np.bincount(owners[at_corner], parts[at_corner], len(corners))
        depths = np.maximum(depths, np.log2(np.maximum(of_corners / CORNER_AIM, 1)))
    halvings = _affordable(np.minimum(halvings, _room(mesh)), np.sum(excesses, axis=0), max_cells - len(halvings))
    np.minimum.at(depths, owners[at_corner], np.minimum(_room(mesh) - halvings, MAX_DEPTH)[at_corner])
    return refine(mesh, halvings, depths.astype(int), max_cells=max_cells)


def _affordable(halvings: Indices, parts: Array, spare_cells: int) -> Indices:
    """Those halvings that there is room for, from the largest part down."""
    order = np.argsort(-parts)
    beyond = order[np.cumsum(GROWTH * halvings[order] ** 2) > spare_cells]
    if len(beyond) and spare_cells < LEAST_GROWTH * len(halvings):
        raise TooManyCells
    return np.where(np.isin(np.arange(len(halvings)), beyond), 0, halvings)
