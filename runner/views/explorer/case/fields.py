"""A case's mesh and modes, for assets/case/fields.js. The page evaluates the solver's own polynomials in each cell."""

from math import isqrt

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from runner.cases.general.ranged.parametrization import CaseRange
from runner.fem.moving.mesh import MovingMesh
from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import GEOMETRY_DEGREE
from runner.fem.triangles.conditions import Kind
from runner.fem.triangles.element import element
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.picture import SAME_STREAM
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array, Indices
from runner.views.explorer.magnitudes import Magnitudes, typical
from runner.views.explorer.packing import Json, modes, packed, quantised

SPEED_STEP, PRESSURE_STEP = 1e-4, 4e-4  # of a typical value: what each mode's part in a drawn one is held to
INSET = 0.03  # of the way to a cell's middle: the velocity is 0 / 0 on the axis, and is drawn as it is so far inside
VOLUME_RULE = 4  # Gauss points along each direction of a cell, for the mean pressure


def mesh_payload(case: CaseRange, valid_points: Array) -> Json:
    """In SI units. A cell's map is that of its vertices, plus a `bend` if it has a side on the boundary."""
    mesh, reference = case.family.mesh, case.family.mesh.reference
    cells, sides = np.divmod(reference.facets[: len(mesh.segments), 0], 3)
    bent, straight = np.unique(cells), bernstein.barycentric(bernstein.lattice(GEOMETRY_DEGREE)).T
    nets = np.array([term.net[bent] for term in mesh.terms])
    bends = nets - nets[..., straight.argmax(axis=1)] @ straight
    styles = np.select([mesh.boundary.axis, mesh.kinds == Kind.WALL], ["axis", "wall"], "open")
    amplitudes = case.conditions(valid_points).geometry[:, : mesh.amplitudes]
    nodes = mesh.nodes[0].reshape(-1, 2) + np.tensordot(amplitudes, mesh.nodes[1:], 1).reshape(len(amplitudes), -1, 2)
    return {
        "cells": packed(mesh.cells, "u4"),
        "vertices": packed(mesh.vertices),
        "degree": GEOMETRY_DEGREE,
        "bent": bent.tolist(),
        "bends": packed(bends, "f4"),
        "edges": list(zip(cells.tolist(), sides.tolist(), styles[mesh.segments].tolist())),
        "axisymmetric": mesh.axisymmetric,
        "low": nodes.min(axis=(0, 1)).tolist(),
        "high": nodes.max(axis=(0, 1)).tolist(),
    }


def fields_payload(model: Surrogate[CaseRange], magnitudes: Magnitudes) -> Json:
    """The Bernstein coefficients of the modes' stream functions, at the cells' `nodes`, and of the pressure's modes."""
    mesh, reduced, samples = model.case.family.mesh, model.reduced, magnitudes.samples
    count, pressure_modes = len(mesh.cells), reduced.pressure_modes
    degree = isqrt(2 * len(pressure_modes) // count) + 1  # a cell has k (k - 1) / 2 coefficients of the pressure
    sizes = magnitudes.velocity[: reduced.velocity_modes.shape[1]]
    streams = _stream_functions(mesh.reference, reduced.velocity_modes.reshape(count, -1, len(sizes)), degree)
    nodes, first = _shared_nodes(mesh.cells, streams @ sizes, degree)
    steps = np.full(len(first), np.inf)
    np.minimum.at(steps, nodes, SPEED_STEP * _typical_fluxes(mesh, streams @ sizes)[:, None])

    pressures = [each.pressure[: pressure_modes.shape[1]] for each in samples]
    pressure = typical([np.std(pressure_modes @ each) for each in pressures])
    points, weights = bernstein.triangle_rule(VOLUME_RULE)
    return {
        "degree": degree,
        "nodes": packed(nodes, "u4"),
        "stream": _stream_table(streams.reshape(-1, len(sizes))[first], steps, sizes),
        "pressure": modes(pressure_modes.T, typical(pressures), float(PRESSURE_STEP * pressure)),
        "inset": INSET if mesh.axisymmetric else 0,
        "meanRule": None if mesh.boundary.open.any() else {"points": points.tolist(), "weights": weights.tolist()},
    }


def _stream_table(values: Array, node_steps: Array, sizes: Array) -> Json:
    """(modes, nodes), so that a run of bits holds the like values of one mode."""
    exponents = np.floor(np.log2(node_steps))
    return quantised(values.T, 2 ** exponents.min() / sizes, 2 ** (exponents - exponents.min()))


def _stream_functions(mesh: Mesh, velocities: Array, degree: int) -> Array:
    """(cells, coefficients, modes), from the velocities'. Each cell takes its constant from a neighbour's vertex."""
    streams = np.linalg.pinv(element(degree).curl.T) @ velocities.astype(float)
    corners = bernstein.exponents(degree).argmax(axis=0)
    first, second = (mesh.facets[len(mesh.edges) :] // 3).T
    neighbours = sparse.csr_array((np.ones(len(first)), (first, second)), (len(streams),) * 2)
    order, parents = csgraph.breadth_first_order(neighbours, 0, directed=False)
    children, parents = order[1:], parents[order[1:]]
    same = (mesh.cells[children, :, None] == mesh.cells[parents, None]).reshape(-1, 9).argmax(axis=1)
    for child, parent, own, theirs in zip(children, parents, corners[same // 3], corners[same % 3]):
        streams[child] += streams[parent, theirs] - streams[child, own]
    return streams


def _shared_nodes(cells: Indices, stream: Array, degree: int) -> tuple[Indices, Indices]:
    """The node (cells, coefficients) of each coefficient, and the first coefficient of each node.

    Round a hole with a net flow a stream function has no single value, and the nodes along a cut are doubled.
    """
    powers = bernstein.exponents(degree)
    vertices = np.array([np.repeat(np.arange(3), row) for row in powers])
    places = np.sort(cells[:, vertices], axis=2).reshape(-1, degree)
    _, first, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    jumps = (stream.ravel() - stream.ravel()[first][numbers]) / (SAME_STREAM * np.ptp(stream) or 1.0)
    keys = np.column_stack([numbers, np.rint(jumps).astype(int)])
    _, first, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return numbers.reshape(stream.shape), first


def _typical_fluxes(mesh: MovingMesh, stream: Array) -> Array:
    """What the flow's typical speed would carry across each cell, where the cell is nearest to any axis."""
    reference = mesh.reference
    widths = 2 * reference.areas / reference.side_lengths.max(axis=1)
    middles = reference.centres[:, 1] if mesh.axisymmetric else np.ones(len(widths))
    nearest = reference.vertices[reference.cells, 1].min(axis=1) + INSET * middles if mesh.axisymmetric else middles
    speeds = np.ptp(stream, axis=1) / (reference.side_lengths.max(axis=1) * middles)
    return np.sqrt(np.average(speeds**2, weights=reference.areas)) * widths * nearest
