"""The weak form on one mesh, for velocities whose normal component is continuous.

With [.] the jump and {.} the mean of the tangential velocity on a facet, and s(u) the mean of t . du/dn,

    R(u; v) = viscous (grad u : grad v + u_r v_r / r^2) + inertia (u . grad u) . v + drag u . v     over the cells,
            + viscous (penalty [u] [v] - s(u) [v] - [u] s(v)) - inertia u_n [u] {v}                 over the facets,
            + p v_n                                                                                 where p is given.

This is the symmetric interior penalty method with a central flux. On the boundary, the jump is from the given velocity
(Nitsche's method), and there is none where the tangential velocity is free. The pressure drops out for solenoidal v.
The equations are divided by the viscosity, and so are the pressures.
"""

from typing import NamedTuple

import numpy as np

from runner.fem.triangles import bernstein, kernels, matrix_kernels
from runner.fem.triangles.boundary_edges import NODES
from runner.fem.triangles.conditions import BoundaryConditions, Kind
from runner.fem.triangles.element import Element
from runner.fem.triangles.kernels import JUMP, MEAN, NORMAL, SHEAR
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.outline import cross, norm, outward
from runner.runtime.arrays import Array

PENALTY = 3.0  # times the constant of the inverse trace inequality: one for each side of a cell
SMOOTH = 5e-3  # in radians: edges that meet at a larger angle make a true corner
AXIS_RADIUS = 1e-16  # of the extent: stands for zero in the frames of points on the axis, which have no weight


class Factors(NamedTuple):
    """Of the terms of the equations."""

    viscous: float
    inertia: float
    drag: float


def _rows(by_cell: Array) -> Array:
    return np.ascontiguousarray(by_cell.T).reshape(by_cell.shape[2], -1)


