"""The boundary of a Gmsh mesh, as smooth curves through its nodes, named by their physical groups."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from runner.cases.general.entries import Entry, Place
from runner.cases.general.geometry.curves import cross
from runner.cases.general.geometry.gmsh_file import MeshFile, read_mesh_file
from runner.cases.general.geometry.joining import whole_lines
from runner.cases.general.geometry.loops import Loop, Piece, check_count, signed_area, spelled
from runner.cases.general.geometry.tracing import STRAIGHT, curves_through, smooth_runs
from runner.cases.general.terms import LARGEST
from runner.runtime.arrays import Array, Indices

UNNAMED = "unnamed"
FLAT = 1e-6  # of the mesh's extent: how far its nodes may lie from one plane z = constant
CORNERS = {"triangle": 3, "triangle6": 3, "quad": 4, "quad8": 4, "quad9": 4}


@dataclass
class Edge:
    """`middle` is the node halfway along it, or -1. `curve` and `groups` are Gmsh's numbers."""

    middle: int = -1
    curve: int = 0
    groups: set[int] = field(default_factory=set)


Edges = dict[tuple[int, int], Edge]  # by their end nodes, the lower first


def read_gmsh(
    path: Path, entry: Entry, mentioned: Collection[str]
) -> tuple[tuple[Loop, ...], tuple[str, ...], dict[str, str]]:
    """The loops, notes, and the name for which each group's number may stand."""
    mesh = read_mesh_file(path, entry)
    _check_plane(mesh, path, entry.place)
    edges = _boundary(mesh)
    if not edges:
        raise entry.error(f"{path} has no elements. Mesh it in 2D before saving it.")
    if mentioned and UNNAMED not in mentioned and not any(edge.groups for edge in edges.values()):
        raise entry.error(
            f"{path} has no boundary in a physical group. Add physical curves in Gmsh, and export it without "
            f"partitions. In version 2.2, leave out 'save all elements', which drops the groups."
        )
    points = mesh.points[:, :2]
    curved = any(_is_curved(points, ends, edge) for ends, edge in edges.items())
    loops: list[Loop] = []
    for nodes in _cycles(edges, points, entry.place):
        loops.append(_traced(nodes, edges, mesh, mentioned, entry.place, curved=curved))
        check_count(sum(map(len, loops)), entry.place)
    loops.sort(key=lambda loop: -abs(signed_area(loop)))
    note = f"The mesh's {len(edges):,} boundary edges are read as {sum(map(len, loops))} lines and smooth curves."
    aliases = {str(number): name for number, name in mesh.names.items() if str(number) not in mesh.names.values()}
    return tuple(loops), (note,), aliases


def _check_plane(mesh: MeshFile, path: Path, place: Place) -> None:
    if not (abs(mesh.points) < LARGEST).all():
        raise place.error(f"{path} has a coordinate that is not finite. Save it from Gmsh again.")
    used = np.concatenate([[0], *(block.nodes.ravel() for block in mesh.blocks if block.dimension > 0)])[1:].astype(int)
    spans = np.ptp(mesh.points[used], axis=0) if used.size else np.zeros(3)
    if any(block.dimension == 3 for block in mesh.blocks) or spans[2] > FLAT * spans.max():
        raise place.error(
            f"{path} is a 3D mesh, or does not lie in the x-y plane. Give a 2D mesh of a plane section, or of the half "
            f"section of an axisymmetric flow."
        )
    for block in mesh.blocks:
        if block.kind not in ("vertex", "line", "line3", *CORNERS):
            raise place.error(f"{path} has elements of the type {block.kind}. Save a mesh of first or second order.")


