import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from runner.execution.workers import local_workers
from runner.runtime import processes
from runner.runtime.processes import helper_process


@pytest.mark.parametrize("copied", [False, True])
def test_a_helper_leaves_no_process_and_no_thread_behind(monkeypatch, copied):
    monkeypatch.setattr(processes, "_is_command", copied)
    monkeypatch.setattr(processes, "LARGEST_COPY", float("inf"))
    before = set(threading.enumerate())
    for _ in range(8):  # a thread that is not waited for outlives about every other block
        with helper_process() as process:
            helper = process.submit(os.getpid).result()
            assert (psutil.Process(helper).cmdline() == psutil.Process().cmdline()) == copied
        assert set(threading.enumerate()) <= before
        assert not psutil.pid_exists(helper)


def process_of_each_worker():
    with local_workers(2) as workers:
        return os.getpid(), [worker(os.getpid).result() for worker in workers]


def test_a_daemonic_process_does_the_work_itself():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        caller, workers = pool.apply(process_of_each_worker)
    assert workers == [caller]


def test_behind_a_launcher_a_process_lasts_as_long_as_its_line_to_the_caller():
    code = f"from runner.runtime.interruption import *; end_with({os.getpid()}); print(flush=True); time.sleep(60)"
    command = ["sh", "-c", '"$@"; exit $?', "launcher", sys.executable, "-c", code]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE) as launcher:
        launcher.stdout.readline()
        time.sleep(0.5)
        assert launcher.poll() is None
        launcher.terminate()
        launcher.communicate(timeout=30)  # which waits for all that hold the pipe


def test_ctrl_c_does_not_break_into_a_helpers_start():
    before = set(psutil.Process().children())
    with helper_process() as process:
        for started in set(psutil.Process().children()) - before:
            started.send_signal(signal.SIGINT)
        assert process.submit(abs, -1).result() == 1
