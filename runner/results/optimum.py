"""A design: found on a model, and then solved at high fidelity on a mesh of its own."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from runner.design.goals import Constraint, Objective
from runner.design.pareto import compromise, pareto_front
from runner.design.response import Values, bound_of, named_values
from runner.design.search import ACTIVE, MET, Found, Search
from runner.errors import ConvergenceError, InputError
from runner.results.response import ModelResponse, Verified
from runner.runtime.arrays import Array

AGREEMENT = 0.01  # of a model's value with the verified one
MOST_OPERATING_POINTS = 50
FRONT_POINTS, MOST_FRONT_POINTS = 21, 500
UNCONVERGED = "The optimiser stopped before it converged, so a better design may exist."

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimum:
    """docs/design.md describes what is offered. The objective's values are None if there were only constraints.

    `sides` has the two sides of each constraint, by the model and then at high fidelity.
    """

    response: ModelResponse
    goal: Objective | None
    points: Array
    start_points: Array | None
    verified: list[Any]
    outputs: dict[str, Any]
    outputs_verified: dict[str, Any]
    objective: float | None
    objective_verified: float | None
    objective_start: float | None
    sides: dict[str, tuple[tuple[float, float], tuple[float, float]]]
    at_bounds: dict[str, str]
    active: list[str]
    warnings: list[str]
    search_seconds: float

    def __repr__(self) -> str:
        return f"Optimum({', '.join(f'{name}={value:.5g}' for name, value in self.metrics.items())})"

    @property
    def parameters(self) -> dict[str, Any]:
        return self.response.keywords(self.points)

    @property
    def free(self) -> list[str]:
        return [name for name, value in zip(self.response.space.names, self.response.held[0]) if np.isnan(value)]

    @property
    def flow(self) -> Any:
        return self.response.flow(self.points)

    @property
    def start(self) -> Any:
        return None if self.start_points is None else self.response.flow(self.start_points)

    @property
    def bounds(self) -> list[str]:
        return [*(f"{name} at its {bound}" for name, bound in self.at_bounds.items()), *self.active]

    @property
    def metrics(self) -> dict[str, float]:
        """Outputs and parameters are means over the operating points."""
        means = {name: float(np.mean(values)) for name, values in (self.outputs | self.parameters).items()}
        names = "objective", "objective_verified", "objective_start", "search_seconds"
        own = {name: value for name in names if (value := getattr(self, name)) is not None}
        return own | {name: means[name] for name in (*self.outputs, *self.response.space.names) if name not in own}

    def save(self, path: str | Path) -> None:
        """Write an airfoil as a Selig file. Write a case as a case file or a drawing, by the path's suffix."""
        title = f"Optimum for {self.goal.words if self.goal else 'its constraints'}, from {self.response.model.name}"
        self.response.save(self.points, Path(path).expanduser(), title)


@dataclass(frozen=True, eq=False, kw_only=True)
class Front:
    """The designs that no other beats in both `objectives`. Arrays have a row for each design.

    `objective_verified` is NaN, except at both ends and at the `compromise`.
    """

    objectives: list[str]
    parameters: dict[str, Array]
    outputs: dict[str, Array] = field(repr=False)
    objective: Array
    objective_verified: Array = field(repr=False)
    compromise: Optimum
    compromise_row: int = field(repr=False)
    warnings: list[str]


def optimize(
    response: ModelResponse,
    objectives: Sequence[Objective],
    constraints: Sequence[Constraint],
    points: int = FRONT_POINTS,
    kind: type[Optimum] = Optimum,
) -> Optimum | Front:
    """Two objectives give a front of so many `points`."""
    _check(response, objectives, constraints, points)
    began, cost = perf_counter(), objectives[0].cost if objectives else None
    with threadpool_limits(1):
        search = Search(response, response.held)
        if len(objectives) == 2:
            designs = pareto_front(search, objectives, constraints, points)
        else:
            designs = [search.best(cost, constraints)]
        _refuse_unless_met(response, designs[0], constraints)
        of_the_flow = [each for each in constraints if set(each.names) & set(response.outputs)]
        start = Search(response, response.start()).best(cost, of_the_flow)
    judge = _Judge(search, objectives, constraints, start, perf_counter() - began, kind)
    result = judge.front(designs) if len(objectives) == 2 else judge.optimum(designs[0])
    for warning in result.warnings:
        log.warning("Warning: %s", warning)
    return result


def _check(
    response: ModelResponse, objectives: Sequence[Objective], constraints: Sequence[Constraint], points: int
) -> None:
    if not objectives and not constraints:
        raise InputError(
            f"There is nothing to aim for. Give minimize, maximize or subject_to, in {', '.join(response.outputs)}."
        )
    if not 0 < (count := len(response.held)) <= MOST_OPERATING_POINTS:
        raise InputError(f"{count} operating points were given. Give one list of 1 to {MOST_OPERATING_POINTS}.")
    if not np.isnan(response.held).any():
        raise InputError("Every parameter is held, so there is nothing to optimise. Leave one out.")
    if not isinstance(points, int) or not 3 <= points <= MOST_FRONT_POINTS:
        raise InputError(f"points={points} is impossible. Give a whole number from 3 to {MOST_FRONT_POINTS}.")


