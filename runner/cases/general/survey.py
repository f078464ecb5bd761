"""A case at its chosen point and at the ends of each range, without a solve."""

from dataclasses import dataclass

import numpy as np

from runner.cases.general.case import Case, Point
from runner.cases.general.geometry.loops import Loop, vertices
from runner.errors import InputError


@dataclass(frozen=True, eq=False)
class Sample:
    """`loops` may cross, and are empty if they cannot be drawn at all. `fault` is why the case cannot be solved."""

    point: Point
    loops: tuple[Loop, ...]
    fault: InputError | None

    def looks_like(self, other: "Sample") -> bool:
        if len(self.loops) != len(other.loops):
            return False
        return all(np.array_equal(vertices(own), vertices(theirs)) for own, theirs in zip(self.loops, other.loops))


@dataclass(frozen=True, eq=False)
class Survey:
    """`ends` has, for each parameter with a range, the case at its two ends, with the others as `chosen`."""

    case: Case
    chosen: Sample
    ends: dict[str, tuple[Sample, Sample]]


def survey(case: Case, point: Point) -> Survey:
    ends = {
        name: (_sample(case, {**point, name: parameter.low}), _sample(case, {**point, name: parameter.high}))
        for name, parameter in case.variables.parameters.items()
        if parameter.low < parameter.high
    }
    return Survey(case, _sample(case, point), ends)


def _sample(case: Case, point: Point) -> Sample:
    loops: tuple[Loop, ...] = ()
    try:
        drawn = case.geometry.loops(case.variables.values(point))
        loops = tuple(loop for loop in drawn if len(vertices(loop)) > 2)
        case.problem(point)
    except InputError as error:
        return Sample(point, loops, error)
    return Sample(point, loops, None)
