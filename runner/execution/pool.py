"""Results of many tasks, from the cache or from workers. Processes that want the same results share the work."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from time import sleep
from typing import Any, NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from runner.errors import RunnerError
from runner.execution.cache import CacheFolder
from runner.execution.dask_workers import dask_workers
from runner.execution.workers import Worker, local_workers
from runner.files.locks import Claim
from runner.runtime.arrays import Array
from runner.runtime.progress import stage

T = TypeVar("T")

COST_OF_A_PROCESS = 60_000  # the summed cost of tasks that outweighs its start
POLL_SECONDS, WAIT_SECONDS = 0.1, 1.0  # for a result that another process makes, and for one of our own workers


class Task(NamedTuple):
    """A `call`: a function and its arguments. It is quickest after a task of the same `group` at a near `position`.

    Its `cost` is in cells of a mesh.
    """

    call: tuple[Any, ...]
    group: bytes
    position: Array
    cost: int


class WorkerPool:
    """Use it in a `with` block: workers start when first needed and stop at its end.

    `computed` counts by type the results that were made here and not found. A helper process, if one starts, first
    calls `on_start`.
    """

    def __init__(
        self,
        cache: CacheFolder,
        workers: int = 1,
        scheduler: str | None = None,
        on_start: Callable[[], None] | None = None,
    ) -> None:
        self.cache, self.workers, self._scheduler, self._on_start = cache, workers, scheduler, on_start
        self.computed = Counter[type]()
        self._stack, self._running = ExitStack(), list[Worker]()
        self._started = 0  # workers, or all that are allowed once some work ahead

    def __enter__(self) -> "WorkerPool":
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def stop(self) -> None:
        """Stop the workers and free their memory. Further tasks start them again."""
        self._stack.close()
        self._running, self._started = [], 0

    def start_ahead(self, function: Callable[..., object], *arguments: Any) -> None:
        """Let the helper processes that are running start on function(pool, *arguments), and keep only our own worker.

        What they finish is in the cache when the function is called here, and what they do not is then done here.
        """
        if self._scheduler or len(self._running) < 2:
            self.stop()
            return
        *helpers, ours = self._running
        for worker in helpers:
            worker(_run_alone, self.cache, function, *arguments)
        self._running, self._started = [ours], self.workers

    def results(self, title: str, result: type[T], tasks: Mapping[str, Task]) -> dict[str, T]:
        """By the names that they are cached under. Each is stored once it is made."""
        found = {name: value for name in tasks if (value := self.cache.read(name, result))}
        if missing := {name: task for name, task in tasks.items() if name not in found}:
            try:
                with threadpool_limits(1):
                    self._compute(title, result, missing, found)
            except BrokenExecutor as error:
                raise RunnerError(
                    "A worker process died, perhaps for lack of memory. The finished snapshots are kept: "
                    "repeat the command, with fewer workers if need be."
                ) from error
        return found

    def _start(self, tasks: Mapping[str, Task]) -> list[Worker]:
        count = min(self.workers, len(tasks), sum(task.cost for task in tasks.values()) // COST_OF_A_PROCESS + 1)
        if 0 < self._started < count and not self._scheduler:  # as when a resumed run had few tasks at first
            self.stop()
        if not self._running:
            self._started = count
            workers = dask_workers(self._scheduler) if self._scheduler else local_workers(count)
            self._running = self._stack.enter_context(workers)
            if self._on_start and not self._scheduler and len(self._running) > 1:
                self._running[0](self._on_start)
        return self._running

    def _compute(self, title: str, result: type[T], missing: dict[str, Task], found: dict[str, T]) -> None:
        workers = self._start(missing)
        ordered = sorted(missing.values(), key=lambda task: tuple(task.position))
        latest = [ordered[i] for i in np.linspace(0, len(ordered) - 1, len(workers), dtype=int)]  # they start far apart
        # Each of several workers has its next task queued, so that none waits for this loop.
        places = Counter(dict.fromkeys(range(len(workers)), 2 if len(missing) > 2 * len(workers) > 2 else 1))
        running: dict[Future[T], tuple[int, str]] = {}
        finished: dict[str, Future[T]] = {}
        claims: dict[str, Claim] = {}

        def keep(name: str, value: T) -> None:
            found[name] = value
            claims.pop(name).release()
            advance()

        def start_nearest(worker: int) -> None:
            for name in _nearest_first(missing, latest[worker]):
                if not (claim := Claim(self.cache.path(name))).acquire():
                    continue
                claims[name], task = claim, missing.pop(name)
                if made_elsewhere := self.cache.read(name, result):
                    keep(name, made_elsewhere)
                    continue
                latest[worker] = task
                running[workers[worker](*task.call)] = worker, name
                return

        try:
            with stage(title, len(missing)) as advance:
                while missing or running or finished:
                    for worker in (places - Counter(worker for worker, _ in running.values())).elements():
                        start_nearest(worker)
                    # Results are stored only now, when the workers are busy again, and failures are raised last.
                    for name, future in sorted(finished.items(), key=lambda item: bool(item[1].exception())):
                        self.cache.write(name, future.result())
                        self.computed[result] += 1
                        keep(name, future.result())
                    if missing and not running:
                        sleep(POLL_SECONDS)
                    done = wait(running, WAIT_SECONDS, FIRST_COMPLETED).done
                    finished = {running.pop(future)[1]: future for future in done}
        finally:
            for claim in claims.values():
                claim.release()


def _run_alone(cache: CacheFolder, function: Callable[..., object], *arguments: Any) -> None:
    logging.disable()  # what there is to say is said when the function is called again
    with WorkerPool(cache) as pool:
        function(pool, *arguments)


def _nearest_first(tasks: dict[str, Task], last: Task) -> list[str]:
    names, positions = list(tasks), np.reshape([task.position for task in tasks.values()], (-1, len(last.position)))
    elsewhere = np.array([task.group != last.group for task in tasks.values()], dtype=bool)
    return [names[i] for i in np.lexsort((np.linalg.norm(positions - last.position, axis=1), elsewhere))]
