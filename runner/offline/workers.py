"""Where tasks run. A lane is one process that does its tasks in turn and keeps its solver between them."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from runner.hifi.problem import Case
from runner.hifi.solver import FlowSolver
from runner.runtime.interruption import end_with

Lane = Callable[..., "Future[Any]"]  # as Executor.submit
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_solvers: dict[str, FlowSolver] = {}  # the latest of this process
_solving = threading.Lock()


def with_solver(work: Callable[..., Any], case: Case, *arguments: Any) -> Any:
    """What a lane runs: work(solver, *arguments), with this process's solver for the case."""
    with _solving:
        if case.key not in _solvers:
            _solvers.clear()
            _solvers[case.key] = FlowSolver(case)
        return work(_solvers[case.key], *arguments)


@contextmanager
def local_lanes(count: int) -> Iterator[list[Lane]]:
    """Further processes, which end with this one, and a thread of this one, which needs no start."""
    from joblib.externals.loky import ProcessPoolExecutor

    with ExitStack() as stack:
        stack.callback(_solvers.clear)
        pools: list[Any] = [ThreadPoolExecutor(1)]
        stack.callback(pools[0].shutdown, cancel_futures=True)
        for _ in range(count - 1):
            pools.insert(0, ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD))
            stack.callback(pools[0].shutdown, kill_workers=True)
        yield [pool.submit for pool in pools]


def _serve(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    # loky would take a solver's set-up for a leak, and replace the process.
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    end_with(parent)
