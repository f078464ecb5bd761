"""How this package's processes start: the command's own, and the helpers that end with it."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from runner.runtime.interruption import end_with

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def collect_garbage_rarely() -> None:
    """Imports and compilation make millions of lasting objects. By default, scanning them takes a third of the time."""
    gc.set_threshold(200_000, 5, 5)


@contextmanager
def helper_process() -> Iterator[Executor]:
    """A process on one thread that starts with its first task. It ends with the block, or with this process."""
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD)
    try:
        yield pool
    finally:
        # loky leaves its feeder thread to free the semaphores. If Python exits under it, they are reported as leaked.
        feeder = getattr(pool._call_queue, "_thread", None)
        pool.shutdown(kill_workers=True)
        if feeder is not None:
            feeder.join(timeout=0.2)  # it never ends if it was writing a large task to the killed process


def _serve(parent: int) -> None:
    for name in "SIGINT", "SIGTERM", "SIGHUP":  # the parent decides what they mean
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    # loky would take what a task keeps for a leak, and replace the process.
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    collect_garbage_rarely()
    end_with(parent)
