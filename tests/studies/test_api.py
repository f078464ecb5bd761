"""runner.solve and runner.train, in this process."""

import logging
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import runner

pytestmark = pytest.mark.xdist_group("api")

MESH = {"name": "coarse", "around": 32, "layers": 12}


@pytest.fixture(scope="module")
def polar():
    """One free axis, with the checks."""
    return runner.train(
        airfoil="naca4412", mesh=MESH, chord=0.5, parameters={"alpha": (0, 12), "u_inf": 10}, train={"points": [7]}
    )


def test_one_axis_from_training_to_the_file(polar, tmp_path):
    polar.save(tmp_path / "polar.npz")
    model = runner.load_model(tmp_path / "polar.npz")
    assert model.parameters == {"alpha": (0, 12), "u_inf": (10, 10), "reynolds": (30, 30)}
    assert model.info["M"] == 7  # all that there is
    flow = model.solve(5, estimate=True, derivatives=True)
    exact = runner.solve(airfoil="naca4412", mesh=MESH, alpha=5, u_inf=10, chord=0.5)
    assert (flow.reynolds, flow.chord, flow.u_inf) == pytest.approx((30, 0.5, 10))
    assert (flow.cd, flow.cl, flow.cm) == pytest.approx((exact.cd, exact.cl, exact.cm), abs=1e-7)
    assert flow.dcl_dalpha == pytest.approx(np.diff(model.solve([4.99, 5.01]).cl)[0] / 0.02, rel=1e-5)
    assert flow.mesh_error_estimate == pytest.approx(exact.mesh_error_estimate, rel=0.3)
    assert flow.total_error_estimate == flow.mesh_error_estimate + flow.force_error_estimate
    assert (flow.stable, flow.domain) == (True, "paper")
    for method in ("velocity", "pressure"):
        np.testing.assert_allclose(getattr(flow, method)([0.5, 0.2]), getattr(exact, method)([0.5, 0.2]), rtol=1e-3)
    with pytest.raises(runner.InputError, match="outside the trained range"):
        model.solve(5, u_inf=11)


def test_no_estimate_covers_an_extrapolation(polar):
    flow = polar.solve(14, extrapolate=True, estimate=True)
    assert np.isnan(flow.total_error_estimate) and flow.stable is False


def test_a_model_without_shapes_has_its_angle_optimised(polar):
    best = polar.optimize("drag", min_cl=0.3)
    assert (best.cl, best.bounds) == (pytest.approx(0.3, abs=1e-5), ["min_cl=0.3"])
    assert best.objective_verified == pytest.approx(best.objective, rel=1e-5)


def test_the_chord_scales_lengths_and_the_reynolds_number(model):
    unit, small = model.solve(10, 5), model.solve(10, 50, chord=0.1)
    assert (small.reynolds, small.cl) == pytest.approx((30, unit.cl))
    np.testing.assert_allclose(small.velocity([0.1, 0.05]) / 50, unit.velocity([1, 0.5]) / 5)
    np.testing.assert_allclose(small.pressure([0.1, 0.05]) / 50**2, unit.pressure([1, 0.5]) / 5**2)
    assert model.solve(10, 50, chord=0.1, derivatives=True).dcl_du_inf == pytest.approx(
        model.solve(10, 5, derivatives=True).dcl_du_inf / 10
    )


def test_fewer_modes_are_taken_and_said_unless_m_was_named(caplog):
    small = {"mesh": MESH, "checks": False, "parameters": {"alpha": 3, "reynolds": [20, 21]}, "train": {"points": 9}}
    with caplog.at_level(logging.WARNING):
        model = runner.train(**small)
    assert f"give {model.info['M']} modes" in caplog.text and model.info["M"] < 9
    assert model.solve(reynolds=20.5).total_error_estimate is None
    with pytest.raises(runner.InputError, match="Lower M"):
        runner.train(M=9, **small)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"modes": 3}, "no key modes"),
        ({"mesh": "tiny"}, "not a choice"),
        ({"mesh": {"around": "many"}}, "mesh.around"),
        ({"parameters": {"alpha": 1, "u_inf": 2}}, "Every parameter is fixed"),
        ({"parameters": {"u_inf": [1, 2], "reynolds": [6, 9]}}, "both set the speeds"),
        ({"train": {"points": [3, 3, 3]}}, "2 free parameters"),
        ({"parameters": {"camber": [0, 0.02]}}, "shape=naca"),
        ({"shape": "kulfan", "solver": "coupled"}, "block solver"),
        ({"domain": "free_air", "mesh": "paper"}, "another mesh"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(runner.InputError, match=message):
        runner.train(**keywords)


def test_a_script_without_a_guard_trains_on_workers_and_leaves_nothing(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, runner\n"
        "from runner.execution import pool\n"
        "pool.COST_OF_A_PROCESS = 1\n"
        "print('start')\n"
        "for modes in 2, 3:\n"
        f"    model = runner.train(mesh={MESH}, M=modes, train=dict(points=3), experiment='quick', checks=False)\n"
        "    print(model.info['M'])\n"
        "print('mlflow' in sys.modules)\n"
    )
    root = str(Path(__file__).parents[2])
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": root},
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["start", "2", "3", "False"], done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]


def test_mesh_auto_meets_its_tolerance_or_says_what_it_reached(monkeypatch):
    from runner.studies import mesh_choice

    monkeypatch.setattr(mesh_choice, "LADDER", ((16, 8, 3), (48, 16, 3)))
    flow = runner.solve(mesh={"name": "auto", "tolerance": 5e-3}, alpha=10, reynolds=60)
    assert np.hypot(flow.cd - 0.620512, flow.cl - 0.460901) < 5e-3 * np.hypot(flow.cd, flow.cl)  # NGSolve's
    with pytest.raises(runner.InputError, match=r"The best was .* on 48 x 16 elements of degree 3"):
        runner.solve(mesh={"name": "auto", "tolerance": 1e-5}, alpha=10, reynolds=60)
