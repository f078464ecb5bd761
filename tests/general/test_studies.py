"""task=study on a case file: its settings, its run and its verdict."""

import csv
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest

from runner import InputError, load_model, train
from runner.offline.growth import Round
from runner.parameters import Axis, ParameterSpace
from runner.studies.general import planning
from runner.studies.general.verdict import accuracy_verdict, stability_verdict
from runner.views.figures.general.study import stability_figure
from runner.views.headline import Rank, headlines
from tests.general.conftest import BUMP
from tests.tasks.conftest import ROOT
from tests.tasks.test_dask import Cluster
from tests.tasks.test_settings import settings

pytestmark = pytest.mark.xdist_group("case studies")

ROUGH = "mesh.tolerance=0.05", "train.snapshots=8", "test.samples=4", "workers=1"


def test_a_study_and_its_record(runner, tmp_path):
    (tmp_path / "bump.yaml").write_text(BUMP)
    text = runner("case=bump.yaml", *ROUGH, "M=3", "checks=false", "+parameters.height=0.15", "tolerance=1e-7")
    assert "tolerance of 1e-07 is not met" in text and "mesh's error is not known" in text and "No effect" not in text
    metrics, (run,) = runner.metrics(), runner.runs()
    with (runner.latest / "errors.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 4 and 0 < metrics["loss_error_max"] < 0.01
    assert metrics["loss_error_max"] == pytest.approx(max(float(row["loss_error"]) for row in rows))
    assert {"baseline_peak_error_mean", "lbb_min", "speedup", "pressure_error_max"} <= metrics.keys()
    assert "loss_error_mean" in [line.metric for line in headlines(metrics, rank=Rank.FIRST)]
    logged = {"parameters.speed": "[0.0, 5.0]", "parameters.height": "0.15", "operators": "affine", "M": "3"}
    assert logged.items() <= run.data.params.items() and not {"airfoil", "parameters.alpha"} & run.data.params.keys()
    artifacts = {file.path for file in runner.client().list_artifacts(run.info.run_id)}
    assert artifacts >= {"bump.yaml", "model", "model.npz", "errors.png", "flow.png", "explorer.html"}


@pytest.mark.slow
def test_a_checked_study_is_repeated_as_a_sweep_with_a_report(runner, tmp_path):
    (tmp_path / "bump.yaml").write_text(BUMP)
    text = runner("case=bump.yaml", *ROUGH, "M=4")
    assert "stable across the range" in text and "dominates" in text
    flow = load_model(runner.latest / "model.npz").solve(speed=4)
    assert flow.stable and flow.errors_include_mesh
    shutil.move(runner.latest, tmp_path / "moved")
    (tmp_path / "bump.yaml").unlink()
    text = runner("-m", "experiment=moved/config.yaml", "M=2,4", "workers=1", "report.after_sweep=true")
    few, many = map(runner.metrics, runner.jobs())
    assert few["velocity_error_mean"] > many["velocity_error_mean"] and many["snapshots_computed"] == 0
    assert "loss_error_mean" in text
    assert "mean loss error" in (runner.jobs()[0].parent / "report/report.html").read_text()


@pytest.mark.slow
def test_a_model_from_dask_is_served_with_only_its_requirements(runner, port, tmp_path):
    (tmp_path / "bump.yaml").write_text(BUMP)
    with ExitStack() as stack:
        cluster = Cluster(stack, runner.folder, runner.env, port)
        cluster.add_worker()
        cluster.wait_for_workers(1)
        runner("case=bump.yaml", *ROUGH, "M=4", "checks=false", f"dask.scheduler={cluster.address}")
    model = runner.latest / "model.npz"
    folder = runner.client().download_artifacts(runner.runs()[0].info.run_id, "model", str(tmp_path))
    command = sys.executable, "-I", ROOT / "tests/tasks/only_requirements.py", folder, '{"speed": 2}', "loss"
    served = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    text = runner("task=predict", f"model={model}", "at.speed=2")
    assert float(served) == pytest.approx(runner.metrics()["loss"]) and "No effect" not in text
    assert runner.runs()[-1].info.run_name == "predict speed=2"


def test_each_kind_has_its_defaults():
    airfoil, case = settings(), settings("case=chip")
    assert (airfoil.test.points, airfoil.test.samples, airfoil.train.max_snapshots) == (15, 100, 80)
    assert (case.test.points, case.test.samples, case.tolerance, case.train.sampling) == (None, 50, 1e-3, "auto")
    assert vars(case.parameters) == {}


@pytest.mark.parametrize("key", ["parameters.alpha", "+parameters.alpha", "parameters.name", "++parameters.flow"])
def test_any_name_may_have_a_range(key):
    assert vars(settings("case=chip", f"{key}=[-35,35]").parameters) == {key.partition(".")[2]: (-35, 35)}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"parameters": {"sped": 1}}, "Did you mean speed"),
        ({"parameters": {"speed": 1, "width": 1}}, "needs a parameter with a range"),
        ({"M": 20, "train": {"max_snapshots": 10}}, "raise train.max_snapshots"),
    ],
)
def test_refused_before_any_solve(channel_file, monkeypatch, keywords, message):
    monkeypatch.delattr(planning, "prepare")
    with pytest.raises(InputError, match=message):
        train(case=channel_file(), **keywords)


def test_workers_stay_within_four_gigabytes(monkeypatch):
    monkeypatch.setattr(planning, "machine_memory", lambda: 64e9)
    assert [planning.workers_within_memory(unknowns, 16) for unknowns in (0, 30_000, 10**6)] == [8, 3, 1]


def test_a_spent_budget_and_a_fit_that_is_as_good():
    metrics = {"velocity_error_max": 0.01, "newton_failures": 0, "off_branch_points": 0, "train_snapshots": 40}
    metrics |= {"modes": 20, "a_error_max": 4e-3, "b_error_max": 1e-4, "b_mesh_error_max": 0.05}
    metrics |= {
        "a_error_mean": 1e-3,
        "baseline_a_error_mean": 1e-3,
        "b_error_mean": 1e-5,
        "baseline_b_error_mean": 2e-4,
    }
    rounds = [Round(40, 20, {"a": 4e-3}, {"a": 5.0})]
    text = " ".join(accuracy_verdict(settings("case=chip"), metrics, ("a", "b"), rounds))
    for words in (
        "not met",
        "4.0e-03 in a",
        "40 snapshots is spent",
        "lower mesh.tolerance",
        "b 20 times",
        "better, for a.",
    ):
        assert words in text


def test_the_verdict_says_where_the_flow_is_unstable():
    space = ParameterSpace((Axis("gap", 1, 2), Axis("reynolds", 10, 80)))
    points = np.random.default_rng(0).uniform(space.low, space.high, (5000, 2))
    assert "all of it where reynolds is above 40.5." in stability_verdict(space, 0.56, points[points[:, 1] > 40.46])
    (axes,) = stability_figure(space, points, points[:, 1] > 40.46).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("reynolds", "gap")
