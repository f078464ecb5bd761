"""Triangles, of which those on a curved boundary are curved too."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import GEOMETRY_DEGREE, NODES, BoundaryEdges
from runner.fem.triangles.dissection import dissection_codes
from runner.fem.triangles.outline import Outline, cross, norm
from runner.runtime.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Mesh:
    """`cells` (n, 3) are counter-clockwise. Side s of cell c, from its vertex s to the next, has the number 3 c + s.

    The first vertices are the starts of the boundary's edges, and the first facets are those edges.
    """

    edges: BoundaryEdges
    vertices: Array
    cells: Indices

    @cached_property
    def facets(self) -> Indices:
        """The two sides (facets, 2) that make each facet. On the boundary the second is -1."""
        starts, ends = self.cells.ravel(), np.roll(self.cells, -1, axis=1).ravel()
        keys = np.minimum(starts, ends) * len(self.vertices) + np.maximum(starts, ends)
        order = np.argsort(keys, kind="stable")
        pairs = np.flatnonzero(np.diff(keys[order]) == 0)
        alone = np.delete(order, np.concatenate([pairs, pairs + 1]))
        alone = alone[np.argsort(starts[alone])]
        return np.column_stack([np.append(alone, order[pairs]), np.append(np.full(len(alone), -1), order[pairs + 1])])

    @cached_property
    def facet_ends(self) -> Indices:
        """The vertices (facets, 2), in the direction of the first side."""
        cell, side = np.divmod(self.facets[:, 0], 3)
        return np.column_stack([self.cells[cell, side], self.cells[cell, (side + 1) % 3]])

    @cached_property
    def boundary_cells(self) -> Indices:
        return self.facets[: len(self.edges), 0] // 3

    @cached_property
    def centres(self) -> Array:
        return self.vertices[self.cells].mean(axis=1)

    @cached_property
    def side_lengths(self) -> Array:
        return norm(self.vertices[np.roll(self.cells, -1, axis=1)] - self.vertices[self.cells])

    @cached_property
    def areas(self) -> Array:
        """Those of the straight triangles."""
        a, b, c = self.vertices[self.cells.T]
        return cross(b - a, c - a) / 2

    @cached_property
    def net(self) -> Array:
        """The Bernstein coefficients (cells, 2, functions) of each cell's map, less its first vertex."""
        corners = self.vertices[self.cells] - self.vertices[self.cells[:, :1]]
        net = corners.mT @ bernstein.barycentric(bernstein.lattice(GEOMETRY_DEGREE)).T
        nodes = self.edges.nodes - self.edges.starts[:, None]
        offsets = nodes[:, 1:-1] - NODES[1:-1, None] * nodes[:, -1:]
        sides = self.facets[: len(self.edges), 0] % 3
        np.add.at(net, self.boundary_cells, offsets.mT @ _blending()[sides])
        return net

    @cached_property
    def jet_net(self) -> Array:
        """The coefficients (cells, 12, functions) of x and y, each followed by its first and second derivatives."""
        jets = np.tensordot(self.net, bernstein.jet_coefficients(GEOMETRY_DEGREE, 2), (2, 2))
        jets[:, :, 0] += self.vertices[self.cells[:, 0], :, None]
        return jets.reshape(len(self.cells), 12, -1)

    def map_jets(self, points: Array) -> Array:
        """Those twelve numbers (cells, points, 12) at the same reference points of every cell, in Fortran's order."""
        return (bernstein.basis(GEOMETRY_DEGREE, points) @ np.ascontiguousarray(self.jet_net.transpose(1, 2, 0))).T

    @cached_property
    def codes(self) -> Indices:
        """For each cell, the path of halvings that leads to it, as the bits of a number. Each cuts few facets."""
        first, second = (self.facets[len(self.edges) :] // 3).T
        return dissection_codes(self.centres, first, second)

    def moved(self, outline: Outline) -> "Mesh":
        """The same cells within a slightly different outline. Inner vertices follow by springs, stiffer if short."""
        edges, count = self.edges.moved(outline), len(self.edges)
        shifts = np.zeros_like(self.vertices)
        shifts[:count] = edges.starts - self.edges.starts
        if shifts.any() and len(shifts) > count:
            start, end = self.facet_ends.T
            stiffness = 1 / norm(self.vertices[end] - self.vertices[start])
            springs = sparse.csr_array((stiffness, (start, end)), (len(shifts),) * 2)
            laplacian = sparse.csgraph.laplacian(springs + springs.T).tocsc()
            shifts[count:] = -splu(laplacian[count:, count:]).solve(laplacian[count:, :count] @ shifts[:count])
        return Mesh(edges, self.vertices + shifts, self.cells)


@cache
def _blending() -> Array:
    """From the offsets of a side's inner nodes to the cell's coefficients: (sides, nodes, functions).

    An offset t (1 - t) q(t) along the side from a to b becomes a b q((1 + b - a) / 2) in barycentric coordinates. Each
    term keeps its degree, and so the curved cell keeps the order of convergence.
    """
    coordinates, inner = bernstein.barycentric(bernstein.lattice(GEOMETRY_DEGREE)).T, NODES[1:-1]
    matrices = []
    for a, b in zip(coordinates, np.roll(coordinates, -1, axis=0)):
        values = (a * b)[:, None] * bernstein.line_interpolation(inner, (1 + b - a) / 2) / (inner * (1 - inner))
        matrices.append((bernstein.interpolation(GEOMETRY_DEGREE) @ values).T)
    return np.array(matrices)
