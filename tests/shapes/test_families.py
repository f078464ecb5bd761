"""The families by themselves, and the high-fidelity solver on their grids."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import runner
from runner.cases.airfoil.outlines.naca import NacaSection
from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.shapes.families.kulfan import Kulfan
from runner.cases.airfoil.shapes.families.naca import Naca
from runner.cases.airfoil.shapes.fitting import fit_shape

LOW, HIGH = np.array([0.06, 0, 0.25]), np.array([0.18, 0.06, 0.6])


def test_the_naca_family_holds_the_named_sections_and_finds_their_digits():
    family = Naca.of(None, dict(zip(Naca.limits, zip(LOW, HIGH))))
    exact = NacaSection("4415").polygon(40_000)
    assert KDTree(exact).query(family.polygon(np.array([0.15, 0.04, 0.4])))[0].max() < 1e-4
    values, error, _ = fit_shape(family, load_outline("naca4415").boundary, LOW, HIGH)
    assert error < 2e-4 and values == pytest.approx([0.15, 0.04, 0.4], abs=2e-3)


def test_equal_kulfan_weights_add_the_class_function():
    base = load_outline("naca0012").boundary
    moved = (
        Kulfan.of(base, {f"{side}_{i + 1}": (-1, 1) for side in Kulfan.lists for i in range(5)}).polygon(
            np.r_[np.full(5, 0.1), np.zeros(5)]
        )
        - base
    )
    x = base[:, 0] + 0.5
    np.testing.assert_allclose(moved, np.c_[0 * x, 0.1 * np.sqrt(x) * (1 - x) * (base[:, 1] >= 0)], atol=1e-14)


@pytest.mark.parametrize(
    "shape",
    [
        {"shape": {"name": "kulfan", "weights": 3}, "upper": [0.07, -0.04, 0.06], "lower": [0.05, 0.06, -0.03]},
        {"shape": "naca", "thickness": 0.08, "camber": 0.055, "camber_position": 0.3},
    ],
)
def test_a_morphed_grid_gives_the_flow_of_a_fresh_one(tmp_path, shape):
    common = {"mesh": "coarse", "discretization": {"degree": 3}, "alpha": 9, "reynolds": 50, "checks": False}
    morphed = runner.solve(**shape, **common)
    np.savetxt(tmp_path / "shape.dat", morphed.outline)
    fresh = runner.solve(airfoil=tmp_path / "shape.dat", **common)
    bar = 0.005 * np.hypot(fresh.cd, fresh.cl)
    assert (morphed.cd, morphed.cl, morphed.cm) == pytest.approx((fresh.cd, fresh.cl, fresh.cm), abs=bar)
    assert abs(morphed.cl - runner.solve(**common).cl) > 0.01


def test_a_shape_that_crosses_itself_is_refused_before_any_solve():
    with pytest.raises(runner.InputError, match="surfaces cross"):
        runner.solve(mesh="coarse", shape={"name": "kulfan", "weights": 1}, upper=[-0.3], lower=[0.3])
