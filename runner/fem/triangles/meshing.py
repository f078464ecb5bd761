"""Meshes by Delaunay refinement, after Ruppert, with many points inserted in each pass."""

from itertools import chain

import numpy as np
import pythoncdt
from scipy.spatial import KDTree

from runner.errors import InputError
from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import BoundaryEdges, Data, divide
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.outline import Outline, cross, norm, outward
from runner.runtime.arrays import Array, Indices

MAX_RADIUS_RATIO = 1.25  # of a cell's circumradius to its shortest side: no angle is below 23.6 degrees
RADIUS_PER_SIZE = 0.72  # the largest circumradius, over the wanted length of a side
WIDEST_APEX = np.radians(115)  # a boundary edge that is seen under a wider angle is split
MAX_BULGE_PER_HEIGHT = 0.12  # a curved side that takes more of its cell distorts the map
SPACING = 0.9  # of their circumradii: how far apart the points of one pass must be
SMOOTHING_PASSES = 3  # more gain little
MAX_PASSES = 200  # each pass about halves the cells that are too large
SMALLEST = 1e-10  # of the region's extent: round-off spoils a smaller cell


class TooManyCells(Exception):
    """A mesh would exceed its limit."""


def triangulate(outline: Outline, *, size: float, data: Data, max_cells: int) -> Mesh:
    """Well-shaped cells, whose sides are at most about `size` long and resolve the boundary and its data."""
    edges = _disentangled(divide(outline, size, data, max_cells), max_cells)
    mesh = _improved(_delaunay(edges, np.empty((0, 2))), size, max_cells)
    for _ in range(SMOOTHING_PASSES):
        mesh = _delaunay(mesh.edges, _smoothed(mesh))
    return _checked(_improved(mesh, np.inf, max_cells))


def refine(mesh: Mesh, halvings: Indices, corner_depths: Indices, *, max_cells: int) -> Mesh:
    """Halve the sides of each cell so often, and then those round the start of each segment as often as its depth."""
    parents = KDTree(mesh.centres)
    for level in range(halvings.max()):
        mesh = _halved(mesh, halvings[parents.query(mesh.centres)[1]] > level, max_cells)
    for depth in range(corner_depths.max()):
        corners = mesh.edges.corners[corner_depths > depth]
        mesh = _halved(mesh, np.any(np.isin(mesh.cells, corners), axis=1), max_cells, only_at=corners)
    return _checked(_improved(mesh, np.inf, max_cells))


def pairs_within(points: Array, centres: Array, radii: Array) -> tuple[Indices, Indices]:
    """The circle and the point of each pair in which the one holds the other."""
    found = KDTree(points).query_ball_point(centres, radii, return_sorted=False)
    circles = np.repeat(np.arange(len(centres)), [len(members) for members in found])
    return circles, np.fromiter(chain.from_iterable(found), np.int64, len(circles))


