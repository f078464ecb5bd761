"""High-fidelity work at many points of a case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from runner.execution.pool import Task, WorkerPool
from runner.execution.workers import with_kept
from runner.fem.case import Case, whole_key
from runner.fem.solver import FlowSolver
from runner.files.keys import content_key
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array

T = TypeVar("T")


@dataclass(frozen=True)
class Work(Generic[T]):
    """`function(solver, point, *inputs)` gives a `result`, which is cached under the name, the version and the point.

    These results are too costly to make again after every upgrade. So raise the `version` with any change that alters
    one: tests/storage/test_stale_results.py fails until you do.

    `effort` is about its time over that of a snapshot with near neighbours. A pool starts helpers by it.
    """

    name: str
    version: int
    title: str
    function: Callable[..., T]
    result: type[T]
    effort: int = 1

    def of_outputs(self, case: Case) -> "Work[T]":
        """Cached apart for each set of outputs that the case's flows may have."""
        return self if case.outputs_key is None else replace(self, name=f"{self.name}-{case.outputs_key}")

    def at(self, pool: WorkerPool, case: Case, points: Array, *inputs: Sequence[Any]) -> list[T]:
        """The results at the points (n, axes), each with its entry of the inputs."""
        stem = self.name if self.version == 1 else f"{self.name}-version{self.version}"
        names, tasks = [f"{stem}-{point_key(case.space, point)}" for point in points], {}
        geometries = case.parametrization.conditions(points).geometry
        for name, geometry, position, *arguments in zip(names, geometries, case.positions(points), points, *inputs):
            call = with_kept, whole_key(case), partial(FlowSolver, case), self.function, *arguments
            tasks[name] = Task(call, group=geometry.tobytes(), position=position, cost=self.effort * case.cells)
        found = pool.results(self.title, self.result, tasks)
        return [found[name] for name in names]


def point_key(space: ParameterSpace, point: Array) -> str:
    """A hash that round-off in the point does not change."""
    values = zip(space.axes, point.tolist())
    return content_key(*(f"{value:.11e}" if axis.scale == "log" else round(value, 10) + 0.0 for axis, value in values))