def _boundary(mesh: MeshFile) -> Edges:
    """The edges that only one cell has. Gmsh saves no cells if no surface is in a group: then all lines are taken."""
    sides = [side for block in mesh.blocks if block.dimension == 2 for side in _sides(block.kind, block.nodes)]
    edges: Edges = {}
    if sides:
        table = np.vstack(sides)
        _, first, counts = np.unique(
            table[:, 0] * len(mesh.points) + table[:, 1], return_index=True, return_counts=True
        )
        edges = {(low, high): Edge(middle) for low, high, middle in table[first[counts == 1]].tolist()}
    for block in (block for block in mesh.blocks if block.dimension == 1):
        for (start, end, *middle), curve, groups in zip(block.nodes.tolist(), block.curves, block.groups):
            ends = min(start, end), max(start, end)
            if edge := edges.get(ends) if sides else edges.setdefault(ends, Edge(*middle)):
                edge.curve = curve
                edge.groups.update(groups)
    return edges


def _sides(kind: str, nodes: Indices) -> Iterator[Indices]:
    """For each side of the cells: its lower end, its higher end, and its middle or -1."""
    corners = CORNERS[kind]
    nodes = np.unique(nodes.astype(np.int64), axis=0)  # version 2.2 repeats a cell for each group that it is in
    for side in range(corners):
        ends = np.sort(nodes[:, [side, (side + 1) % corners]], axis=1)
        yield np.column_stack([ends, nodes[:, corners + side] if nodes.shape[1] > corners else np.full(len(nodes), -1)])


def _is_curved(points: Array, ends: tuple[int, int], edge: Edge) -> bool:
    chord = points[ends[1]] - points[ends[0]]
    return edge.middle >= 0 and abs(cross(points[edge.middle] - points[ends[0]], chord)) > STRAIGHT * (chord @ chord)


def _cycles(edges: Edges, points: Array, place: Place) -> Iterator[list[int]]:
    neighbours: dict[int, list[int]] = {}
    for start, end in edges:
        if (points[start] == points[end]).all():
            raise place.error(f"an edge at {spelled(points[start])} has no length. Merge the mesh's double nodes.")
        neighbours.setdefault(start, []).append(end)
        neighbours.setdefault(end, []).append(start)
    for node, others in neighbours.items():
        if len(others) != 2:
            fault = "is open" if len(others) == 1 else "branches"
            raise place.error(
                f"the mesh's boundary {fault} at {spelled(points[node])}. Mesh one connected surface, and put it in a "
                f"physical group so that Gmsh saves it."
            )
    while neighbours:
        cycle = [next(iter(neighbours))]
        while onward := [node for node in neighbours.pop(cycle[-1]) if node in neighbours]:
            cycle.append(onward[0])
        yield cycle


def _traced(
    nodes: list[int], edges: Edges, mesh: MeshFile, mentioned: Collection[str], place: Place, *, curved: bool
) -> Loop:
    """Middle nodes count only in a `curved` mesh: in another they lie on the chords, and not on the true curve."""
    path: list[int] = []
    labels: list[tuple[str, int]] = []
    for start, end in zip(nodes, [*nodes[1:], nodes[0]]):
        edge = edges[min(start, end), max(start, end)]
        along = [start, edge.middle] if curved and edge.middle >= 0 else [start]
        path += along
        labels += [(_name(edge, mesh, mentioned, place), edge.curve)] * len(along)
    points = mesh.points[path, :2]
    runs = smooth_runs(points, np.array([label != labels[index - 1] for index, label in enumerate(labels)]))
    return whole_lines(
        [Piece(labels[run[0]][0], curve, place) for run in runs for curve in curves_through(points[run])]
    )


def _name(edge: Edge, mesh: MeshFile, mentioned: Collection[str], place: Place) -> str:
    """That of the group which the case mentions, or else of the first."""
    names = {number: mesh.names.get(number, str(number)) for number in sorted(edge.groups)}
    wanted = list(
        dict.fromkeys(name for number, name in names.items() if name in mentioned or str(number) in mentioned)
    )
    if len(wanted) > 1:
        raise place.error(f"a curve is in both {wanted[0]} and {wanted[1]}. Give a condition for only one of them.")
    return [*wanted, *names.values(), UNNAMED][0]
