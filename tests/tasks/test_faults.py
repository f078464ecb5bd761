"""Real signals, servers and workers, all started here and all on loopback."""

import os
import resource
import signal

import psutil
import pytest

from tests.tasks.conftest import answers, started

LONG = (
    "experiment=quick",
    "train.points=10",
    "test.points=2",
    "checks=false",
)  # 104 snapshots, enough for worker processes


def test_every_signal_leaves_a_run_that_resumes(runner, make_runner):
    for number, code in ((signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)):
        wanted = len(runner.snapshots()) + 2
        # As on a terminal: tests that a shell started in the background would pass on an ignored SIGINT.
        process = runner.start(*LONG, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        runner.wait_for(lambda wanted=wanted: len(runner.snapshots()) >= wanted)
        workers = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)  # a terminal signals the group
        runner.finish(process, code)
        runner.wait_for(lambda workers=workers: not runner.alive(workers), 20)
        if number != signal.SIGKILL:
            assert not runner.leftovers()
            assert runner.runs()[-1].info.status == "KILLED"
    kept = len(runner.snapshots())

    process = runner.start(*LONG)  # and once more in the reduction, after the last snapshot
    runner.wait_for(lambda: list(runner.output.glob("cache/*/bases-*")))
    process.kill()
    runner.finish(process, -9)
    assert kept < len(runner.snapshots()) == 104
    runner(*LONG)
    assert runner.metrics()["snapshots_computed"] == 0
    assert [run.info.status for run in runner.runs()] == ["KILLED"] * 4 + ["FINISHED"]
    assert not runner.leftovers()

    undisturbed = make_runner()
    undisturbed(*LONG, "workers=1")
    for name in ("velocity_error_mean", "pressure_error_max", "force_error_mean"):
        assert runner.metrics()[name] == pytest.approx(undisturbed.metrics()[name], abs=1e-8)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_stopping_a_parallel_sweep_ends_its_jobs(runner, number):
    process = runner.start("-m", *LONG, "hydra/launcher=parallel", "M=4,5")
    runner.wait_for(runner.snapshots)
    jobs = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    runner.wait_for(lambda: not runner.alive(jobs), 60)
    assert "FINISHED" not in [run.info.status for run in runner.runs()]
    if number == signal.SIGTERM:
        assert "interrupted" in runner.finish(process, 143)
        assert {run.info.status for run in runner.runs()} == {"KILLED"}


def test_a_full_disk_leaves_no_half_file(runner):
    runner.client()
    limit = (runner.output / "mlflow.db").stat().st_size + 100_000  # below the size of the bases
    text = runner(*LONG, code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "The disk is full" in text
    assert len(runner.snapshots()) == 104
    assert not runner.leftovers() and not list(runner.output.glob("cache/*/bases-*"))
    assert runner.runs()[0].info.status == "FAILED"


def test_a_tracking_server_that_is_down_up_and_lost(runner, make_runner, port):
    url, host = f"http://127.0.0.1:{port}", make_runner()
    runner.env["MLFLOW_TRACKING_URI"] = url
    assert "does not answer" in runner.tiny(code=1)
    assert "does not answer" in runner.tiny("-m", code=1)
    assert not runner.snapshots()
    with started("runner", "task=ui", f"mlflow.port={port}", cwd=host.folder, env=host.env) as server:
        runner.wait_for(lambda: answers(url))
        text = runner.tiny()
        assert f"MLflow: {url}/#/experiments/" in text
        assert [run.info.status for run in host.runs()] == ["FINISHED"]
        assert f"Open {url}/#/experiments/" in runner("task=ui")
        process = runner.start(*LONG)
        runner.wait_for(lambda: len(runner.snapshots()) > 15)
        os.killpg(server.pid, signal.SIGKILL)
        assert "The results are in" in runner.finish(process, 1)
    assert runner.metrics()["newton_failures"] == 0 and (runner.latest / "model.npz").exists()
    assert not (runner.output / "mlflow.db").exists()
