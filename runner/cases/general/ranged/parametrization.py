"""What a model keeps of a case file: plain arrays, and the steps of a few expressions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from runner.fem.moving.family import Family
from runner.fem.parametrization import Conditions, Measure
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from symbolic.expressions import Expression

NEIGHBOURS = 2  # a point is refused if so near a surveyed one that is invalid
AT_REST = 1e-5  # of the greatest boundary data: less is the error of their fit


@dataclass(frozen=True, eq=False)
class Inputs:
    """From points to their variables. All expressions are in the parameters and the `definitions`, and in SI units.

    `inertia` is the density over the viscosity, and `drag` that of a shallow gap.
    """

    space: ParameterSpace
    definitions: Mapping[str, Expression]
    factors: Mapping[str, Expression]
    inertia: Expression
    drag: Expression

    def values(self, points: Array) -> dict[str, Any]:
        """Of the parameters and the definitions, each (...,)."""
        values = dict(zip(self.space.names, points.T if points.ndim > 1 else points.tolist()))
        for name, expression in self.definitions.items():
            values[name] = expression.evaluate(values)
        return values

    def at(self, points: Array) -> tuple[Array, Array, Array]:
        """The variables (..., count), the inertia and the drag, for one point or for (n, axes)."""
        values, axes = self.values(points), len(self.space.free)
        table = np.empty((*points.shape[:-1], axes + len(self.factors) + 2))
        table[..., :axes] = self.space.unit(points)
        for column, expression in enumerate((*self.factors.values(), self.inertia, self.drag), axes):
            table[..., column] = expression.evaluate(values)
        return table[..., :-2], table[..., -2], table[..., -1]


@dataclass(frozen=True, eq=False)
class CaseRange:
    """A case file's `Parametrization`. Its points and outputs are in the case's own units.

    `formulas` give the outputs, and what those are made of, from the `functionals` with these names. `surveyed` are
    the unit coordinates of points that were tried, of which those that are `invalid` have a fault that is no fold.
    `units` has the label and the size of each kind of unit, and `output_units` each output's label.
    """

    name: str
    inputs: Inputs
    family: Family
    functionals: tuple[str, ...]
    formulas: Mapping[str, Expression]
    measures: tuple[Measure, ...]
    viscosity: Expression
    ambient: Expression
    thickness: Expression
    defaults: Mapping[str, float]
    surveyed: Array
    invalid: Array
    units: Mapping[str, tuple[str, float]]
    output_units: Mapping[str, str]

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self.output_units)

    def conditions(self, points: Array) -> Conditions:
        return self.family.conditions(*self.inputs.at(points))

    def output_values(self, points: Array, functionals: Array) -> Array:
        values = self.inputs.values(points) | dict(zip(self.functionals, functionals.T))
        for name, expression in self.formulas.items():
            values[name] = expression.evaluate(values)
        table = np.empty((*functionals.shape[:-1], len(self.outputs)))
        for column, name in enumerate(self.outputs):
            table[..., column] = values[name]
        return table

    def drives_a_flow(self, points: Array) -> Array:
        """The boundary data's coefficients are of about unit size where they are greatest."""
        return abs(self.conditions(points).data).max(axis=-1) > AT_REST

    def admissible(self, points: Array) -> Array:
        """Whether the points (..., axes) have a valid problem and a mesh that does not fold."""
        with np.errstate(all="ignore"):
            reynolds, data, geometry = self.conditions(points)
            good = ~self.family.folds(geometry) & (reynolds > 0) & np.isfinite(reynolds + data.sum(axis=-1))
        if self.invalid.any():
            distances = np.linalg.norm(self.inputs.space.unit(points)[..., None, :] - self.surveyed, axis=-1)
            good &= ~self.invalid[np.argsort(distances, axis=-1)[..., :NEIGHBOURS]].any(axis=-1)
        return good
