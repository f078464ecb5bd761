"""A mesh whose nodes are linear in some amplitudes, in plain arrays."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import BoundaryEdges
from runner.fem.triangles.conditions import BoundaryConditions, Kind
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.problem import Condition, FlowProblem, GivenPressure, GivenVelocity, Region, Segment, Slip
from runner.runtime.arrays import Array, Indices

LEAST_SHARE = 0.02  # of its reference area: a part of a cell that keeps less counts as folded
TRIED = bernstein.lattice(3)  # the places in each cell where that is tried
WITHOUT_DATA: dict[int, Condition] = {
    Kind.WALL: GivenVelocity(None, wall=True),
    Kind.THROUGH: GivenVelocity(np.zeros_like, wall=False),
    Kind.SLIP: Slip(),
    Kind.PRESSURE_INLET: GivenPressure(0.0, inlet=True),
    Kind.OUTLET: GivenPressure(0.0, inlet=False),
}


@dataclass(frozen=True, eq=False)
class MovingMesh:
    """`nodes` and `vertices` hold those of the reference mesh, and then their change with each amplitude.

    `names`, `loops`, `kinds` and rough `polygons` are those of the boundary's segments, and `segments` those of edges.
    """

    names: tuple[str, ...]
    loops: Indices
    kinds: Indices
    polygons: Array
    axisymmetric: bool
    shallow: bool
    segments: Indices
    nodes: Array
    vertices: Array
    cells: Indices

    @property
    def amplitudes(self) -> int:
        return len(self.nodes) - 1

    @cached_property
    def boundary(self) -> BoundaryConditions:
        """The kinds of condition on the reference outline, without their data."""
        segments = [Segment(name, partial(_along, polygon)) for name, polygon in zip(self.names, self.polygons)]
        loops = tuple(tuple(segments[i] for i in np.flatnonzero(self.loops == loop)) for loop in np.unique(self.loops))
        conditions = {name: WITHOUT_DATA[kind] for name, kind in zip(self.names, self.kinds.tolist())}
        choices = {"axisymmetric": self.axisymmetric, "shallow": self.shallow}
        return BoundaryConditions(FlowProblem(Region(loops), conditions, {}, density=1.0, viscosity=1.0, **choices))

    @cached_property
    def reference(self) -> Mesh:
        return self._mesh(self.nodes[0], self.vertices[0])

    def at(self, amplitudes: Array) -> Mesh:
        weights = np.append(1.0, amplitudes)
        return self._mesh(np.tensordot(weights, self.nodes, 1), np.tensordot(weights, self.vertices, 1))

    @cached_property
    def terms(self) -> list[Mesh]:
        """The reference mesh and each change as a mesh. Their maps sum as their nodes do."""
        return [self._mesh(nodes, vertices) for nodes, vertices in zip(self.nodes, self.vertices)]

    def tangents(self) -> Array:
        """The terms (1 + amplitudes, places, 4) of a Jacobian whose determinant is a place's share of its area."""
        terms = np.array([_tangents(term) for term in self.terms])
        return terms / np.sqrt(_determinants(terms[0]))[:, None]

    def _mesh(self, nodes: Array, vertices: Array) -> Mesh:
        edges = BoundaryEdges(self.boundary.outline, self.segments, np.zeros(nodes.shape[:2]), nodes)
        return Mesh(edges, vertices, self.cells)


def area_shares(tangents: Array, amplitudes: Array) -> Array:
    """At each place of `MovingMesh.tangents`, for amplitudes (..., count)."""
    changes = amplitudes.dot(tangents[1:].reshape(len(tangents) - 1, tangents[0].size))
    return _determinants(tangents[0] + changes.reshape(*amplitudes.shape[:-1], -1, 4))


def folds(moved: Mesh, reference: Mesh) -> bool:
    return bool((_determinants(_tangents(moved)) <= LEAST_SHARE * _determinants(_tangents(reference))).any())


def _tangents(mesh: Mesh) -> Array:
    return mesh.map_jets(TRIED)[..., [1, 2, 7, 8]].reshape(-1, 4)


def _determinants(tangents: Array) -> Array:
    return tangents[..., 0] * tangents[..., 3] - tangents[..., 1] * tangents[..., 2]


def _along(polygon: Array, t: Array) -> Array:
    return np.column_stack([np.interp(t, np.linspace(0, 1, len(polygon)), line) for line in polygon.T])
