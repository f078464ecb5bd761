"""What the page says of the whole error: the mesh, the domain, stability and the branch."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from runner import load_model
from runner.online.fits import KernelFit
from runner.online.surrogate import InverseOnset
from runner.results.airfoil.model import AirfoilModel
from tests.explorer.test_numbers import FORCES, assert_agrees, changed


def bump(height, mean):
    """A fit that peaks at the steepest and fastest corner."""
    return KernelFit(np.ones((1, 2)), np.ones(2), np.array([height]), np.array(mean))


def test_the_total_error_and_stability(explore, model):
    mesh_error, onset = bump([0.02, 0.01, 0.0], [0.003, 0.0, 0.001]), InverseOnset("reynolds", bump([0.02], [0.002]))
    model = AirfoilModel(replace(model.surrogate, mesh_error={"force": mesh_error}, inverse_onset=onset))
    explorer = explore(model)
    page = explorer.page
    assert "the paper's domain" in page.inner_text("header")
    for alpha, speed, stable in ((0, 2, True), (18, 10, False)):
        explorer.enter(alpha=alpha, speed=speed)
        flow = model.solve(alpha, speed, estimate=True)
        parts = [flow.total_error_estimate, flow.force_error_estimate, flow.mesh_error_estimate]
        assert explorer.read("total-error", "force-error", "mesh-error") == pytest.approx(parts, abs=1e-5)
        assert flow.stable == page.is_hidden("#unstable") == stable
        assert page.inner_text("#stability") == ("stable" if stable else "unstable")
        assert page.locator("rect.unstable").count() == (0 if stable else 3)
        assert page.is_hidden("#off-branch")
    ((first, last),) = page.evaluate("polars.result.unstable")
    assert (last, model.solve([first - 0.3, first], 10).stable.tolist()) == (20, [True, False])


def test_a_version_1_model_says_what_is_unknown(explore):
    model = load_model(Path(__file__).parents[1] / "storage" / "version_1" / "block.npz")
    explorer = explore(model)
    assert {explorer.page.inner_text(f"#{name}") for name in ("total-error", "mesh-error", "stability")} == {"unknown"}
    assert "holds no mesh error" in explorer.page.inner_text("#error-note")
    assert_agrees(explorer, model, 2)


def test_an_answer_off_the_branch_is_flagged(explore, model):
    fit = model.surrogate.reduced.snapshot_fit
    explorer = explore(changed(model, snapshot_fit=replace(fit, mean=fit.mean + 100)))
    assert explorer.page.is_visible("#off-branch")
    assert np.isfinite(explorer.read(*FORCES)).all()
    assert explorer.page.get_attribute("#cl-polar .polar", "d") == ""
