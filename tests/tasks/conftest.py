"""The command line, run as users run it."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import requests

ROOT = Path(__file__).parents[2]
TINY = "experiment=quick", "mesh.around=24", "mesh.layers=8", "M=5", "train.points=3", "test.points=2", "checks=false"


class Runner:
    """Runs `python -m runner` in a folder of its own."""

    def __init__(self, folder, output="outputs"):
        self.folder, self.output = folder, folder / output
        self.env = {key: value for key, value in os.environ.items() if not key.startswith("MLFLOW")}
        self.env["PYTHONPATH"] = str(ROOT)

    def start(self, *arguments, **options):
        command = [sys.executable, "-m", "runner", *arguments, f"output_dir={self.output}"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=self.env, start_new_session=True, **pipes, **options)

    def __call__(self, *arguments, code=0, **options):
        return self.finish(self.start(*arguments, **options), code)

    def tiny(self, *arguments, **options):
        given = {argument.partition("=")[0] for argument in arguments}
        return self(*(a for a in TINY if a.partition("=")[0] not in given), *arguments, **options)

    @staticmethod
    def finish(process, code=0):
        text = process.communicate(timeout=1800)[0]
        assert process.returncode == code, text
        assert "Traceback" not in text, text
        return text

    @property
    def latest(self):
        return max((self.output / "runs").iterdir())

    def metrics(self, folder=None):
        return json.loads(((folder or self.latest) / "metrics.json").read_text())

    def jobs(self):
        return sorted(max((self.output / "sweeps").iterdir()).glob("[0-9]*"), key=lambda path: int(path.name))

    def client(self):
        from runner.tracking.store import connect

        return connect(self.output)

    def runs(self):
        """The store's runs, the oldest first."""
        client = self.client()
        return client.search_runs([e.experiment_id for e in client.search_experiments()], order_by=["start_time"])

    def snapshots(self):
        return list(self.output.glob("cache/*/snapshot-*.npz"))

    def leftovers(self):
        return [*self.output.rglob("*.lock"), *self.output.rglob("*.part")]

    @staticmethod
    def wait_for(condition, seconds=200):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.02)

    @staticmethod
    def alive(processes):
        def runs(process):
            try:
                return process.status() != psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return False

        return [process for process in processes if runs(process)]


@contextmanager
def started(*command, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
    process = subprocess.Popen([sys.executable, "-m", *command], start_new_session=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def answers(url):
    with suppress(requests.RequestException):
        return requests.get(f"{url}/health", timeout=2).ok


@pytest.fixture
def runner(tmp_path):
    return Runner(tmp_path)


@pytest.fixture(scope="session")
def make_runner(tmp_path_factory):
    return lambda output="outputs": Runner(tmp_path_factory.mktemp("user"), output)


@pytest.fixture
def port():
    import socket

    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