def _refuse_unless_met(response: ModelResponse, best: Found, constraints: Sequence[Constraint]) -> None:
    if np.isinf(best.shortfall):
        raise ConvergenceError(
            "No design was found that has a valid, solved flow and a finite objective. Check the expressions, and the "
            "held values with task=predict."
        )
    if best.feasible:
        return
    reached = {each.words: f" (it reaches {each.worst(best.values)[0]:.5g})" for each in constraints}
    missed = [words + reached.get(words, "") for words, margin in best.margins.items() if margin < -MET]
    free = (name for name, value in zip(response.space.names, response.held[0]) if np.isnan(value))
    where = ", ".join(f"{name} = {best.values[name].mean():.5g}" for name in free)
    raise InputError(
        f"The constraints cannot be met within this model's range. The nearest design still fails: "
        f"{'; '.join(missed)}. It has {where}. Relax that, hold fewer parameters, or train on a wider range."
    )


@dataclass(frozen=True, eq=False)
class _Judge:
    """Verifies the designs of one search."""

    search: Search
    objectives: Sequence[Objective]
    constraints: Sequence[Constraint]
    start: Found
    seconds: float
    kind: type[Optimum]

    def optimum(self, best: Found) -> Optimum:
        response: Any = self.search.response
        goal, has_start = next(iter(self.objectives), None), np.isfinite(self.start.shortfall)
        verified: list[Verified] = response.verify(best.points)
        true = named_values(response, best.points, np.array([each.outputs for each in verified]))
        free = np.flatnonzero(np.isnan(response.held[0])).tolist()
        bounds = {response.space.names[axis]: bound_of(response.space, axis, best.points[:, axis]) for axis in free}
        outputs, outputs_verified = (
            {name: values[name] if len(verified) > 1 else values[name].item() for name in response.outputs}
            for values in (best.values, true)
        )
        return self.kind(
            response=response,
            goal=goal,
            points=best.points,
            start_points=self.start.points if has_start else None,
            verified=[each.flow for each in verified],
            outputs=outputs,
            outputs_verified=outputs_verified,
            objective=goal.value(best.values) if goal else None,
            objective_verified=goal.value(true) if goal else None,
            objective_start=goal.value(self.start.values) if goal and has_start else None,
            sides={each.words: (each.worst(best.values), each.worst(true)) for each in self.constraints},
            at_bounds={name: bound for name, bound in bounds.items() if bound},
            active=[words for words, margin in best.margins.items() if margin < ACTIVE],
            warnings=list(dict.fromkeys(self._warnings(best, true, verified, response))),
            search_seconds=self.seconds,
        )

    def front(self, designs: list[Found]) -> Front:
        response = self.search.response
        values = np.array([[objective.value(each.values) for objective in self.objectives] for each in designs])
        middle = compromise(values * [objective.sense for objective in self.objectives])
        optima = {row: self.optimum(designs[row]) for row in sorted({0, middle, len(designs) - 1})}
        verified = np.full(values.shape, np.nan)
        for row, optimum in optima.items():
            true = {**designs[row].values, **optimum.outputs_verified}
            verified[row] = [objective.value(true) for objective in self.objectives]
        warnings = [warning for optimum in optima.values() for warning in optimum.warnings]
        warnings += ["The objectives do not conflict: one design is the best in both."] * (len(designs) == 1)
        warnings += [UNCONVERGED] * (not all(each.converged for each in designs))
        parameters, outputs = (
            {name: np.array([each.values[name].mean() for each in designs]) for name in names}
            for names in (response.space.names, response.outputs)
        )
        return Front(
            objectives=[objective.words for objective in self.objectives],
            parameters=parameters,
            outputs=outputs,
            objective=values,
            objective_verified=verified,
            compromise=optima[middle],
            compromise_row=middle,
            warnings=list(dict.fromkeys(warnings)),
        )

    def _warnings(self, best: Found, true: Values, verified: list[Verified], response: ModelResponse) -> Iterator[str]:
        remedy = "Believe the latter, and train a more accurate model."
        if not best.converged:
            yield UNCONVERGED
        for objective in self.objectives:
            ours, theirs = objective.value(best.values), objective.value(true)
            near_zero = abs(theirs) < AGREEMENT * (spread := self.search.spread(objective.cost))
            if not abs(ours - theirs) <= AGREEMENT * (spread if near_zero else abs(theirs)):
                yield f"The model's {objective.words}, {ours:.4g}, is over 1% from the verified {theirs:.4g}. {remedy}"
        for constraint in self.constraints:
            left, right = constraint.worst(true)
            size = abs(right) or self.search.spread(constraint.margins)
            if not constraint.misses(constraint.margins(true)).max() <= AGREEMENT * size:
                yield f"The model meets {constraint.words}, but the verified value is {left:.4g}. {remedy}"
        unknown = " The model was trained without checks, so it could not know."
        for number, each in enumerate(verified, 1):
            yield from each.warnings
            if not each.flow.stable:
                where = f" at operating point {number}" * (len(verified) > 1)
                yield (
                    f"At high fidelity the flow{where} is unstable, so a real one will not behave as designed. Hold a "
                    f"milder flow.{unknown * (response.surrogate.inverse_onset is None)}"
                )