def _halved(mesh: Mesh, marked: Array, max_cells: int, only_at: Indices | None = None) -> Mesh:
    count = len(mesh.edges)
    chosen = np.any(marked[mesh.facets // 3] & (mesh.facets >= 0), axis=1)
    if only_at is not None:
        chosen &= np.isin(mesh.facet_ends, only_at).any(axis=1)
    midpoints = mesh.vertices[mesh.facet_ends[count:][chosen[count:]]].mean(axis=1)
    edges = _disentangled(mesh.edges.split(chosen[:count]), max_cells) if chosen[:count].any() else mesh.edges
    return _delaunay(edges, np.concatenate([mesh.vertices[count:], midpoints]))


def _disentangled(edges: BoundaryEdges, max_cells: int) -> BoundaryEdges:
    """Split the edges that have another part of the boundary close in front, so that no chords cross in a thin gap."""
    while len(edges) <= max_cells:
        edge, vertex = pairs_within(edges.starts, edges.starts + edges.chords / 2, 0.49 * edges.lengths)
        offsets = cross(edges.chords[edge], edges.starts[vertex] - edges.starts[edge]) / edges.lengths[edge]
        in_front = offsets >= 1.2 * edges.bulges[edge].min(axis=1)  # the nodes may miss the curve's deepest point
        # Both edges at an acute corner are cut to the same power of two.
        chosen = np.isin(np.arange(len(edges)), edge[in_front]) | _unmatched(edges)
        chosen &= edges.lengths > SMALLEST * edges.outline.extent
        if not chosen.any():
            return edges
        edges = edges.split(chosen)
    raise TooManyCells


def _unmatched(edges: BoundaryEdges) -> Array:
    """The edges at acute corners that are much longer than those across the corner."""
    before = np.flatnonzero(edges.acute[:, 1])
    after = edges.following[before]
    longer = np.zeros(len(edges), bool)
    longer[before] = edges.lengths[before] > 1.05 * edges.lengths[after]
    longer[after] |= edges.lengths[after] > 1.05 * edges.lengths[before]
    return longer


def _delaunay(edges: BoundaryEdges, inner: Array) -> Mesh:
    """The constrained Delaunay triangulation. Inner points that are not in the fluid are dropped."""
    vertices = np.concatenate([edges.starts, inner])
    ends = np.column_stack([np.arange(len(edges)), edges.following]).astype(np.uint32)
    triangulation = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    try:
        triangulation.insert_vertices(vertices)  # type: ignore[call-overload]
        triangulation.insert_edges(ends)  # type: ignore[call-overload]
    except RuntimeError:
        raise _touching(edges) from None
    triangulation.erase_outer_triangles_and_holes()
    used, cells = np.unique(triangulation.triangles_array()["vertices"], return_inverse=True)
    if np.count_nonzero(used < len(edges)) < len(edges):
        raise _touching(edges)
    return Mesh(edges, vertices[used], cells.reshape(-1, 3))


def _touching(edges: BoundaryEdges) -> InputError:
    name = edges.outline.names[edges.segments[edges.lengths.argmin()]]
    return InputError(f"The boundary touches or crosses itself near '{name}', so it has no mesh. Leave a gap there.")


def _improved(mesh: Mesh, size: float, max_cells: int) -> Mesh:
    """Insert the circumcentres of cells that are thin or large, or split the boundary edges that those come near."""
    for _ in range(MAX_PASSES):
        if len(mesh.cells) > max_cells:
            raise TooManyCells
        edges = mesh.edges
        cells, centres, radii = _poor_cells(mesh, size)
        edge, centre = pairs_within(centres, edges.starts + edges.chords / 2, edges.lengths / 2)
        centroids = mesh.vertices[mesh.cells[cells[centre]]].mean(axis=1)
        seen = cross(edges.chords[edge], centroids - edges.starts[edge]) > 0
        chosen = np.isin(np.arange(len(edges)), edge[seen]) | _cramped(mesh)
        chosen &= ~edges.acute.any(axis=1) & (edges.lengths > SMALLEST * edges.outline.extent)
        added = _spread(np.delete(centres, centre[seen], axis=0), np.delete(radii, centre[seen]))
        if chosen.any():
            edges = _disentangled(edges.split(chosen), max_cells)
        elif not len(added):
            break
        before = len(mesh.vertices)
        mesh = _delaunay(edges, np.concatenate([mesh.vertices[len(mesh.edges) :], added]))
        if len(mesh.vertices) == before and not chosen.any():
            break
    return mesh


def _poor_cells(mesh: Mesh, size: float) -> tuple[Indices, Array, Array]:
    """The cells that are too thin or too large, with their circumcentres and circumradii."""
    origin = mesh.vertices[mesh.cells[:, 0]]
    b, c = mesh.vertices[mesh.cells[:, 1:].T] - origin
    offsets = outward(norm(b)[:, None] ** 2 * c - norm(c)[:, None] ** 2 * b) / (4 * mesh.areas[:, None])
    radii, shortest = norm(offsets), mesh.side_lengths.min(axis=1)
    poor = (radii > MAX_RADIUS_RATIO * shortest) | (radii > RADIUS_PER_SIZE * size)
    poor &= shortest > SMALLEST * mesh.edges.outline.extent
    poor[mesh.boundary_cells[mesh.edges.acute.any(axis=1)]] = False
    return np.flatnonzero(poor), (origin + offsets)[poor], radii[poor]


def _cramped(mesh: Mesh) -> Array:
    """The boundary edges whose cells are too flat for them."""
    edges = mesh.edges
    cell, side = np.divmod(mesh.facets[: len(edges), 0], 3)
    to_start = edges.starts - mesh.vertices[mesh.cells[cell, (side + 2) % 3]]
    to_end = to_start + edges.chords
    apex = np.arctan2(cross(to_start, to_end), (to_start * to_end).sum(axis=1))
    heights = 2 * mesh.areas[cell] / edges.lengths
    return (apex > WIDEST_APEX) | (abs(edges.bulges).max(axis=1) > MAX_BULGE_PER_HEIGHT * heights)


def _spread(centres: Array, radii: Array) -> Array:
    """Those of the centres that are not near one of a larger circle that was kept."""
    if len(centres) < 2:
        return centres
    order = np.argsort(-radii, kind="stable")
    centres, radii = centres[order], radii[order]
    circle, other = pairs_within(centres, centres, SPACING * radii)
    earlier = other < circle
    kept = np.ones(len(centres), bool)
    for later, rival in zip(circle[earlier].tolist(), other[earlier].tolist()):
        if kept[rival]:
            kept[later] = False
    return centres[kept]


def _smoothed(mesh: Mesh) -> Array:
    """The inner vertices, each moved most of the way to the mean of its neighbours."""
    sums = np.zeros_like(mesh.vertices)
    np.add.at(sums, mesh.cells, mesh.vertices[mesh.cells].mean(axis=1, keepdims=True))
    return (sums / np.bincount(mesh.cells.ravel())[:, None])[len(mesh.edges) :]


def _checked(mesh: Mesh) -> Mesh:
    """The mesh, unless it does not fill the outline or a curved cell is folded."""
    if np.count_nonzero(mesh.facets[:, 1] < 0) != len(mesh.edges):
        raise _touching(mesh.edges)
    jets = mesh.map_jets(bernstein.triangle_rule(4)[0])[mesh.boundary_cells]
    folded = (cross(jets[..., 1:3], jets[..., 7:9]) <= 0).any(axis=1)
    if folded.any():
        name = mesh.edges.outline.names[mesh.edges.segments[folded.argmax()]]
        raise InputError(f"The fluid narrows to nothing along '{name}', so it has no mesh. Cut off or round that tip.")
    return mesh
