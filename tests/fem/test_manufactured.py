"""A known flow round a cylinder, with a body force and Neumann data, on a grid turned by 25 degrees."""

from functools import cache

import numpy as np
import pytest
import sympy

from runner.cases.airfoil.rotation import Rotation, phi_of
from runner.fem.ogrid.problem import Loads
from runner.fem.solver import FlowSolver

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


def errors(bench, name, mapping, degree, around):
    gradient, pressure, force = exact()

    def traction(points, normals):
        return np.einsum("nij,nj->ni", gradient(points).reshape(-1, 2, 2), normals) - pressure(points) * normals

    # The rotation's second derivative jumps at its inner radius, which is put inside the body.
    case = bench.case(name, mapping, "circle", around, around // 2, degree, rotation=Rotation(0.4, 10.0))
    solver = FlowSolver(case, Loads(force, traction))
    snapshot, discretization = solver.solve((ALPHA, REYNOLDS)), solver.discretization
    spaces, phi = discretization.spaces, float(phi_of(ALPHA))
    velocity = discretization.lift + discretization.formulation.embedding @ snapshot.velocity
    jets = (spaces.transfer(phi).reshape(-1, 6, 6) @ spaces.velocity.at_points(velocity[:, None]))[:, :, 0]
    points = spaces.problem.rotation.move(spaces.points, phi)
    misses = (
        jets[:, 2:] - gradient(points),
        spaces.pressure.at_points(snapshot.pressure[:, None])[:, 0] - pressure(points),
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
