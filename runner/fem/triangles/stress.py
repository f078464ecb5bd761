"""The stress on the boundary, taken from the discrete equations so that its integrals converge at twice the order.

With t along the boundary and n out of the fluid, the fluid pulls on it with (p - 2 stretch) n + shear t, where

    stretch = viscosity n . du/dn = -viscosity (t . du/ds + u_r / r),      shear = -viscosity (t . du/dn + n . du/ds).

Nitsche's flux stands for t . du/dn. The residual on a field that crosses the boundary gives stretch - p. Derivatives
along the boundary are those of the given velocity, wherever there is one.
"""

import numpy as np
from scipy import sparse

from runner.fem.triangles import bernstein
from runner.fem.triangles.flow import Flow, Functional
from runner.fem.triangles.forms import Forms
from runner.fem.triangles.kernels import JUMP, MEAN, NORMAL, SHEAR
from runner.runtime.arrays import Array


class BoundaryStress:
    """Arrays are (edges, positions). `areas` are those of the whole body that each point stands for."""

    def __init__(self, flow: Flow) -> None:
        self.flow, forms = flow, flow.forms
        edges, conditions = slice(forms.edges), forms.conditions
        self.areas, self.tangents = conditions.sweep * forms.areas[edges], forms.tangents[edges]
        self._viscosity, self._along = conditions.problem.viscosity, _derivative_along(forms)
        self._off_axis = forms.areas[edges] > 0
        self._free = (forms.shares[edges] == 0)[:, None]
        radii = np.where(self._off_axis, forms.boundary_points[..., 1], np.inf)
        self._hoop = 1 / radii if conditions.problem.axisymmetric else np.zeros(radii.shape)

        traces = forms.traces(flow.values, data=flow.data)[:, edges] * self._off_axis
        tangential = np.where(self._free, 2 * traces[MEAN], flow.data * forms.given_tangential)
        self.outward_velocity = traces[NORMAL]
        velocity = traces[NORMAL, ..., None] * forms.normals + tangential[..., None] * self.tangents
        slopes = (self._along @ velocity.reshape(-1, 2)).reshape(velocity.shape)
        flux = traces[SHEAR] - forms.penalties[edges] * traces[JUMP]
        self.shear = -self._viscosity * (flux + (slopes * forms.normals).sum(axis=-1))
        self._stretch = -self._viscosity * ((slopes * self.tangents).sum(axis=-1) + self._hoop * velocity[..., 1])

    def pressure_at(self, positions: Array) -> Array:
        """That of the cells, at the same positions along every edge."""
        flow = self.flow
        cell, side = np.divmod(flow.space.facets[: flow.forms.edges, 0], 3)
        bases = np.array([bernstein.basis(flow.space.degree - 2, bernstein.on_side(s, positions)) for s in range(3)])
        return np.einsum("epf,ef->ep", bases[side], flow.pressure[cell])

    def force(self, motion: Array) -> Functional:
        """The work of the stress on a motion (edges, positions, 2) of the boundary."""
        normal = self.areas * (motion * self.flow.forms.normals).sum(axis=-1)
        return self._sum(pressure=normal, stretch=-2 * normal, shear=self.areas * (motion * self.tangents).sum(axis=-1))

    def pressure_sum(self, weights: Array) -> Functional:
        return self._sum(pressure=weights, stretch=0 * weights, shear=0 * weights)

    def shear_sum(self, weights: Array) -> Functional:
        return self._sum(pressure=0 * weights, stretch=0 * weights, shear=weights)

    def outflow(self, edges: Array) -> Functional:
        """Through the edges that are flagged."""
        loads = np.zeros((4, *self.areas.shape))
        loads[NORMAL] = self.areas * edges[:, None]
        linear = self.flow.forms.edge_loads(loads)
        return Functional(float(self.flow.outflows[edges].sum()), linear, np.zeros_like(linear))

    def _sum(self, *, pressure: Array, stretch: Array, shear: Array) -> Functional:
        """The sum of the three with these weights."""
        flow, forms = self.flow, self.flow.forms
        crossing = flow.space.velocity(flow.space.carrying(pressure / forms.element.side_weights))
        level = pressure.sum() * flow.recovery.test_field(flow.gauge) if flow.gauge.any() else 0.0
        test = -self._viscosity * (crossing + level)
        given = self._viscosity * flow.data * forms.given_pressures + forms.conditions.ambient
        stretch = stretch + flow.factors.viscous * pressure
        value = (flow.residual * test).sum() + (pressure * given + stretch * self._stretch + shear * self.shear).sum()
        return Functional(float(value), self._linear(stretch, shear), test)

    def _linear(self, stretch: Array, shear: Array) -> Array:
        """The transpose of the steps from the velocity to the stretch and the shear."""
        forms = self.flow.forms
        by_slopes = stretch[..., None] * self.tangents + shear[..., None] * forms.normals
        by_velocity = (self._along.T @ by_slopes.reshape(-1, 2)).reshape(by_slopes.shape)
        by_velocity[..., 1] += self._hoop * stretch
        on_edges = np.zeros((4, *self.areas.shape))
        on_edges[NORMAL] = (by_velocity * forms.normals).sum(axis=-1)
        on_edges[MEAN] = 2 * self._free * (by_velocity * self.tangents).sum(axis=-1)
        on_edges[SHEAR], on_edges[JUMP] = shear, -forms.penalties[: forms.edges] * shear
        on_edges *= -self._viscosity * self._off_axis
        return forms.edge_loads(on_edges)


def _derivative_along(forms: Forms) -> sparse.csr_array:
    """d/ds on the boundary's points. The jumps between edges count too, and all for the side that is not given."""
    edges, element = forms.mesh.edges, forms.element
    given, axis = forms.conditions.given[edges.segments], forms.conditions.axis[edges.segments]
    ends = bernstein.line_interpolation(element.positions, np.array([0.0, 1.0]))
    within = bernstein.line_interpolation(element.positions, element.positions, derivative=1)
    blocks, columns = np.tile([0 * within, within, 0 * within], (len(edges), 1, 1, 1)), np.empty((len(edges), 3), int)
    columns[:, 1] = np.arange(len(edges))
    for end, neighbours in enumerate((np.argsort(edges.following), edges.following)):
        shares = (np.where(given == given[neighbours], 0.5, given[neighbours]) * ~axis[neighbours])[:, None, None]
        lifted = (2 * end - 1) * ends[end] / element.side_weights
        blocks[:, 2 * end], columns[:, 2 * end] = shares * np.outer(lifted, ends[1 - end]), neighbours
        blocks[:, 1] -= shares * np.outer(lifted, ends[end])
    blocks /= forms.speeds[: len(edges), None, :, None]
    return sparse.bsr_array((blocks.reshape(-1, *within.shape), columns.ravel(), 3 * np.arange(len(edges) + 1))).tocsr()
