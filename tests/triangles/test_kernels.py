"""The compiled kernels against the weak form in nutils, and the derivatives against differences."""

import numpy as np
import pytest
from nutils import function
from nutils import mesh as nutils_mesh
from scipy.spatial import KDTree

from runner.fem.triangles import bernstein
from runner.fem.triangles.problem import (
    FlowRate,
    Force,
    GivenPressure,
    MaxShear,
    MeanShear,
    PressureAt,
    PressureDrop,
    Slip,
    Torque,
    VelocityAt,
)
from runner.fem.weak_form import weak_form
from tests.triangles.problems import arc, box, discretized, hole, inflow, problem, solved, turning

KINDS = {"plane": {}, "axisymmetric": {"axisymmetric": True}, "shallow": {"shallow": True, "thickness": 0.7}}


class Plain:
    """A mesh in nutils, which differentiates the curved map and the stream functions by itself."""

    def __init__(self, setup):
        self.setup, mesh = setup, setup.forms.mesh
        order = np.sort(mesh.cells, axis=1)
        self.topology, straight = nutils_mesh.simplex(order, order, mesh.vertices, {}, {}, {})
        self.basis = self.topology.basis("discont", degree=4)
        sample = self.topology.sample("bezier", 5)
        points = sample.eval(straight).reshape(len(order), -1, 2)
        a, b, c = mesh.vertices[mesh.cells.T]
        reference = np.linalg.solve(np.stack([b - a, c - a], axis=-1), (points - a[:, None]).mT).mT
        self._ours = bernstein.basis(4, reference.reshape(-1, 2)).reshape(len(order), -1, 15)
        self._theirs = sample.eval(self.basis)
        self.x = np.stack([self.scalar(mesh.jet_net[:, k]) for k in (0, 6)])
        self.radius = self.x[1] if setup.forms.conditions.problem.axisymmetric else 1.0

    def scalar(self, coefficients):
        return self.basis @ np.linalg.solve(self._theirs, (self._ours @ coefficients[..., None]).ravel())

    def velocity(self, dofs):
        slope = function.grad(self.scalar(self.setup.space.stream(dofs)), self.x)
        return np.stack([slope[1], -slope[0]]) / self.radius

    def penalties(self, sample):
        forms = self.setup.forms
        cell, side = np.divmod(forms.mesh.facets[:, 0], 3)
        points = forms.points[:, forms.element.inner :].reshape(len(forms.points), 3, -1, 2)[cell, side]
        return forms.penalties.ravel()[KDTree(points.reshape(-1, 2)).query(sample.eval(self.x))[1]]


@pytest.mark.parametrize("kind", KINDS)
def test_the_residual_is_the_weak_form_with_interior_penalties(kind):
    rim = (arc("rim", (0, 3), 1, 0, 2),)
    setup = discretized(problem([rim], {"rim": turning(0.7, (0, 3))}, density=3.0, **KINDS[kind]), 2.0)
    equations, plain = setup.equations(setup.conditions), Plain(setup)
    # Smoothed, so that the penalty does not drown the other terms.
    smooth = equations.jacobian(np.zeros(setup.size)).factors().solve
    unknowns, test = map(smooth, np.random.default_rng(0).normal(size=(2, setup.size)))
    x, radius = plain.x, plain.radius
    u, v = plain.velocity(equations.flow(unknowns).dofs), plain.velocity(setup.embedding @ test)
    viscous, inertia, drag = (6 / 5, 3 * 54 / 35, 12 / 0.7**2) if kind == "shallow" else (1, 3, 0)

    ns = weak_form(x, u=u, w=u, v=v, p=u[0], q=v[0])
    hoop = u[1] * v[1] / radius**2 * (kind == "axisymmetric")
    cells = viscous * ns.a + inertia * ns.c + (viscous * hoop + drag * (u @ v)) * ns.dV
    expected = plain.topology.refine(2).integrate(cells * radius, degree=6)

    def pull(field):
        return function.grad(field, x) @ ns.n

    given = 0.7 * np.stack([3 - x[1], x[0]])
    jump, mean = function.jump, function.mean
    inner = -jump(u), -jump(v), mean(function.grad(u, x)) @ ns.n, mean(function.grad(v, x)) @ ns.n, mean(v)
    outer = u - (given - (given @ ns.n) * ns.n), v, pull(u), pull(v), v / 2
    for facets, (du, dv, su, sv, carried) in (plain.topology.interfaces, inner), (plain.topology.boundary, outer):
        sample, area = facets.sample("gauss", 9), radius * ns.dS
        expected += sample.integrate((-viscous * (su @ dv + du @ sv) - inertia * (u @ ns.n) * (du @ carried)) * area)
        weights = np.tile(bernstein.line_rule(5)[1], len(facets))
        expected += viscous * (weights * plain.penalties(sample)) @ sample.eval(du @ dv * area)

    assert equations.residual(unknowns) @ test == pytest.approx(expected, rel=1e-5)  # the cells' rules differ


def everything(kind):
    """Every condition, a hole that floats and one with a free flow, and every quantity that is smooth."""
    loops = box(3, 1), hole("rotor", (1, 0.5), 0.2), hole("well", (2, 0.55), 0.2)
    conditions = {
        "inlet": inflow(1),
        "floor": Slip(),
        "rotor": turning(2, (1, 0.5)),
        "well": GivenPressure(30.0, inlet=True),
    }
    quantities = {
        "loss": PressureDrop("inlet", "well"),
        "flow": FlowRate("well"),
        "drag": Force("rotor", (1, 0)),
        "push": Force("outlet", (0.6, 0.8)),
        "torque": Torque("rotor", (1, 0.4)),
        "pressure": PressureAt((1.5, 0.3)),
        "speed": VelocityAt((1.5, 0.7), None),
        "peak": MaxShear("ceiling"),
        "mean": MeanShear("ceiling"),
    }
    return discretized(problem(loops, conditions, quantities, density=0.5, **KINDS[kind]), 0.6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_jacobian_and_the_functionals_slopes_are_derivatives(kind):
    equations, unknowns = solved(everything(kind))
    change = np.random.default_rng(0).normal(size=len(unknowns))
    change = 1e-4 * equations.jacobian(unknowns).factors().solve(change)
    above, below = unknowns + change, unknowns - change
    difference = (equations.residual(above) - equations.residual(below)) / 2
    assert equations.jacobian(unknowns) @ change == pytest.approx(difference, abs=1e-4 * abs(difference).max())
    difference = (equations.functionals(above) - equations.functionals(below)) / 2
    assert equations.functional_slopes(unknowns) @ change == pytest.approx(difference, rel=1e-4)
