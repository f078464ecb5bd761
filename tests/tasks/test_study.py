"""One study in a folder with an awkward name, and all that people do with it afterwards."""

import csv
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from runner import load_model
from tests.explorer.conftest import browser  # noqa: F401
from tests.tasks.conftest import answers, started

pytestmark = pytest.mark.xdist_group("study")

METRICS = """velocity_error_mean velocity_error_max pressure_error_mean pressure_error_max train_velocity_error_mean
train_velocity_error_max train_pressure_error_mean train_pressure_error_max velocity_error_expected
pressure_error_expected force_error_mean force_error_max lbb_min principal_angle_min_deg divergence_max affine_terms
newton_failures newton_iterations_mean online_seconds_mean hifi_seconds_mean offline_seconds speedup
snapshots_computed train_snapshots effectivity_min effectivity_max"""


@pytest.fixture(scope="module")
def study(make_runner):
    runner = make_runner("résultats 100%41?")
    (runner.folder / "conf").mkdir()  # a user's own package of that name
    (runner.folder / "conf" / "__init__.py").write_text("raise RuntimeError")
    runner.output.mkdir()
    (runner.output / "poetry.lock").write_text("the user's")
    runner("experiment=quick")
    runner.first = runner.latest
    return runner


def test_the_folder_and_the_store_agree(study):
    metrics, run = study.metrics(study.first), study.runs()[0]
    assert set(METRICS.split()) <= set(metrics)
    assert run.data.metrics == metrics
    assert (metrics["affine_terms"], metrics["snapshots_computed"], metrics["newton_failures"]) == (9, 52, 0)
    assert metrics["velocity_error_mean"] < 0.02
    assert (run.info.status, run.info.run_name) == ("FINISHED", "M=12 block conforming piola order=exact NACA 0015")
    assert [run.data.params[k] for k in ("mapping", "solver", "rotation.order", "M")] == [
        "piola",
        "block",
        "exact",
        "12",
    ]
    assert not {"mlflow.port", "queries", "model", "alpha", "output_dir", "solver.rho"} & set(run.data.params)
    assert re.search(r"airfoil=naca0015.*mean velocity error", run.data.tags["mlflow.note.content"], re.S)
    assert run.data.tags["version.numpy"] == np.__version__
    artifacts = {artifact.path for artifact in study.client().list_artifacts(run.info.run_id)}
    assert {
        "model.npz",
        "model",
        "errors.csv",
        "spectra.csv",
        "errors.png",
        "flow.png",
        "terms.txt",
        "explorer.html",
    } <= artifacts
    assert (study.output / "poetry.lock").read_text() == "the user's"
    assert sorted(path.name for path in study.folder.iterdir()) == ["conf", study.output.name]


def test_the_logged_config_repeats_the_run_from_the_cache(study):
    study(f"experiment={study.first / 'config.yaml'}")
    first, again = study.metrics(study.first), study.metrics()
    assert again["snapshots_computed"] == 0
    for name in ("velocity_error_mean", "lbb_min", "hifi_seconds_mean"):
        assert again[name] == pytest.approx(first[name], rel=1e-8)


def test_the_mlflow_model_predicts_from_a_table(study):
    import mlflow
    import pandas

    mlflow.set_tracking_uri(study.client().tracking_uri)
    try:
        logged = mlflow.pyfunc.load_model(f"runs:/{study.runs()[0].info.run_id}/model")
    finally:
        mlflow.set_tracking_uri(None)
    assert not [entry for entry in sys.path if entry.endswith("code")]  # which worker processes would import
    table = pandas.DataFrame({"alpha": [5, 16], "u_inf": [2, 3.5]})
    expected = load_model(study.first / "model.npz").solve(table.alpha, table.u_inf, extrapolate=True)
    answer = logged.predict(table, params={"extrapolate": True})
    np.testing.assert_allclose(answer.cl, expected.cl)
    assert answer.extrapolated.tolist() == [False, True]
    assert logged.predict({"alpha": 5, "u_inf": 2}).cl.tolist() == pytest.approx([expected.cl[0]])
    assert logged.predict({"alpha": 5, "u_inf": 2, "chord": 1.5}).reynolds.tolist() == pytest.approx([18])
    assert logged.predict({"alpha": [5, 6], "u_inf": 2}).alpha.tolist() == [5, 6]


def logged_model(study, folder):
    return study.client().download_artifacts(study.runs()[0].info.run_id, "model", str(folder))


def test_the_mlflow_model_needs_only_its_requirements(study, tmp_path):
    script = Path(__file__).with_name("only_requirements.py")
    env = {**os.environ, "NUMBA_DISABLE_JIT": "1"}  # the shipped code has no compiled kernels yet
    answer = subprocess.check_output([sys.executable, "-I", script, logged_model(study, tmp_path)], env=env)
    assert float(answer) == pytest.approx(load_model(study.first / "model.npz").solve(5, 4).cl)


