"""High-fidelity work at many points, from the cache or from lanes. Processes that want the same share the work."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass
from time import sleep
from types import TracebackType
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from runner.errors import RunnerError
from runner.execution.cache import Shelf
from runner.execution.dask_workers import dask_lanes
from runner.execution.workers import Lane, local_lanes, with_solver
from runner.fem.ogrid.problem import Case
from runner.files.keys import content_key
from runner.files.locks import Claim
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.progress import stage

T = TypeVar("T")

WORK_FOR_A_PROCESS = 60_000  # elements times tasks that outweigh its start


@dataclass(frozen=True)
class Work(Generic[T]):
    """`function(solver, point, *inputs)` gives a `result`, which is cached under the `name` and the point."""

    name: str
    title: str
    function: Callable[..., T]
    result: type[T]


class _Task(NamedTuple):
    position: Array
    arguments: tuple[Any, ...]


def point_key(space: ParameterSpace, point: Array) -> str:
    """A hash that round-off in the point does not change."""
    values = zip(space.axes, point.tolist())
    return content_key(*(f"{value:.11e}" if axis.scale == "log" else round(value, 10) + 0.0 for axis, value in values))


class Workshop:
    """Use it in a `with` block: lanes start when first needed and stop at its end.

    `computed` counts by name the results that were made here and not found. A helper process, if one starts, first
    calls `prelude`.
    """

    def __init__(
        self, shelf: Shelf, workers: int = 1, scheduler: str | None = None, prelude: Callable[[], None] | None = None
    ) -> None:
        self.shelf, self.workers, self.scheduler, self._prelude = shelf, workers, scheduler, prelude
        self.computed = Counter[str]()
        self._stack, self._lanes = ExitStack(), list[Lane]()

    def __enter__(self) -> "Workshop":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.rest()

    def rest(self) -> None:
        """Stop the lanes and free their memory. Further work starts them again."""
        self._stack.close()
        self._lanes = []

    def hand_over(self, errand: Callable[..., object], *arguments: Any) -> None:
        """Let the helper processes that are running start on errand(workshop, *arguments), and keep only our own lane.

        What they finish is on the shelf when the errand is run here, and what they do not is then done here.
        """
        if self.scheduler or len(self._lanes) < 2:
            self.rest()
            return
        *helpers, ours = self._lanes
        for lane in helpers:
            lane(_run_alone, self.shelf, errand, *arguments)
        self._lanes = [ours]

    def get(self, work: Work[T], case: Case, points: Array, *inputs: Sequence[Any]) -> list[T]:
        """The results at the points (n, axes), each with its entry of the inputs. Each is stored once it is made."""
        names = [f"{work.name}-{point_key(case.space, point)}" for point in points]
        found = {name: result for name in set(names) if (result := self.shelf.read(name, work.result))}
        tasks = map(_Task, case.positions(points), zip(points, *inputs))
        if missing := {name: task for name, task in zip(names, tasks) if name not in found}:
            try:
                with threadpool_limits(1):
                    self._compute(work, case, missing, found)
            except BrokenExecutor as error:
                raise RunnerError(
                    "A worker process died, perhaps for lack of memory. The finished snapshots are kept: "
                    "repeat the command, with fewer workers if need be."
                ) from error
        return [found[name] for name in names]

    def _open_lanes(self, case: Case, count: int) -> list[Lane]:
        grid = case.problem.elements.grid  # made here, so that the case takes its bases to the workers
        if not self._lanes:
            worthwhile = count * int(np.prod(grid.shape)) // WORK_FOR_A_PROCESS + 1
            lanes = dask_lanes(self.scheduler) if self.scheduler else local_lanes(min(self.workers, count, worthwhile))
            self._lanes = self._stack.enter_context(lanes)
            if self._prelude and not self.scheduler and len(self._lanes) > 1:
                self._lanes[0](self._prelude)
        return self._lanes

    def _compute(self, work: Work[T], case: Case, missing: dict[str, _Task], found: dict[str, T]) -> None:
        lanes = self._open_lanes(case, len(missing))
        ordered = sorted((task.position for task in missing.values()), key=tuple)
        latest = [ordered[i] for i in np.linspace(0, len(ordered) - 1, len(lanes), dtype=int)]  # lanes start far apart
        # Each of several lanes has its next task queued, so that none waits for this loop.
        places = Counter(dict.fromkeys(range(len(lanes)), 2 if len(missing) > 2 * len(lanes) > 2 else 1))
        running: dict[Future[T], tuple[int, str]] = {}
        finished: dict[str, Future[T]] = {}
        claims: dict[str, Claim] = {}

        def keep(name: str, result: T) -> None:
            found[name] = result
            claims.pop(name).release()
            advance()

        def start_nearest(lane: int) -> None:
            for name in _nearest_first(missing, latest[lane]):
                if not (claim := Claim(self.shelf.path(name))).acquire():
                    continue
                claims[name], task = claim, missing.pop(name)
                if made_elsewhere := self.shelf.read(name, work.result):
                    keep(name, made_elsewhere)
                    continue
                latest[lane] = task.position
                running[lanes[lane](with_solver, work.function, case, *task.arguments)] = lane, name
                return

        try:
            with stage(work.title, len(missing)) as advance:
                while missing or running or finished:
                    for lane in (places - Counter(lane for lane, _ in running.values())).elements():
                        start_nearest(lane)
                    # Results are stored only now, when the lanes are busy again, and failures are raised last.
                    for name, future in sorted(finished.items(), key=lambda item: bool(item[1].exception())):
                        self.shelf.write(name, future.result())
                        self.computed[work.name] += 1
                        keep(name, future.result())
                    if missing and not running:
                        sleep(0.1)
                    finished = {running.pop(future)[1]: future for future in wait(running, 1.0, FIRST_COMPLETED).done}
        finally:
            for claim in claims.values():
                claim.release()


def _run_alone(shelf: Shelf, errand: Callable[..., object], *arguments: Any) -> None:
    logging.disable()  # what there is to say is said when the errand is repeated
    with Workshop(shelf) as workshop:
        errand(workshop, *arguments)


def _nearest_first(tasks: dict[str, _Task], last: Array) -> list[str]:
    """Order tasks by how much of the last they can reuse. At the same first coordinate that is also the geometry."""
    names, positions = list(tasks), np.reshape([task.position for task in tasks.values()], (-1, len(last)))
    distances = np.linalg.norm(positions - last, axis=1) + 10 * (positions[:, 0] != last[0])
    return [names[i] for i in np.argsort(distances)]
