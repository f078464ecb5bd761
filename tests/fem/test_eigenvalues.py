import numpy as np
import pytest
from scipy import linalg

from runner.cases.airfoil.rotation import compact_profile
from runner.fem.eigenvalues import Pencil, leading_mode
from runner.fem.solver import FlowSolver
from tests.conftest import turned


def linearised(case, point):
    solver = FlowSolver(case)
    return solver.equations(np.array(point, float)), solver.solve(point).velocity


@pytest.mark.parametrize(
    ("choices", "point"),
    [
        ({"airfoil": "circle"}, (0, 30)),
        ({"airfoil": "circle"}, (0, 70)),
        ({}, (35, 120)),
        ({}, (20, 250)),
        ({}, (10, 600)),
        ({}, (5, 6)),
        ({"domain": "free_air", "layers": 10}, (30, 150)),
        ({"name": "taylor_hood", "mapping": "canonical", "around": 16, "layers": 6}, (30, 80)),
    ],
)
def test_the_search_misses_no_mode_of_a_dense_solver(bench, choices, point):
    case = bench.case(**{"around": 40, "layers": 16, "rotation": compact_profile(0.5, 35), **choices})
    equations, unknowns = linearised(case, point)
    pencil = Pencil(equations, unknowns)
    jacobian, mass = (matrix.tocsr().toarray() for matrix in (pencil.jacobian, pencil.mass))
    inverses = linalg.eigvals(linalg.solve(jacobian, -mass))
    values = 1 / inverses[abs(inverses) > 1e-4]
    leading, mode = values[np.argmax(values.real)], leading_mode(equations, unknowns)
    assert (mode.growth_rate, mode.frequency) == pytest.approx((leading.real, abs(leading.imag)), abs=1e-4)


@pytest.mark.parametrize("name", ["conforming", "taylor_hood"])
def test_the_mass_matrix_integrates_the_kinetic_energy(bench, name):
    setup = bench.discretization(name, around=16, layers=8)
    form, spaces = setup.formulation, setup.spaces
    unknowns = np.random.default_rng(0).normal(size=form.size)
    jets = spaces.velocity.at_points(form.embedding @ unknowns[: form.velocity_size, None])
    velocity = (spaces.transfer(0.4).reshape(-1, 6, 6) @ jets)[:, :2, 0]
    energy = unknowns @ (setup.equations(turned(0.4, 1.0)).mass() @ unknowns)
    assert energy == pytest.approx(spaces.weights.ravel() @ (velocity**2).sum(axis=1), rel=1e-11)


@pytest.mark.slow
def test_the_cylinder_sheds_from_the_published_reynolds_number(bench):
    case = bench.case(
        airfoil="circle", around=120, layers=40, degree=3, domain="free_air", rotation=compact_profile(0.5, 0)
    )
    below, above = (leading_mode(*linearised(case, (0, share * 46.7))) for share in (0.99, 1.01))
    assert below.growth_rate < 0 < above.growth_rate
    assert above.frequency == pytest.approx(0.733, rel=0.006)
