"""Where snapshots are solved. A lane is one process that solves its points in turn and keeps its state."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from runner.errors import InputError
from runner.hifi.equations import discretize
from runner.hifi.problem import Problem
from runner.hifi.solver import FlowSolver, Snapshot
from runner.interruption import end_with

Lane = Callable[[Problem, float, float], "Future[Snapshot]"]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_solvers: dict[str, FlowSolver] = {}  # the latest of this process
_solving = threading.Lock()


def solve_snapshot(problem: Problem, alpha: float, reynolds: float) -> Snapshot:
    """The task that a worker runs."""
    with _solving:
        if problem.key not in _solvers:
            _solvers.clear()
            _solvers[problem.key] = FlowSolver(discretize(problem))
        return _solvers[problem.key].solve(alpha, reynolds)


@contextmanager
def local_lanes(count: int) -> Iterator[list[Lane]]:
    """Further processes, which end with this one, and a thread of this one, which needs no start."""
    from joblib.externals.loky import ProcessPoolExecutor

    with ExitStack() as stack:
        stack.callback(_solvers.clear)
        stack.enter_context(threadpool_limits(1))
        pools: list[Any] = [ThreadPoolExecutor(1)]
        stack.callback(pools[0].shutdown, cancel_futures=True)
        for _ in range(count - 1):
            pools.insert(0, ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD))
            stack.callback(pools[0].shutdown, kill_workers=True)
        yield [partial(pool.submit, solve_snapshot) for pool in pools]


def _serve(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    end_with(parent)


@contextmanager
def dask_lanes(address: str) -> Iterator[list[Lane]]:
    """The workers of a Dask cluster. The task of one that dies goes to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("dask.scheduler needs the dask extra. Install it with pip install '.[dask]'.") from None
    try:
        client: Any = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Start it, or check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers. Start some.") from None
        executors = [client.get_executor(workers=[w], allow_other_workers=True, pure=False) for w in client.nthreads()]
        yield [partial(executor.submit, solve_snapshot) for executor in executors]
