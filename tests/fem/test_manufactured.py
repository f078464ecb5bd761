"""A known flow round a cylinder, with a body force and Neumann data, on a grid turned by 25 degrees."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
import sympy

from runner.cases.airfoil.rotation import Rotation, phi_of
from runner.fem.discretization import velocity_dofs
from runner.fem.newton import Newton
from runner.fem.ogrid.equations import GridEquations
from tests.conftest import turned

ALPHA, REYNOLDS = 25.0, 3.0


@cache
def exact():
    """The velocity gradient (n, 4), the pressure (n, 1) and the body force (n, 2) at points."""
    x, y = sympy.symbols("x y")
    z = sympy.log(4 * (x**2 + y**2)) / sympy.log(400)
    stream = y * z**2 * (3 - 2 * z) + x * z**2 * (1 - z) ** 2
    u, p = sympy.Matrix([stream.diff(y), -stream.diff(x)]), 1 + x / (1 + x**2 + y**2) + y / 20
    gradient = u.jacobian([x, y])
    force = -u.diff(x, 2) - u.diff(y, 2) + REYNOLDS * gradient * u + sympy.Matrix([p.diff(x), p.diff(y)])
    functions = (sympy.lambdify((x, y), list(f), cse=True) for f in (gradient, [p], force))
    return [lambda points, f=f: np.column_stack(f(*points.T)) for f in functions]


def load_vector(spaces, phi):
    """The body force and the outflow's traction, tested with every velocity function."""
    gradient, pressure, force = exact()
    body = force(spaces.problem.rotation.move(spaces.points, phi)).reshape(*spaces.weights.shape, 2)
    values = spaces.transfer(phi)[:, :, :2] @ spaces.velocity.jets
    inside = np.einsum("eq,eqi,eqil->el", spaces.weights, body, values)

    _, t, s, weights, geometry = spaces.ring(outer=True)  # the map is the identity there
    points, normals = geometry[""], geometry["s"][:, ::-1] * [1, -1]  # which are as long as the ring's speed
    traction = np.einsum("nij,nj->ni", gradient(points).reshape(-1, 2, 2), normals) - pressure(points) * normals
    dofs, values = spaces.elements.velocity_values(t, s)
    outflow = np.einsum("n,ni,nil->nl", weights * ~spaces.problem.inflow[s.astype(int)], traction, values)
    parts = (spaces.velocity.dofs, inside), (dofs, outflow)
    return sum(np.bincount(dofs.ravel(), local.ravel(), spaces.velocity.size) for dofs, local in parts)


@dataclass(frozen=True, eq=False)
class Loaded(GridEquations):
    load: np.ndarray

    def residuals_of(self, state):
        residuals = super().residuals_of(state)
        return residuals - np.pad(self.load, (0, len(residuals) - len(self.load)))


def errors(bench, name, mapping, degree, around):
    (gradient, pressure, _), phi = exact(), float(phi_of(ALPHA))
    # The rotation's second derivative jumps at its inner radius, which is put inside the body.
    setup = bench.case(name, mapping, "circle", around, around // 2, degree, rotation=Rotation(0.4, 10.0)).discretize()
    spaces = setup.spaces
    equations = Loaded(setup, turned(phi, REYNOLDS), load_vector(spaces, phi))
    unknowns = Newton().solve(equations, np.zeros(setup.size), 1e-10)
    velocity, (found, _) = velocity_dofs(equations, unknowns), equations.pressure_and_functionals(unknowns)
    jets = (spaces.transfer(phi).reshape(-1, 6, 6) @ spaces.velocity.at_points(velocity[:, None]))[:, :, 0]
    points = spaces.problem.rotation.move(spaces.points, phi)
    misses = (
        jets[:, 2:] - gradient(points),
        spaces.pressure.at_points(found[:, None])[:, 0] - pressure(points),
    )
    return np.array([np.sqrt(spaces.weights.ravel() @ (miss**2).sum(axis=1)) for miss in misses])


@pytest.mark.parametrize(
    ("name", "mapping", "degree", "rate"),
    [
        ("conforming", "piola", 2, 1),  # the velocity is complete only to degree - 1
        ("conforming", "piola", 3, 2),
        ("conforming", "canonical", 2, 1),
        ("taylor_hood", "canonical", 2, 2),
        ("taylor_hood", "piola", 2, 2),
    ],
)
def test_convergence_rates(bench, name, mapping, degree, rate):
    velocity, pressure = np.log2(errors(bench, name, mapping, degree, 24) / errors(bench, name, mapping, degree, 48))
    assert velocity == pytest.approx(rate, abs=0.2)
    assert pressure > rate - 0.2
