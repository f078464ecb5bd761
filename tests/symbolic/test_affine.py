import numpy as np
import pytest
from nutils import function

from runner.offline.projection import project
from symbolic.affine import affine_forms
from symbolic.series import order_for, truncation_error
from tests.plain_nutils import Deformed

PHI = -0.6


def projected_values(discretization, order, velocities, pressure):
    """a(u, v), b(p, v) and c(u, w, v) from the generated terms."""
    terms = project(discretization.expansion(order), velocities, pressure[:, None], trials=2, skew=True, threads=2)
    at = np.array([PHI])
    convection = (terms.convection.at(at) - terms.skew.at(at))[1, 2] / 2  # pair (1, 0) holds both orders
    return np.array([terms.viscous.at(at)[0, 2], terms.coupling.at(at)[0, 2], convection])


def random_fields(discretization):
    rng, elements = np.random.default_rng(1), discretization.problem.elements
    velocities = rng.normal(size=(elements.velocity_size, 3))
    # Without the rings next to the body, where the map is rigid and values are large, the terms in phi count.
    velocities[discretization.spaces.velocity.dofs[: 4 * 16]] = 0
    return velocities, rng.normal(size=elements.pressure.size)


@pytest.mark.parametrize("name", ["conforming", "taylor_hood"])
@pytest.mark.parametrize(("mapping", "order"), [("piola", None), ("piola", 16), ("canonical", 16)])
def test_terms_equal_direct_integration(bench, name, mapping, order):
    discretization = bench.discretization(name, mapping, around=16, layers=8)
    velocities, pressure = random_fields(discretization)
    d = Deformed(bench.case(name, mapping, around=16, layers=8), PHI)
    arguments = {**dict(zip("uwv", velocities.T)), "p": pressure}
    direct = function.eval(d.integrals("a", "b", "c"), arguments=arguments)
    np.testing.assert_allclose(projected_values(discretization, order, velocities, pressure), direct, rtol=1e-11)


def test_piola_has_nine_exact_terms():
    forms = affine_forms("piola", None)
    assert (list(forms.a), list(forms.b), list(forms.c)) == ([0, 1, 2, 3, 4], [0], [0, 1, 2])
    assert "b(p, v) / p, times phi^0:\n  + v1_x * (-1)\n  + v2_y * (-1)\n" in forms.text()


def test_the_canonical_map_has_no_exact_expansion():
    with pytest.raises(ValueError, match="does not cancel"):
        affine_forms("canonical", None)


@pytest.mark.parametrize("order", [1, 2, 12, 20, 40])
def test_canonical_term_counts(order):
    assert affine_forms("canonical", order).counts() == {"a": 3, "b": order + 1, "c": order + 1}


@pytest.mark.parametrize("mapping", ["piola", "canonical"])
def test_series_error_falls_as_predicted(bench, mapping):
    discretization = bench.discretization("conforming", mapping, around=16, layers=8)
    fields = random_fields(discretization)
    exact = projected_values(discretization, 20, *fields)
    for order in (2, 4, 6, 8, 10):
        error = abs(projected_values(discretization, order, *fields) / exact - 1).max()
        assert 0.01 < error / truncation_error(order, PHI) < 30


def test_truncation_error_is_that_of_the_matrix_series():
    turn, term, total = np.array([[0, -0.6], [0.6, 0]]), np.eye(2), np.zeros((2, 2))
    rotation = np.array([[np.cos(0.6), -np.sin(0.6)], [np.sin(0.6), np.cos(0.6)]])
    for order in range(1, 9):
        total, term = total + term, term @ turn / order
        assert truncation_error(order, 0.6) == pytest.approx(np.linalg.norm(rotation - total, 2), rel=1e-6)
    assert order_for(1e-10, np.radians(35)) == 12  # as in the paper
