"""How this package's processes start: the command's own, and the helpers that end with it."""

import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from runner.runtime.forks import CAN_FORK
from runner.runtime.interruption import end_with

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def collect_garbage_rarely() -> None:
    """Imports and compilation make millions of lasting objects. By default, scanning them takes a third of the time."""
    gc.set_threshold(200_000, 5, 5)


@contextmanager
def helper_process() -> Iterator[Executor]:
    """A process on one thread that starts with its first task. It ends with the block, or with this process."""
    from joblib.externals import loky

    pool = loky.ProcessPoolExecutor(1, initializer=_serve_in_loky, initargs=(os.getpid(),), env=ONE_THREAD)
    try:
        yield pool
    finally:
        # loky leaves its feeder thread to free the semaphores. If Python exits under it, they are reported as leaked.
        feeder = getattr(pool._call_queue, "_thread", None)
        pool.shutdown(kill_workers=True)
        if feeder is not None:
            feeder.join(timeout=0.2)  # it never ends if it was writing a large task to the killed process


@contextmanager
def forked_helper() -> Iterator[Executor]:
    """As `helper_process`, but a copy of this one where the system allows. Call it while this has only one thread."""
    if not CAN_FORK:
        with helper_process() as spawned:
            yield spawned
        return
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), _serve, (os.getpid(),)) as pool:
        try:
            yield pool
        finally:
            for process in list(pool._processes.values()):  # from Python 3.14, this is kill_workers()
                process.kill()


def _serve(parent: int) -> None:
    for name in "SIGINT", "SIGTERM", "SIGHUP":  # the parent decides what they mean
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    collect_garbage_rarely()
    end_with(parent)


def _serve_in_loky(parent: int) -> None:
    _serve(parent)
    from joblib.externals.loky import process_executor

    # loky would take what a task keeps for a leak, and replace the process.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
