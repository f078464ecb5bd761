"""The tracked command, called from Python."""

import logging
import os
import signal
import subprocess
import sys

import psutil
import pytest
from hydra.core.global_hydra import GlobalHydra

from runner import run
from runner.cli import main
from runner.errors import InputError, ModelFileError, RunnerError
from tests.tasks.conftest import TINY


def caller_state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    return handlers, list(logging.root.handlers), GlobalHydra().is_initialized(), dict(os.environ), list(sys.argv)


def test_a_study_and_a_sweep_in_one_process(runner, monkeypatch, capsys):
    monkeypatch.chdir(runner.folder)
    (runner.folder / "runner.py").write_text("raise RuntimeError('a file of the user')")
    before = caller_state()
    study = run(*TINY)
    assert "velocity_error_mean" in capsys.readouterr().out  # through sys.stdout, as a notebook needs
    assert (study.folder, study.metrics) == (runner.latest, runner.metrics())
    assert study.model.solve(alpha=5, u_inf=4).converged

    sweep = run("-m", "task=predict", f"model={study.folder / 'model.npz'}", "alpha=5,80", "u_inf=4")
    near, far = sweep.jobs
    assert (near.status, near.model, far.status, sweep.status) == ("finished", None, "failed", "failed")
    assert near.metrics["cl"] == pytest.approx(study.model.solve(alpha=5, u_inf=4).cl)
    assert "outside the trained range" in far.cause and near.folder.parent == sweep.folder
    assert caller_state() == before


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        (["modes=3"], InputError, "There is no key modes"),
        (["task=explorer", "model=none.npz"], ModelFileError, "cannot be read"),
        (["-m", "task=cache", "cache.keep_gb=-1,-2"], RunnerError, "No job of the sweep finished"),
        ([["M=3"]], InputError, "each argument as text"),
    ],
)
def test_failures_are_the_products_errors(runner, monkeypatch, arguments, kind, message):
    monkeypatch.chdir(runner.folder)
    with pytest.raises(kind, match=message):
        run(*arguments)


def test_a_launcher_may_stand_for_python(runner, monkeypatch):
    """As python.exe does in a virtual environment on Windows."""
    launcher = runner.folder / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    monkeypatch.chdir(runner.folder)
    sweep = run("-m", "task=cache", "cache.keep_gb=1,2", "hydra.sweep.dir=outputs/flügel (2), M=10")
    assert [job.status for job in sweep.jobs] == ["finished", "finished"]
    assert sweep.folder == runner.folder / "outputs/flügel (2), M=10"


@pytest.mark.slow
def test_ctrl_c_in_a_script_without_a_main_guard(runner):
    script = runner.folder / "script.py"
    script.write_text("import runner\nrunner.run('experiment=quick', 'train.points=10')\n")
    caller = subprocess.Popen(
        [sys.executable, script],
        cwd=runner.folder,
        env=runner.env,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    runner.wait_for(runner.snapshots)
    children = psutil.Process(caller.pid).children(recursive=True)
    caller.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in caller.communicate()[1]
    runner.wait_for(lambda: not runner.alive(children))
    assert [tracked.info.status for tracked in runner.runs()] == ["KILLED"]


@pytest.mark.parametrize(("malformed", "code"), [(True, 2), (False, 1)])
def test_a_malformed_value_exits_with_2(monkeypatch, malformed, code):
    def refuse(arguments):
        error = InputError("M=ten is no number.")
        error.malformed = malformed
        raise error

    monkeypatch.setattr(main, "execute", refuse)
    assert main.main() == code
