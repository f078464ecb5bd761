"""Stability on a mesh that is too coarse for the wake, against one that is not."""

import numpy as np
import pytest

from runner import run, solve, train

COARSE, FINE = {"around": 48, "layers": 14}, {"around": 96, "layers": 64}


@pytest.fixture(scope="module")
def onset():
    """At 30 degrees, to 3%."""
    flows = (solve(alpha=30, reynolds=share * 100, mesh=FINE, stability=True, checks=False) for share in (0.97, 1.03))
    assert [flow.stable for flow in flows] == [True, False]
    return 100


@pytest.mark.parametrize("share", [0.96, 1.04])
def test_one_flow(onset, share, tmp_path):
    mesh = [f"mesh.{key}={value}" for key, value in COARSE.items()]
    point = "alpha=30", f"reynolds={share * onset}"
    result = run("task=solve", *point, *mesh, "stability=true", "checks=false", f"output_dir={tmp_path}")
    assert np.sign(result.metrics["growth_rate"]) == np.sign(share - 1)
    assert (result.folder / "mode.png").exists()


def test_a_model(onset):
    model = train(mesh=COARSE, M=4, parameters={"alpha": [26, 32], "reynolds": [60, 120]}, train={"points": 3})
    assert list(model.solve(30, reynolds=[0.96 * onset, 1.04 * onset]).stable) == [True, False]
