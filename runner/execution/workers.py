"""Where tasks run. A lane is one process that does its tasks in turn and keeps its solver between them."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from runner.fem.ogrid.problem import Case
from runner.fem.solver import FlowSolver
from runner.runtime.processes import helper_process

Lane = Callable[..., "Future[Any]"]  # as Executor.submit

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
    with ExitStack() as stack:
        stack.callback(_solvers.clear)
        stack.callback((thread := ThreadPoolExecutor(1)).shutdown, cancel_futures=True)
        yield [*(stack.enter_context(helper_process()).submit for _ in range(count - 1)), thread.submit]
