"""A case solved at one point by the high-fidelity solver."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import isnan, nan

from runner.cases.general.case import Case, Point
from runner.cases.general.doubts import laminar_doubts
from runner.cases.general.fields import CaseFields
from runner.cases.general.readings import Readings
from runner.errors import InputError
from runner.fem.triangles.adaptivity import solve_adaptively
from runner.fem.triangles.problem import FlowProblem
from runner.fem.triangles.solution import Solution
from runner.results.general.flow import CaseFlow

STEP = 1e-5  # of a parameter's size, for the change of the problem: balances truncation against round-off

Sides = tuple[FlowProblem, FlowProblem, float]  # the problems just below and above a point, and the step between

log = logging.getLogger(__name__)


def solve_case(
    case: Case, point: Point, *, tolerance: float, derivatives: bool = False, stability: bool = False
) -> CaseFlow:
    """Every output meets the relative tolerance, or a warning says why not."""

    def targets(values: Mapping[str, float], scales: Mapping[str, float]) -> dict[str, float]:
        shares = case.readings(point, values).tightening()
        return {name: tolerance * share * scales[name] for name, share in shares.items() if share < 1}

    problem = case.problem(point)
    with case.locating_faults():
        solution = solve_adaptively(problem, tolerance, targets=targets, progress=log.info)
    readings = case.readings(point, solution.values)
    mode = solution.leading_mode() if stability else None
    check = None if stability else "stability=true"
    doubts = laminar_doubts(case, point, problem, reynolds=solution.reynolds, length=solution.length, check=check)
    doubts = [] if mode and mode.growth_rate > 0 else doubts
    return CaseFlow(
        fields=CaseFields(case, point, solution),
        outputs=readings.values,
        errors=readings.errors(solution.errors),
        warnings=(*_without_values(readings, solution), *solution.warnings, *doubts),
        gradient=_gradient(case, point, solution, readings) if derivatives else None,
        growth_rate=mode.growth_rate if mode else None,
        frequency=mode.frequency if mode else None,
        growth_rate_error=mode.error if mode else None,
    )


def _without_values(readings: Readings, solution: Solution) -> Iterator[str]:
    for name, value in readings.values.items():
        if name in solution.unbounded:
            yield solution.unbounded[name]
        elif isnan(value):
            yield f"{name} has no finite value: its formula uses an output that has none, or is not defined here."


def _gradient(case: Case, point: Point, solution: Solution, readings: Readings) -> dict[str, dict[str, float]]:
    sides = {name: found for name in point if (found := _either_side(case, point, name, solution.problem))}
    slopes = solution.derivatives(list(sides.values())) if sides else []
    changes = {name: readings.changes(slope, {name: 1.0}) for name, slope in zip(sides, slopes)}
    return {
        output: {name: changes[name][output] if name in sides else nan for name in point} for output in case.outputs
    }


def _either_side(case: Case, point: Point, name: str, problem: FlowProblem) -> Sides | None:
    """The problem at the point itself stands in for one side, if that is invalid or has other segments."""
    parameter = case.variables.parameters[name]
    size = abs(point[name]) if parameter.low > 0 else max(abs(point[name]), parameter.high - parameter.low)
    step = STEP * (size or 1.0)
    sides = [problem, problem]
    for index, offset in enumerate((-step, step)):
        with suppress(InputError):
            changed = case.problem({**point, name: point[name] + offset})
            if _segment_names(changed) == _segment_names(problem):
                sides[index] = changed
    if not (count := sum(side is not problem for side in sides)):
        log.warning(
            "There is no derivative by %s at %g: on either side the case is invalid, or its geometry gains or loses a "
            "segment. Solve at another value.",
            name,
            point[name],
        )
        return None
    return sides[0], sides[1], count * step


def _segment_names(problem: FlowProblem) -> list[list[str]]:
    return [[segment.name for segment in loop] for loop in problem.region.loops]
