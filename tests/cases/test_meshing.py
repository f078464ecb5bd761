from functools import partial

import numpy as np
import pytest

from runner.cases.airfoil import conformal
from runner.cases.airfoil.domains import DOMAINS
from runner.cases.airfoil.meshing import MeshSpec, build_grid
from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.outlines.polygon import signed_area
from runner.errors import InputError
from runner.splines.basis import gauss_rule, in_each_element
from runner.splines.grid import determinant
from runner.splines.location import locate

PAPER = DOMAINS["paper"]
STANDARD = MeshSpec("conformal", 120, 40, 1.0)


def test_conformal_map_of_an_ellipse():
    angles = 2 * np.pi * np.linspace(0, 1, 1200, endpoint=False) ** 1.3
    coefficients = conformal.fourier_coefficients(np.column_stack([0.5 * np.cos(angles), 0.1 * np.sin(angles)]), 1024)
    zeta = 2 * np.exp(2j * np.pi * np.arange(1024) / 1024)
    np.testing.assert_allclose(conformal.rings(coefficients, np.array([2.0]))[0], 0.3 * zeta + 0.2 / zeta, atol=1e-4)


@pytest.mark.parametrize(("method", "grading"), [("conformal", 1.0), ("blend", 1224.81)])
@pytest.mark.parametrize("degree", [2, 3])
def test_a_symmetric_airfoil_gets_a_symmetric_grid(method, grading, degree):
    grid = build_grid(load_outline("naca0015"), MeshSpec(method, 120, 40, grading), degree, PAPER)
    t, s = np.linspace(0, 40, 23), np.linspace(0, 120, 51)
    np.testing.assert_allclose(grid.lattice(t, s), grid.lattice(t, s[::-1]) * [1, -1], atol=1e-8)
    np.testing.assert_allclose(np.hypot(*grid.lattice(t, s)[-1].T), 10, atol=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_generated_shapes_mesh_and_fill_the_domain(seed, tmp_path):
    rng = np.random.default_rng(seed)
    x = np.sin(np.linspace(0, np.pi / 2, rng.integers(25, 90))) ** 2
    camber = x * (1 - x) * (rng.uniform(0, 0.35) + rng.uniform(-0.15, 0.15) * x)
    half = rng.uniform(0.03, 0.4) * np.sqrt(x) * (1 - x) ** rng.uniform(1, 1.5) + x * rng.choice([0, 0.001, 0.05])
    np.savetxt(tmp_path / "a.dat", np.r_[np.c_[x, camber + half][::-1], np.c_[x, camber - half][1:]])
    outline = load_outline(str(tmp_path / "a.dat"))
    grid = build_grid(outline, STANDARD, 2, PAPER)
    local, weights = gauss_rule(5)
    t, s = (in_each_element(count, local) for count in grid.shape)
    jacobian = determinant({"t": grid.lattice(t, s, 1, 0), "s": grid.lattice(t, s, 0, 1)})
    area = np.tile(weights, 40) @ abs(jacobian) @ np.tile(weights, 120)
    assert area == pytest.approx(100 * np.pi - signed_area(outline.boundary), abs=1e-3)


def test_the_blend_is_refused_where_it_folds():
    with pytest.raises(InputError, match=r"folds near.*mesh=standard"):
        build_grid(load_outline("naca9609"), MeshSpec("blend", 120, 40, 1224.81), 2, PAPER)


def test_points_are_found_again():
    grid, rng = build_grid(load_outline("naca6402"), STANDARD, 2, PAPER), np.random.default_rng(0)
    t, s = 40 * rng.random(2000) ** 3, 120 * rng.random(2000)
    find = partial(locate, partial(grid.evaluate, order=1), grid.shape)
    points = grid.evaluate(t, s)[""]
    np.testing.assert_allclose(grid.evaluate(*find(points))[""], points, atol=1e-10)
    assert np.isnan(find(np.array([[-0.1, 0.06], [11.0, 0.0], [np.nan, 0.0]]))).all()
