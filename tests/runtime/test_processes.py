import multiprocessing
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

from runner.execution.workers import local_workers
from runner.runtime.processes import helper_process


def test_a_helper_leaves_no_process_and_no_thread_behind():
    before = set(threading.enumerate())
    for _ in range(8):  # a thread that is not waited for outlives about every other block
        with helper_process() as process:
            helper = process.submit(os.getpid).result()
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
