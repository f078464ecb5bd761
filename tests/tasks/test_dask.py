"""Dask clusters that are started here, on loopback. The scheduler cannot import this package."""

import os
import signal
import time
from contextlib import ExitStack

import pytest

from runner import load_model
from runner.errors import InputError, RunnerError
from runner.execution.dask_workers import dask_workers
from tests.tasks.conftest import started

COMMON = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
NO_PACKAGE = "raise ImportError('not installed here')"
OTHER_NUMERICS = """
from runner.runtime import sources
sources.NUMERICS = sources.NUMERICS[1:]
sources.numerics_digest.cache_clear()
"""


class Cluster:
    def __init__(self, stack, folder, env, port):
        self.stack, self.folder, self.env, self.address = stack, folder, env, f"tcp://127.0.0.1:{port}"
        (bare := folder / "bare").mkdir()
        (bare / "runner.py").write_text(NO_PACKAGE)
        self.without_package = {**env, "PYTHONPATH": str(bare)}
        self.scheduler = self._start("scheduler", "--port", str(port), env=self.without_package)

    def _start(self, *arguments, env):
        return self.stack.enter_context(started("dask", *arguments, *COMMON, cwd=self.folder, env=env))

    def add_worker(self, *options, env=None):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", *options, env=env or self.env)

    def wait_for_workers(self, count):
        from distributed import Client

        with Client(self.address, timeout=100, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=100)


@pytest.fixture
def cluster(make_runner, port):
    host = make_runner()
    with ExitStack() as stack:
        yield Cluster(stack, host.folder, host.env, port)


def test_dask_gives_the_local_result_though_a_worker_is_killed(cluster, runner, make_runner):
    doomed, _ = cluster.add_worker(), cluster.add_worker()
    cluster.wait_for_workers(2)
    study = "experiment=quick", "mesh.around=24", "mesh.layers=8", "train.points=7", "test.points=2"
    process = runner.start(*study, f"dask.scheduler={cluster.address}")
    runner.wait_for(lambda: len(runner.snapshots()) >= 8 or process.poll() is not None)
    doomed.kill()
    assert len(runner.snapshots()) < 53
    runner.finish(process)
    local = make_runner()
    local(*study)
    assert runner.metrics()["snapshots_computed"] == 53
    theirs, ours = (load_model(user.latest / "model.npz").solve(alpha=9, u_inf=7) for user in (runner, local))
    assert (theirs.cd, theirs.cl, theirs.cm) == pytest.approx((ours.cd, ours.cl, ours.cm), abs=1e-8)
    for name in ("velocity_error_mean", "velocity_error_max", "pressure_error_max", "force_error_max"):
        assert runner.metrics()[name] == pytest.approx(local.metrics()[name], abs=1e-8)


def test_workers_with_other_numerics_or_without_the_package_are_refused(cluster):
    (cluster.folder / "other.py").write_text(OTHER_NUMERICS)
    cluster.add_worker("--preload", "other.py")
    cluster.add_worker(env=cluster.without_package)
    cluster.wait_for_workers(2)
    with dask_workers(cluster.address) as workers:
        errors = [submit(abs, -1).exception(100) for submit in workers]
    assert all(isinstance(error, InputError) for error in errors)
    assert sorted("other numerics" in str(error) for error in errors) == [False, True]
    assert sorted("lacks this release" in str(error) for error in errors) == [False, True]


def test_a_failure_then_the_loss_of_the_workers_then_of_the_scheduler(cluster, caplog):
    worker = cluster.add_worker()
    cluster.wait_for_workers(1)
    with dask_workers(cluster.address, patience=1) as (submit,):
        assert submit(abs, -1).result(100) == 1
        with pytest.raises(RunnerError, match="failed with ValueError"):
            submit(int, "one").result(100)
        future = submit(time.sleep, 600)
        worker.kill()
        with pytest.raises(RunnerError, match=r"has no workers, after 1 s.*snapshots are kept"):
            future.result(100)
    assert "Waiting for up to 1 s" in caplog.text

    cluster.add_worker()
    cluster.wait_for_workers(1)
    with dask_workers(cluster.address) as (submit,):
        future = submit(time.sleep, 600)
        cluster.scheduler.kill()
        for lost in (future, submit(abs, -1)):
            with pytest.raises(RunnerError, match=r"scheduler at .* was lost"):
                lost.result(100)


@pytest.mark.slow
def test_a_scheduler_that_falls_silent(cluster):
    cluster.add_worker()
    cluster.wait_for_workers(1)
    with dask_workers(cluster.address, patience=1) as (submit,):
        future = submit(time.sleep, 600)
        os.kill(cluster.scheduler.pid, signal.SIGSTOP)
        with pytest.raises(RunnerError, match="does not answer, after 1 s"):
            future.result(100)


@pytest.mark.slow
def test_a_study_that_loses_its_scheduler_keeps_its_snapshots(cluster, runner):
    cluster.add_worker()
    cluster.wait_for_workers(1)
    process = runner.start("experiment=quick", "train.points=12", f"dask.scheduler={cluster.address}")
    runner.wait_for(lambda: len(runner.snapshots()) >= 3 or process.poll() is not None)
    cluster.scheduler.kill()
    assert "was lost" in runner.finish(process, 1)
    assert len(runner.snapshots()) >= 3 and not runner.leftovers()
