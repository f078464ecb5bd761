"""A solve or a prediction answers first, and is whole in MLflow when its command ends."""

import sqlite3
from contextlib import closing

import psutil
import pytest

from runner.tasks import cores

pytestmark = pytest.mark.skipif(cores.available() < 2, reason="on one core, the pictures have no process of their own")

SOLVE = "task=solve", "mesh=coarse", "mesh.around=24", "mesh.layers=8", "alpha=5", "u_inf=2"
FILES = {"config.yaml", "metrics.json", "flow.png", "grid.png", "surface.png", "flow.vtu"}


def test_the_answer_does_not_wait_for_the_store_and_the_end_does(runner):
    client = runner.client()
    with closing(sqlite3.connect(runner.output / "mlflow.db")) as another_writer:
        another_writer.execute("begin immediate")
        process = runner.start(*SOLVE)
        assert any("lift coefficient" in line for line in process.stdout)
        helpers = psutil.Process(process.pid).children(recursive=True)
    runner.finish(process)
    assert helpers and not runner.alive(helpers) and not runner.leftovers()
    (run,) = runner.runs()
    assert (run.info.status, run.data.params["alpha"]) == ("FINISHED", "5.0")
    assert run.data.metrics["cl"] == runner.metrics()["cl"]
    assert run.info.start_time < 1000 * (runner.latest / "metrics.json").stat().st_mtime
    for name in FILES:
        logged = client.download_artifacts(run.info.run_id, name, str(runner.folder))
        assert (runner.folder / logged).read_bytes() == (runner.latest / name).read_bytes()


def test_a_damaged_store_fails_the_command_and_keeps_its_results(runner):
    runner.output.mkdir()
    (runner.output / "mlflow.db").write_text("no database" * 100)
    assert "The MLflow store cannot be opened" in runner(*SOLVE, code=1)
    assert {path.name for path in runner.latest.iterdir()} >= FILES


def test_hydras_own_way_to_ask_for_a_sweep_is_still_heard(runner):
    runner("task=cache", "cache.keep_gb=1,2", "hydra.mode=MULTIRUN")
    assert len(runner.jobs()) == 2
