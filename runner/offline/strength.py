"""A case with one more axis: a factor on the Reynolds number of each of its flows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from runner.fem.case import Case, discretization_of
from runner.fem.parametrization import Conditions, Measure, Parametrization
from runner.fem.reducible import Reducible
from runner.parameters import Axis, ParameterSpace
from runner.runtime.arrays import Array

STRENGTH = "factor on the Reynolds number"  # no parameter can have this name


@dataclass(frozen=True, eq=False)
class Strengthened:
    """Both a `Case` and its `Parametrization`. The last axis is fixed at 1, so the unit coordinates are the case's."""

    case: Case

    outputs_key = None

    @cached_property
    def space(self) -> ParameterSpace:
        return ParameterSpace((*self.case.space.axes, Axis(STRENGTH, 1.0, 1.0, "log")))

    @property
    def key(self) -> str:
        return f"{self.case.key}-strengthened"

    @property
    def title(self) -> str:
        return self.case.title

    @property
    def name(self) -> str:
        return self.case.parametrization.name

    @property
    def tolerance(self) -> float:
        return self.case.tolerance

    @property
    def cells(self) -> int:
        return self.case.cells

    @property
    def needs(self) -> Array:
        return np.append(self.case.needs, 0.0)

    @property
    def parametrization(self) -> Parametrization:
        return self

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.case.parametrization.outputs

    @property
    def measures(self) -> tuple[Measure, ...]:
        return self.case.parametrization.measures

    def conditions(self, points: Array) -> Conditions:
        conditions = self.case.parametrization.conditions(points[..., :-1])
        return conditions._replace(reynolds=conditions.reynolds * points[..., -1])

    def output_values(self, points: Array, functionals: Array) -> Array:
        return self.case.parametrization.output_values(points[..., :-1], functionals)

    def discretize(self) -> Reducible:
        return discretization_of(self.case)

    def positions(self, points: Array) -> Array:
        return np.concatenate([self.case.positions(points[..., :-1]), np.log(points[..., -1:])], axis=-1)

    def admissible(self, points: Array) -> Array:
        return self.case.admissible(points[:, :-1])

    def describe(self, point: Array) -> str:
        return f"{self.case.describe(point[:-1])}, with {point[-1]:.3g} times its Reynolds number"

    def start_from(self, coarser: Any, portable: Array) -> Array:
        return self.case.start_from(coarser.case, portable)
