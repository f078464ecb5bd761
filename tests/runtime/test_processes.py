import os
import threading

import psutil

from runner.runtime.processes import helper_process


def test_a_helper_leaves_no_process_and_no_thread_behind():
    before = set(threading.enumerate())
    for _ in range(8):  # a thread that is not waited for outlives about every other block
        with helper_process() as process:
            helper = process.submit(os.getpid).result()
        assert set(threading.enumerate()) <= before
        assert not psutil.pid_exists(helper)
