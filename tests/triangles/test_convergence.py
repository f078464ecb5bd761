"""Exact solutions on curved meshes: the orders of convergence, and the conservation of mass."""

import numpy as np
import pytest

from runner.fem.triangles.problem import GivenFlow
from tests.triangles.problems import (
    OUTLET,
    box,
    discretized,
    hole,
    inflow,
    kovasznay,
    landau_jet,
    problem,
    shallow_source,
    solved,
)


def errors(exact, size, degree):
    """The cells, and the relative L2 errors of the velocity and the pressure."""
    flow = solved(discretized(exact.problem, size, degree)).flow
    forms = flow.forms
    points, weights = forms.points[:, : forms.element.inner].reshape(-1, 2), forms.volumes.ravel()
    velocity, pressure = exact.velocity(points), exact.pressure(points)
    pressure -= np.average(pressure, weights=weights)
    velocity_miss = flow.values[:, : forms.element.inner, :2].reshape(-1, 2) - velocity
    pressure_miss = (flow.pressure @ forms.element.pressures.T).ravel() - pressure
    squares = (weights @ velocity_miss**2).sum() / (weights @ velocity**2).sum(), weights @ pressure_miss**2
    return len(forms.mesh.cells), np.sqrt([squares[0], squares[1] / (weights @ pressure**2)])


@pytest.mark.parametrize("degree", [4, 5])
@pytest.mark.parametrize("exact", [kovasznay, landau_jet, shallow_source])
def test_the_velocity_converges_at_the_degree_and_the_pressure_at_one_less(exact, degree):
    size = 0.1 if exact is kovasznay else 0.18
    (few, coarse), (many, fine) = (errors(exact(), h, degree) for h in (size, size / 2))
    orders = 2 * np.log(coarse / fine) / np.log(many / few)
    assert (orders > [degree - 0.5, degree - 1.5]).all()  # an axis costs the root of a logarithm
    assert (fine < [1e-5, 1e-2]).all()


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_mass_is_conserved_to_round_off(axisymmetric):
    loops = (
        box(3, 1.5, low=0.5),
        hole("source", (0.8, 1), 0.15),
        hole("post", (1.5, 0.9), 0.2),
        hole("sink", (2.3, 1), 0.1),
    )
    conditions = {"inlet": inflow(1), "source": GivenFlow(0.3, None, "uniform"), "sink": OUTLET}
    flow = solved(discretized(problem(loops, conditions, density=10.0, axisymmetric=axisymmetric), 0.4)).flow
    forms, edges = flow.forms, flow.forms.mesh.edges
    values, radii = flow.values, forms.points[..., 1]
    divergence = values[..., 2] + values[..., 5] + axisymmetric * values[..., 1] / radii
    assert abs(divergence).max() < 1e-12 * abs(values[..., 2:]).max()

    # The velocity itself is integrated over each side of each cell.
    cell, side = np.divmod(forms.mesh.facets, 3)
    on_sides = values[:, forms.element.inner :, :2].reshape(len(values), 3, -1, 2)[cell, side]
    normals = forms.conditions.sweep * forms.areas[..., None] * forms.tangents[..., ::-1] * [1, -1]
    first, second = (on_sides[:, 0] * normals).sum(axis=-1), (on_sides[:, 1, ::-1] * normals).sum(axis=-1)
    assert abs(first - second)[len(edges) :].max() < 1e-13
    names = edges.outline.names[edges.segments]
    leaving = {name: first[: len(edges)][names == name].sum() for name in set(names)}
    assert leaving["source"] == pytest.approx(-0.3, abs=1e-13)
    assert leaving["inlet"] == pytest.approx(-2 * np.pi if axisymmetric else -1, abs=1e-13)
    assert max(abs(leaving[wall]) for wall in ("floor", "ceiling", "post")) < 1e-13
    assert abs(sum(leaving.values())) < 1e-13 < 0.01 < leaving["sink"]
