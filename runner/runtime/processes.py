"""How this package's processes start: the command's own, and the helpers that end with it."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from runner.runtime.forks import CAN_FORK
from runner.runtime.interruption import ENDING_SIGNALS, end_with, signals_blocked

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
LARGEST_COPY = 600e6  # bytes. A copy keeps the memory that this process frees later, so a large one is not copied
OBJECTS_BETWEEN_SCANS = 200_000
SHORT_COMMANDS_OBJECTS = 1_000_000  # more than all its imports make

_is_command = False


def become_command(*, short: bool = False) -> None:
    """Say that this process is ours. Unlike a user's program, it has no unknown threads, so helpers may be copies."""
    global _is_command
    _is_command = True
    collect_garbage_rarely(SHORT_COMMANDS_OBJECTS if short else OBJECTS_BETWEEN_SCANS)


def collect_garbage_rarely(new_objects: int = OBJECTS_BETWEEN_SCANS) -> None:
    """Imports and compilation make millions of lasting objects. By default, scanning them takes a third of the time."""
    gc.set_threshold(max(new_objects, gc.get_threshold()[0]), 5, 5)


@contextmanager
def helper_process() -> Iterator[Executor]:
    """A process on one thread. It ends with the block, or with this process.

    A copy of this one is at work at once. A new one needs about a second for its imports and its compiled code.
    """
    import psutil
    from joblib.externals import loky

    copied = CAN_FORK and _is_command and psutil.Process().memory_info().rss < LARGEST_COPY
    start = {"context": multiprocessing.get_context("fork")} if copied else {"env": ONE_THREAD}
    pool = loky.ProcessPoolExecutor(1, initializer=_serve_numerics, initargs=(os.getpid(),), **start)
    try:
        _start(pool)
        yield pool
    finally:
        # loky leaves its feeder thread to free the semaphores. If Python exits under it, they are reported as leaked.
        feeder = getattr(pool._call_queue, "_thread", None)
        pool.shutdown(kill_workers=True)
        if feeder is not None:
            feeder.join(timeout=0.2)  # it never ends if it was writing a large task to the killed process


@contextmanager
def early_helper() -> Iterator[Executor]:
    """A helper for the command's first moment, which does not wait for the import of loky and NumPy.

    Its results must be small: Python's own pool would hang on one that is cut short when the helper is killed.
    """
    if not CAN_FORK:
        with helper_process() as spawned:
            yield spawned
        return
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), _serve, (os.getpid(),)) as pool:
        try:
            _start(pool)
            yield pool
        finally:
            for process in list(pool._processes.values()):  # from Python 3.14, this is kill_workers()
                process.kill()


def _start(pool: Executor) -> None:
    """A pool starts its process with its first task. That inherits the block, so Ctrl-C cannot break into its start."""
    with signals_blocked():
        pool.submit(os.getpid)


def _serve(parent: int) -> None:
    for number in ENDING_SIGNALS:  # the parent decides what they mean
        signal.signal(number, signal.SIG_IGN)
    logging.disable(logging.INFO)  # and it tells of the progress
    collect_garbage_rarely()
    end_with(parent)


def _serve_numerics(parent: int) -> None:
    from joblib.externals.loky import process_executor
    from threadpoolctl import threadpool_limits

    _serve(parent)
    threadpool_limits(1)
    gc.freeze()  # loky collects garbage every second
    # loky would take what a task keeps for a leak, and replace the process.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
