"""Where tasks run. A worker is one process that does its tasks in turn, and keeps what they share between them."""

import multiprocessing
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from runner.runtime.processes import helper_process

Worker = Callable[..., "Future[Any]"]  # as Executor.submit

_kept: dict[str, Any] = {}  # the latest of this process
_working = threading.Lock()


def with_kept(key: str, make: Callable[[], Any], function: Callable[..., Any], *arguments: Any) -> Any:
    """function(kept, *arguments), where this process keeps what `make` gives until a task has another key."""
    with _working:
        if key not in _kept:
            _kept.clear()
            _kept[key] = make()
        return function(_kept[key], *arguments)


@contextmanager
def local_workers(count: int) -> Iterator[list[Worker]]:
    """Further processes, which end with this one, and a thread of this one, which needs no start."""
    if multiprocessing.current_process().daemon:  # as in a multiprocessing.Pool: it may start no process
        count = 1
    with ExitStack() as stack:
        stack.callback(_kept.clear)
        stack.callback((thread := ThreadPoolExecutor(1)).shutdown, cancel_futures=True)
        yield [*(stack.enter_context(helper_process()).submit for _ in range(count - 1)), thread.submit]