@pytest.mark.slow
def test_the_mlflow_model_in_an_environment_built_from_its_requirements(study, tmp_path):
    model, python = logged_model(study, tmp_path), tmp_path / "env" / "bin" / "python"
    subprocess.check_call([sys.executable, "-m", "venv", tmp_path / "env"])
    subprocess.check_call([python, "-m", "pip", "install", "-q", "--no-compile", "-r", f"{model}/requirements.txt"])
    query = f"import mlflow; print(mlflow.pyfunc.load_model({model!r}).predict(dict(alpha=5, u_inf=4)).cl.item())"
    answer = subprocess.check_output([python, "-I", "-c", query])
    assert float(answer) == pytest.approx(load_model(study.first / "model.npz").solve(5, 4).cl)


def test_the_link_of_the_ui_shows_the_figures_at_first_sight(study, port, browser, tmp_path):  # noqa: F811
    server, printed = f"http://127.0.0.1:{port}", tmp_path / "printed"
    command = "runner", "task=ui", f"mlflow.port={port}", f"output_dir={study.output}"
    with printed.open("w") as file, started(*command, cwd=study.folder, env=study.env, stdout=file):
        study.wait_for(lambda: answers(server))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.route(lambda url: not url.startswith(server), lambda route: route.abort())
        page.goto(re.search(r"http\S+", printed.read_text())[0])
        row = page.locator(".ag-center-cols-container .ag-row", has_text="conforming").first
        figures = "velocity_error_mean", "force_error_mean", "lbb_min", "online_seconds_mean", "offline_seconds"
        columns = [
            *(f"params.`{key}`" for key in ("discretization", "solver", "M")),
            *(f"metrics.`{m}`" for m in figures),
        ]
        cells = [row.locator(f'[col-id="{column}"]') for column in columns]
        texts = [cell.inner_text(timeout=100_000) for cell in cells]
        table = page.locator(".ag-center-cols-viewport").bounding_box()
        study.wait_for(lambda: all(cell.bounding_box()["x"] + 80 < table["x"] + table["width"] for cell in cells), 30)
        page.close()
    assert texts[1:3] == ["block", "12"] and all(float(text) > 0 for text in texts[3:])


def test_predict_needs_the_model_file_alone(study, runner):
    model = load_model(shutil.copy(study.first / "model.npz", runner.folder))
    assert f"{model.solve(5, 4).cl:.6g}" in runner("task=predict", "model=model.npz", "alpha=5", "u_inf=4")
    assert {"flow.vtu", "flow.png", "surface_pressure.csv"} <= {path.name for path in runner.latest.iterdir()}

    (runner.folder / "q.csv").write_text("Alpha;U_inf;cl;note\r\n2,5;4;0,1;=1+1\r\n\r\n20;4;;far\r\n", "utf-8-sig")
    assert "line 4: alpha=20" in runner("task=predict", "model=model.npz", "queries=q.csv", code=1)
    runner("task=predict", "model=model.npz", "queries=q.csv", "extrapolate=true")
    near, far = csv.DictReader((runner.latest / "predictions.csv").read_text().splitlines())
    assert float(near["cl"]) == pytest.approx(model.solve(2.5, 4).cl)
    assert (near["cl_given"], near["note"], near["converged"], far["extrapolated"]) == ("0,1", "'=1+1", "true", "true")
    assert 0 < float(near["velocity_error_estimate"]) < float(far["velocity_error_estimate"])
    assert (runner.latest / "polars.png").exists()

    assert "holds a study" in runner("task=solve", "hydra.run.dir=.", code=1)
    runner("task=explorer", "model=model.npz")
    assert (runner.latest / "explorer.html").read_bytes() == (study.first / "explorer.html").read_bytes()


def test_a_prediction_is_logged_and_linked_though_hydra_changes_the_folder(study, runner):
    shutil.copytree(study.output, runner.output)
    shutil.copy(study.first / "model.npz", runner.folder / "wing.npz")
    runner.output = Path("outputs")  # as the user types it
    runner("task=predict", "model=wing.npz", "alpha=5", "u_inf=4", "hydra.job.chdir=true")
    runner.output = runner.folder / "outputs"
    assert list(runner.output.rglob("mlflow.db")) == [runner.output / "mlflow.db"]
    *earlier, prediction = runner.runs()
    logged = {name: None if math.isnan(value) else value for name, value in prediction.data.metrics.items()}
    assert (prediction.info.run_name, logged) == ("predict alpha=5 u_inf=4", runner.metrics())
    assert "M" not in prediction.data.params and prediction.info.artifact_uri.startswith(runner.output.as_uri())
    assert prediction.data.tags["model_run"] in [run.info.run_id for run in earlier if "M" in run.data.params]


def test_solve_agrees_with_the_model(study):
    assert "No effect on this run: M." in study("task=solve", "mesh=coarse", "alpha=8", "reynolds=30", "M=3")
    metrics, flow = study.metrics(), load_model(study.first / "model.npz").solve(8, reynolds=30)
    assert (metrics["cd"], metrics["cl"]) == pytest.approx((flow.cd, flow.cl), abs=0.02)
    assert metrics["divergence"] < 1e-12
    assert (study.latest / "flow.vtu").exists()


def test_the_cache_is_listed_and_pruned(study, runner):
    shutil.copytree(study.output / "cache", runner.output / "cache")
    assert "NACA 0015 conforming piola 48x16" in runner("task=cache")
    assert len(runner.snapshots()) == len(study.snapshots()) >= 52
    assert "removed" in runner("task=cache", "cache.keep_gb=0")
    assert not runner.snapshots()
