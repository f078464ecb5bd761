"""The store and what is logged to it, without the command line."""

import shutil
import threading
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from runner.errors import InputError, TrackingError
from runner.tasks.report import report_on
from runner.tracking import store
from runner.tracking.description import as_text
from runner.tracking.entries import DESCRIPTION, Run
from runner.tracking.run import tracked_run

pytestmark = pytest.mark.xdist_group("store")


@pytest.fixture(scope="module")
def empty_store(tmp_path_factory):
    store.connect(output := tmp_path_factory.mktemp("empty"))
    return output


@pytest.fixture
def output(empty_store, tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    return shutil.copytree(empty_store, tmp_path / "first place")


def log_run(output, run=None, experiment="wings"):
    run = run or Run("run", {"task": "study"})
    (folder := output / "runs" / str(len(list(output.glob("runs/*"))))).mkdir(parents=True)
    with tracked_run(run, experiment, output, folder, str):
        (folder / "note.txt").write_text("kept")
    return run.id


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_output_folder_keeps_to_itself(output, tmp_path, monkeypatch, carry, named):
    first = log_run(output)
    before = sorted(output.rglob("*")) if carry is shutil.copytree else []
    moved = Path(carry(output, tmp_path / "it's 100% elsewhere"))
    if named:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", store._sqlite_uri(moved / "mlflow.db"))
    second = log_run(moved)
    assert sorted(output.rglob("*")) == before and output.exists() == bool(before)
    shutil.rmtree(output, ignore_errors=True)
    client = store.connect(moved)
    for run_id in (first, second):
        assert [file.path for file in client.list_artifacts(run_id)] == ["note.txt"]
        assert Path(client.get_run(run_id).data.tags["folder"]).parent == moved / "runs"


def test_a_store_that_serves_two_output_folders_stays_as_it_is(output, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store._sqlite_uri(output / "mlflow.db"))
    first = log_run(tmp_path / "a")
    client = store.connect(tmp_path / "b")
    assert client.get_run(first).info.artifact_uri.startswith((tmp_path / "a").as_uri())


def test_searches_read_every_page(output, monkeypatch):
    ids = [log_run(output, experiment=name) for name in "abca"]
    client = store.connect(output)
    for search in ("search_experiments", "search_runs"):
        monkeypatch.setattr(client, search, partial(getattr(client, search), max_results=1))
    monkeypatch.setattr(store, "EXPERIMENTS_A_SEARCH", 3)
    assert [run.info.run_id for run in store.all_runs(client, "")] == ids[::-1]


def test_a_run_is_described_and_its_round_off_is_zero(output):
    run = Run("run", {"task": "study", "airfoil": "<b>a_*b*.dat", "M": "auto"})
    with tracked_run(run, "wings", output, output, str):
        run.settings["M"], run.verdict = "7", "The mesh error of 3% dominates."
        run.metrics = {"lbb_min": 9e-17, "velocity_error_mean": 0.0123456, "baseline_force_error_mean": 0.5}
    logged = store.connect(output).get_run(run.id).data
    assert (logged.metrics["lbb_min"], logged.params["M"]) == (0, "7")
    description = logged.tags[DESCRIPTION]
    for part in (run.verdict, "M=7", "mean velocity error **0.01235**", "baseline's mean force error **0.5**"):
        assert part in description
    assert "<b>" not in description and "*b*" not in description


def test_text_stays_text_in_markdown():
    assert as_text("raise train.max_snapshots, by 5%") == "raise train.max_snapshots, by 5%"
    assert not set("![]<>`*#@\n") & set(as_text("[x](y) <img> `a` *b*\n# c @d").replace("&#", ""))
    assert "://" not in as_text("http://localhost/a.png")


def test_a_bad_filter_is_the_users_to_mend(output):
    with pytest.raises(InputError, match="cannot search for"):
        report_on(output, "solver is block", output / "report")


def test_a_file_store_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", (tmp_path / "mlruns").as_uri())
    monkeypatch.delenv("MLFLOW_ALLOW_FILE_STORE", raising=False)
    with pytest.raises(TrackingError, match="names a file store"):
        report_on(tmp_path, "", tmp_path / "report")


@pytest.mark.parametrize("status", [401, 403])
def test_a_server_that_wants_a_password_is_explained(tmp_path, monkeypatch, status):
    class Refuse(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_error(status)

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Refuse) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{server.server_port}")
        try:
            with pytest.raises(TrackingError, match="MLFLOW_TRACKING_PASSWORD") as caught:
                report_on(tmp_path, "params.M = '5'", tmp_path / "report")
        finally:
            server.shutdown()
    assert "secret" not in str(caught.value)
