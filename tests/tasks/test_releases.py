"""Output folders that the releases write, here and now: an MLflow store holds paths, so none can be kept as a file."""

import os

import pytest

from runner import load_model
from tests.benchmarks.release import FIRST, LAST, extract
from tests.tasks.conftest import TINY, Runner

pytestmark = pytest.mark.slow  # it needs git's history, and compiles each release's kernels

STUDY = [argument for argument in TINY if argument != "checks=false"]
AS_IT_WAS = {FIRST: ("rotation.profile=paper", "forces=residual"), LAST: ()}


@pytest.mark.parametrize("commit", [FIRST, LAST])
def test_a_releases_store_cache_and_models_keep_working(commit, runner, tmp_path):
    from mlflow import pyfunc

    extract(commit, tmp_path / "release")
    release = Runner(tmp_path)
    release.env["PYTHONPATH"] = os.fspath(tmp_path / "release")
    release(*STUDY)
    before, model = release.metrics(), load_model(release.latest / "model.npz")

    runner(*STUDY, *AS_IT_WAS[commit])
    assert runner.metrics()["snapshots_computed"] == 0
    for name in "velocity_error_mean", "pressure_error_mean", "force_error_mean", "lbb_min":
        assert runner.metrics()[name] == pytest.approx(before[name], rel=1e-4)

    old, new = runner.runs()
    assert old.data.metrics["lbb_min"] == before["lbb_min"] and set(old.data.metrics) <= set(new.data.metrics)
    assert commit == FIRST or old.data.params == new.data.params  # the first also logged keys that had no effect
    runner("task=report")
    for logged in (found := list(runner.output.rglob("MLmodel"))):
        answers = pyfunc.load_model(logged.parent).predict({"alpha": [5.0], "u_inf": [3.0]})
        assert answers["cl"][0] == pytest.approx(model.solve(5, 3).cl, rel=1e-6)
    assert len(found) == 2
