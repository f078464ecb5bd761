"""Snapshots from the cache, or from workers. Processes that want the same ones share the work."""

from collections import Counter
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from time import perf_counter, sleep
from types import TracebackType

import numpy as np

from runner.errors import RunnerError
from runner.files.cache import Shelf
from runner.files.keys import content_key
from runner.files.locks import Claim
from runner.hifi.neighbours import position
from runner.hifi.problem import Problem
from runner.hifi.solver import Snapshot
from runner.offline.dask_lanes import dask_lanes
from runner.offline.workers import Lane, local_lanes, solve_snapshot
from runner.runtime.progress import stage

Point = tuple[float, float]  # the angle and the Reynolds number
WORK_FOR_A_PROCESS = 60_000  # elements times snapshots that outweigh its start


def entry_name(point: Point) -> str:
    return "snapshot-" + content_key(round(point[0], 10) + 0.0, f"{point[1]:.11e}")


class SnapshotSource:
    """Use it in a `with` block: workers start when first needed and stop at its end.

    `computed` counts the solves made here, and `seconds` the time spent waiting for snapshots.
    """

    def __init__(self, problem: Problem, shelf: Shelf, workers: int, scheduler: str | None = None) -> None:
        self.problem, self.shelf, self.workers, self.scheduler = problem, shelf, workers, scheduler
        self.computed, self.seconds = 0, 0.0
        self._stack, self._lanes = ExitStack(), list[Lane]()
        self._last: dict[int, Point] = {}  # by lane

    def __enter__(self) -> "SnapshotSource":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._stack.close()
        self._lanes = []

    def get(self, points: list[Point]) -> list[Snapshot]:
        """The snapshots at the points. Each is stored as soon as it is solved."""
        began, names = perf_counter(), [entry_name(point) for point in points]
        found = {name: snapshot for name in set(names) if (snapshot := self.shelf.read(name, Snapshot))}
        if missing := {name: point for name, point in zip(names, points) if name not in found}:
            try:
                self._compute(missing, found)
            except BrokenExecutor as error:
                raise RunnerError(
                    "A worker process died, perhaps for lack of memory. The finished snapshots are kept: "
                    "repeat the command, with fewer workers if need be."
                ) from error
        self.seconds += perf_counter() - began
        return [found[name] for name in names]

    def _open_lanes(self, count: int) -> list[Lane]:
        if not self._lanes:
            grid = self.problem.elements.grid  # made here, so that the problem takes its bases to the workers
            worthwhile = count * int(np.prod(grid.shape)) // WORK_FOR_A_PROCESS + 1
            local = min(self.workers, count, worthwhile)
            self._lanes = self._stack.enter_context(
                dask_lanes(self.scheduler) if self.scheduler else local_lanes(local)
            )
        return self._lanes

    def _compute(self, missing: dict[str, Point], found: dict[str, Snapshot]) -> None:
        lanes = self._open_lanes(len(missing))
        ordered = sorted(missing.values())
        for lane, start in enumerate(np.linspace(0, len(ordered) - 1, len(lanes), dtype=int)):  # far apart
            self._last.setdefault(lane, ordered[start])
        # Each of several lanes has its next point queued, so that none waits for this loop.
        places = Counter(dict.fromkeys(range(len(lanes)), 2 if len(missing) > 2 * len(lanes) > 2 else 1))
        running: dict[Future[Snapshot], tuple[int, str]] = {}
        solved: dict[str, Future[Snapshot]] = {}
        claims: dict[str, Claim] = {}
        try:
            with stage("Snapshots", len(missing)) as advance:
                while missing or running or solved:
                    for lane in (places - Counter(lane for lane, _ in running.values())).elements():
                        for name in _nearest_first(missing, self._last[lane]):
                            if not (claim := Claim(self.shelf.path(name))).acquire():
                                continue
                            claims[name], point = claim, missing.pop(name)
                            if snapshot := self.shelf.read(name, Snapshot):  # another process made it
                                found[name] = snapshot
                                claims.pop(name).release()
                                advance()
                                continue
                            self._last[lane] = point
                            running[lanes[lane](solve_snapshot, self.problem, *point)] = lane, name
                            break
                    for name, future in sorted(solved.items(), key=lambda item: bool(item[1].exception())):
                        found[name] = future.result()  # only now, when the lanes are busy again; failures last
                        self.shelf.write(name, found[name])
                        claims.pop(name).release()
                        self.computed += 1
                        advance()
                    if missing and not running:
                        sleep(0.1)
                    solved = {running.pop(future)[1]: future for future in wait(running, 1.0, FIRST_COMPLETED).done}
        finally:
            for claim in claims.values():
                claim.release()


def _nearest_first(points: dict[str, Point], last: Point) -> list[str]:
    """Order points by how much of the last solve they can reuse. At the same angle that is also the geometry."""
    names, (alpha, reynolds) = list(points), np.array(list(points.values())).reshape(-1, 2).T
    distance = np.hypot(*(position(alpha, reynolds) - position(*last)).T)
    return [names[i] for i in np.argsort(distance + 10 * (alpha != last[0]))]