class Forms:
    """*Values* are (cells, points, 6), and *loads* (cells, velocity coefficients) are R on each velocity function.

    Values and frames are in Fortran's order, so that the kernels see them as rows, and `rows` are the places of the
    facets' points in those. Arrays on facets are (facets, positions), and the boundary's `edges` come first.
    """

    def __init__(self, mesh: Mesh, conditions: BoundaryConditions, element: Element) -> None:
        self.mesh, self.conditions, self.element = mesh, conditions, element
        self.edges = len(mesh.edges)
        maps = _rows(mesh.map_jets(element.points))
        self.points = self._by_cell(maps[[0, 6]])
        self.axis_radius = AXIS_RADIUS * conditions.outline.extent * conditions.problem.axisymmetric
        self._frames = kernels.frames_of(maps, self.axis_radius)
        self.frames, self._weights = self._by_cell(self._frames), np.repeat(element.weights, len(mesh.cells))
        self.volumes = self.frames[:, : element.inner, kernels.VOLUME] * element.weights

        cell, side = np.divmod(mesh.facets, 3)
        count = len(element.positions)
        rows = ((element.inner + side * count)[..., None] + np.arange(count)) * len(mesh.cells) + cell[..., None]
        rows[:, 1] = np.where(mesh.facets[:, 1:] < 0, -1, rows[:, 1, ::-1])
        self.rows = rows
        jets = maps.take(rows[:, 0], axis=1).reshape(2, 6, len(rows), count).transpose(2, 3, 0, 1)
        a, b = (np.roll(bernstein.VERTICES, -1, axis=0) - bernstein.VERTICES)[side[:, 0]].T[..., None, None]
        slopes = np.ascontiguousarray(a * jets[..., 1] + b * jets[..., 2])
        a, b, on_edges = a[: self.edges], b[: self.edges], jets[: self.edges]
        bends = a * a * on_edges[..., 3] + 2 * a * b * on_edges[..., 4] + b * b * on_edges[..., 5]
        self.speeds = norm(slopes)  # length per unit of position
        self.tangents = slopes / self.speeds[..., None]
        self.boundary_points = on_edges[..., 0].copy()
        self.normals = outward(self.tangents[: self.edges])
        self.curvatures = cross(slopes[: self.edges], bends) / self.speeds[: self.edges] ** 3
        self.areas = conditions.radii(jets[..., 0]) * self.speeds * element.side_weights
        self.areas[: self.edges][conditions.axis[mesh.edges.segments]] = 0

        self.kinds = conditions.kinds[mesh.edges.segments]
        self.shares = np.full(len(rows), 0.5)
        self.shares[: self.edges] = ~np.isin(self.kinds, (Kind.SLIP, Kind.OUTLET))
        self._tied = self.areas * (self.shares > 0)[:, None]
        self.penalties = self._penalties()
        self.given_fluxes, self.given_tangential = self._given_velocity()
        pressures = (conditions.pressures - conditions.ambient) * conditions.open / conditions.problem.viscosity
        self.given_pressures = pressures[mesh.edges.segments, None]

    def values(self, velocity: Array) -> Array:
        jets = (self.element.jet_rows @ velocity.T).reshape(6, -1)
        kernels.push(self._frames, jets, jets)
        return self._by_cell(jets)

    def traces(self, values: Array, *, data: float) -> Array:
        """The traces (4, facets, positions), with jumps on the boundary from this multiple of the given velocity."""
        traces = kernels.traces_of(_rows(values), self.rows, self.tangents, self.shares)
        traces[JUMP, : self.edges] -= data * self.given_tangential
        return traces

    def edge_loads(self, trace_loads: Array) -> Array:
        """The transposes of `traces` and `values`, for traces (4, edges, positions) on the boundary alone."""
        own, side_rows = self.rows[: self.edges, 0], np.full((self.edges, 2, self.rows.shape[2]), -1)
        side_rows[:, 0] = np.arange(own.size).reshape(own.shape)
        fluxes, loads = np.empty((6, own.size)), np.zeros((len(self.frames), self.element.jets.shape[2]))
        kernels.put_trace_fluxes(trace_loads, side_rows, self.tangents, self.shares, fluxes)
        kernels.pull(self._frames.take(own.ravel(), axis=1), fluxes, 0)
        by_side = self.element.jets[self.element.inner :].reshape(3, -1, loads.shape[1])
        on_sides = fluxes.T.reshape(self.edges, -1) @ by_side
        cell, side = np.divmod(self.mesh.facets[: self.edges, 0], 3)
        np.add.at(loads, cell, on_sides[side, np.arange(self.edges)])
        return loads

    def residual(self, values: Array, factors: Factors, *, data: float) -> Array:
        """The loads of R, with this multiple of the boundary's data."""
        traces = self.traces(values, data=data)
        trace_loads = self._viscous_loads(traces, factors.viscous)
        trace_loads[MEAN] = -factors.inertia * self._tied * traces[NORMAL] * traces[JUMP]
        trace_loads[NORMAL, : self.edges] = data * self.areas[: self.edges] * self.given_pressures
        return self._loads(trace_loads, kernels.cell_fluxes(self._frames, self._weights, _rows(values), *factors))

    def residual_slope(self, values: Array, test: Array, factors: Factors, *, data: float) -> Array:
        """The derivative of R(u; test) by the coefficients of u, given the values of both."""
        traces, test_traces = self.traces(values, data=data), self.traces(test, data=0.0)
        trace_loads = self._viscous_loads(test_traces, factors.viscous)
        carried = factors.inertia * self._tied * test_traces[MEAN]
        trace_loads[JUMP] -= carried * traces[NORMAL]
        trace_loads[NORMAL] -= carried * traces[JUMP]
        fluxes = kernels.cell_slopes(self._frames, self._weights, _rows(values), _rows(test), *factors)
        return self._loads(trace_loads, fluxes)

    def matrices(self, values: Array, factors: Factors, *, data: float) -> tuple[Array, Array]:
        """The derivatives of R on the stream functions of each cell and of each facet."""
        traces = self.traces(values, data=data)
        inner, on_sides = self.element.inner_stream_jets, self.element.side_stream_jets
        cells = matrix_kernels.cell_matrices(self._frames, self._weights, inner, _rows(values), *factors)
        viscous, carried = factors.viscous * self.areas, -factors.inertia * self._tied
        terms = np.stack([viscous, viscous * self.penalties, carried * traces[NORMAL], carried * traces[JUMP]], axis=-1)
        places = self.mesh.facets, self.rows
        return cells, matrix_kernels.facet_matrices(self._frames, on_sides, *places, self.tangents, self.shares, terms)

    def _by_cell(self, rows: Array) -> Array:
        return rows.reshape(len(rows), -1, len(self.mesh.cells)).T

    def _loads(self, trace_loads: Array, fluxes: Array) -> Array:
        """The transposes of `traces` and `values`, given the cells' pulled fluxes, which are overwritten."""
        kernels.put_trace_fluxes(trace_loads, self.rows, self.tangents, self.shares, fluxes)
        kernels.pull(self._frames, fluxes, len(self._weights))
        return fluxes.reshape(-1, len(self.frames)).T @ self.element.jet_rows

    def _viscous_loads(self, traces: Array, viscous: float) -> Array:
        loads = np.zeros(traces.shape)
        loads[JUMP] = viscous * self.areas * (self.penalties * traces[JUMP] - traces[SHEAR])
        loads[SHEAR] = -viscous * self.areas * traces[JUMP]
        return loads

    def _penalties(self) -> Array:
        """k (k - 1) / 2 times length over area bounds the square of a gradient on a side by that in its cell."""
        element, facets = self.element, self.mesh.facets
        cell_areas = (self.volumes / self.conditions.radii(self.points[:, : element.inner])).sum(axis=1)
        inverse_areas = ((facets >= 0) / cell_areas[facets // 3]).sum(axis=1)
        bound = element.degree * (element.degree - 1) / 2 * (self.speeds @ element.side_weights) * inverse_areas
        # The share squared would just do. Twice that is a margin for curved cells and for the radius.
        penalties = np.repeat((PENALTY * 2 * self.shares**2 * bound)[:, None], len(element.positions), axis=1)
        # Where the boundary bends, no shear means t . du/dn = curvature u_t.
        slip = np.flatnonzero(self.kinds == Kind.SLIP)
        penalties[slip] = -(self.curvatures + self._kink_curvatures())[slip]
        return penalties

    def _kink_curvatures(self) -> Array:
        """The edges of a smooth curve meet at slight angles. Each gets half of the turn at either end."""
        following, element = self.mesh.edges.following, self.element
        ends = bernstein.line_interpolation(element.positions, np.array([0.0, 1.0]))
        tangents = bernstein.line_interpolation(NODES, np.array([0.0, 1.0]), derivative=1) @ self.mesh.edges.nodes
        before, after = tangents[:, 1], tangents[following, 0]
        turns = np.arctan2(cross(before, after), (before * after).sum(axis=1))
        turns[abs(turns) > SMOOTH] = 0
        halves = np.column_stack([turns[np.argsort(following)], turns]) / 2
        return halves @ ends / (element.side_weights * self.speeds[: self.edges])

    def _given_velocity(self) -> tuple[Array, Array]:
        """The outflow per unit of position, and the tangential velocity. Given flow rates are met exactly."""
        edges, weights = self.mesh.edges, self.element.side_weights
        parameters = edges.parameters @ bernstein.line_interpolation(NODES, self.element.positions).T
        velocity = self.conditions.velocity(edges.segments, parameters, self.boundary_points, self.normals)
        areas = self.areas[: self.edges] * (self.kinds == Kind.THROUGH)[:, None]
        outflows = areas * (velocity * self.normals).sum(axis=-1)
        for chain, rate in self.conditions.rates:
            chosen = np.isin(edges.segments, chain)
            if amounts := abs(outflows[chosen]).sum():
                miss = outflows[chosen].sum() + rate / self.conditions.sweep
                outflows[chosen] -= miss * abs(outflows[chosen]) / amounts
        return outflows / weights, (velocity * self.tangents[: self.edges]).sum(axis=-1)
