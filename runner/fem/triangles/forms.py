"""The weak form on one mesh, for velocities whose normal component is continuous.

With [.] the jump and {.} the mean of the tangential velocity on a facet, and s(u) the mean of t . du/dn,

    R(u; v) = viscous (grad u : grad v + u_r v_r / r^2) + inertia (u . grad u) . v + drag u . v     over the cells,
            + viscous (penalty [u] [v] - s(u) [v] - [u] s(v)) - inertia u_n [u] {v}                 over the facets,
            + p v_n                                                                                 where p is given.

This is the symmetric interior penalty method with a central flux. On the boundary, the jump is from the given velocity
(Nitsche's method), and there is none where the tangential velocity is free. The pressure drops out for solenoidal v.
The equations are divided by the viscosity, and so are the pressures.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from runner.fem.triangles import bernstein, kernels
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


class Forms:
    """*Values* are (cells, points, 6), and *loads* (cells, velocity coefficients) are R on each velocity function.

    Arrays on facets are (facets, positions), and those on the boundary are the first `edges` rows of such.
    """

    def __init__(self, mesh: Mesh, conditions: BoundaryConditions, element: Element) -> None:
        self.mesh, self.conditions, self.element = mesh, conditions, element
        self.edges = len(mesh.edges)
        maps = mesh.map_jets(element.points).reshape(-1, 12)
        self.points = maps[:, [0, 6]].reshape(len(mesh.cells), -1, 2)
        self.axis_radius = AXIS_RADIUS * conditions.outline.extent * conditions.problem.axisymmetric
        self._flat_frames = kernels.frames_of(maps, self.axis_radius)
        self.frames = self._flat_frames.reshape(len(mesh.cells), -1, kernels.FRAME_SIZE)
        self.volumes = self.frames[:, : element.inner, kernels.VOLUME] * element.weights
        self._table = element.jets.reshape(-1, element.jets.shape[2])

        cell, side = np.divmod(mesh.facets, 3)
        count = len(element.positions)
        rows = (cell * len(element.points) + element.inner + side * count)[..., None] + np.arange(count)
        rows[:, 1] = np.where(mesh.facets[:, 1:] < 0, -1, rows[:, 1, ::-1])
        self.rows = rows
        jets = maps[rows[:, 0]].reshape(len(rows), count, 2, 6)
        a, b = (np.roll(bernstein.VERTICES, -1, axis=0) - bernstein.VERTICES)[side[:, 0]].T[..., None, None]
        slopes = a * jets[..., 1] + b * jets[..., 2]
        bends = a * a * jets[..., 3] + 2 * a * b * jets[..., 4] + b * b * jets[..., 5]
        self.speeds = norm(slopes)  # length per unit of position
        self.tangents = slopes / self.speeds[..., None]
        self.boundary_points = jets[: self.edges, :, :, 0].copy()
        self.normals = outward(self.tangents[: self.edges])
        self.curvatures = (cross(slopes, bends) / self.speeds**3)[: self.edges]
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
        jets = velocity @ self._table.T
        kernels.push(self._flat_frames, jets.reshape(-1, 6))
        return jets.reshape(len(velocity), -1, 6)

    def traces(self, values: Array, *, data: float) -> Array:
        """The traces (4, facets, positions), with jumps on the boundary from this multiple of the given velocity."""
        traces = kernels.traces_of(values.reshape(-1, 6), self.rows, self.tangents, self.shares)
        traces[JUMP, : self.edges] -= data * self.given_tangential
        return traces

    def edge_loads(self, trace_loads: Array) -> Array:
        """`loads` for traces (4, edges, positions) on the boundary alone, at the cost of its cells alone."""
        cells, count = self.mesh.boundary_cells, self.frames.shape[1]
        rows = self.rows[: self.edges].copy()
        rows[:, 0] += count * (np.arange(self.edges) - cells)[:, None]  # each edge gets a copy of its cell
        fluxes, loads = np.zeros((self.edges * count, 6)), np.zeros((len(self.frames), self._table.shape[1]))
        kernels.add_trace_fluxes(trace_loads, rows, self.tangents, self.shares, fluxes)
        kernels.pull(self.frames[cells].reshape(-1, kernels.FRAME_SIZE), fluxes)
        np.add.at(loads, cells, fluxes.reshape(self.edges, -1) @ self._table)
        return loads

    def loads(self, trace_loads: Array, fluxes: Array) -> Array:
        """The transposes of `traces` and `values`. The fluxes are overwritten."""
        kernels.add_trace_fluxes(trace_loads, self.rows, self.tangents, self.shares, fluxes.reshape(-1, 6))
        kernels.pull(self._flat_frames, fluxes.reshape(-1, 6))
        return fluxes.reshape(len(fluxes), -1) @ self._table

    def residual(self, values: Array, factors: Factors, *, data: float) -> Array:
        """The loads of R, with this multiple of the boundary's data."""
        traces = self.traces(values, data=data)
        trace_loads = self._viscous_loads(traces, factors.viscous)
        trace_loads[MEAN] = -factors.inertia * self._tied * traces[NORMAL] * traces[JUMP]
        trace_loads[NORMAL, : self.edges] = data * self.areas[: self.edges] * self.given_pressures
        return self.loads(trace_loads, kernels.cell_fluxes(self.frames, self.element.weights, values, *factors))

    def residual_slope(self, values: Array, test: Array, factors: Factors, *, data: float) -> Array:
        """The derivative of R(u; test) by the coefficients of u, given the values of both."""
        traces, test_traces = self.traces(values, data=data), self.traces(test, data=0.0)
        trace_loads = self._viscous_loads(test_traces, factors.viscous)
        carried = factors.inertia * self._tied * test_traces[MEAN]
        trace_loads[JUMP] -= carried * traces[NORMAL]
        trace_loads[NORMAL] -= carried * traces[JUMP]
        fluxes = kernels.cell_fluxes(self.frames, self.element.weights, test, *factors._replace(inertia=0.0))
        inner = slice(self.element.inner)
        for i in range(2):
            weighted = (factors.inertia * self.volumes * test[:, inner, i])[..., None]
            gradient = slice(2 + 2 * i, 4 + 2 * i)
            fluxes[:, inner, :2] += weighted * values[:, inner, gradient]
            fluxes[:, inner, gradient] += weighted * values[:, inner, :2]
        return self.loads(trace_loads, fluxes)

    def matrices(self, values: Array, factors: Factors, *, data: float) -> tuple[Array, Array]:
        """The derivatives of R on the stream functions of each cell and of each facet."""
        element, traces = self.element, self.traces(values, data=data)
        cells = kernels.cell_matrices(self.frames, element.weights, element.inner_stream_jets, values, *factors)
        viscous, carried = factors.viscous * self.areas, -factors.inertia * self._tied
        by_jump, by_normal = carried * traces[NORMAL], carried * traces[JUMP]
        return cells, kernels.facet_matrices(self._basis_traces, viscous, viscous * self.penalties, by_jump, by_normal)

    def _viscous_loads(self, traces: Array, viscous: float) -> Array:
        loads = np.zeros(traces.shape)
        loads[JUMP] = viscous * self.areas * (self.penalties * traces[JUMP] - traces[SHEAR])
        loads[SHEAR] = -viscous * self.areas * traces[JUMP]
        return loads

    @cached_property
    def _basis_traces(self) -> Array:
        jets = self.element.side_stream_jets
        return kernels.basis_traces(self._flat_frames, jets, self.mesh.facets, self.rows, self.tangents, self.shares)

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
