"""What a point of the parameter space means to the equations, and what their solution means to the user."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from runner.runtime.arrays import Array


class Conditions(NamedTuple):
    """All that the equations of weak_form.py depend on, at one point or along further leading axes.

    `data` (..., lifts) are the coefficients of the boundary data. Each datum has a lift function, and may have a load.
    `geometry` (..., controls) sets the map from the reference domain, and any other coefficient of the forms.
    """

    reynolds: Any
    data: Array
    geometry: Array

    def row(self, index: int) -> "Conditions":
        """Those of one point of several."""
        return Conditions(float(self.reynolds[index]), self.data[index], self.geometry[index])

    def lift_norm(self, lift_gram: Array) -> float:
        """The H1 seminorm of one point's sum of lift functions, given their inner products."""
        return float(np.sqrt(self.data.dot(lift_gram).dot(self.data)))

    def chain(self, slopes: "Conditions") -> Array:
        """The chain rule. These are derivatives by each axis, and `slopes` those of some values by each condition."""
        return np.outer(self.reynolds, slopes.reynolds) + self.data @ slopes.data + self.geometry @ slopes.geometry


class Measure(NamedTuple):
    """A named relative error: the length of the error in some `outputs`, over the length of those in `scale`.

    An output that may be near zero is judged against a larger one, as one component of a vector is against all.
    """

    name: str
    outputs: tuple[str, ...]
    scale: tuple[str, ...]

    def places(self, names: Sequence[str]) -> tuple[list[int], list[int]]:
        """The columns of the outputs and of the scale, in a table of values with these names."""
        return [names.index(name) for name in self.outputs], [names.index(name) for name in self.scale]

    def misses(self, names: Sequence[str], values: Array, true: Array) -> Array:
        """The error of each of its outputs over the true scale, for tables (..., names)."""
        outputs, scale = self.places(names)
        return (values - true)[..., outputs] / np.linalg.norm(true[..., scale], axis=-1, keepdims=True)


class Parametrization(Protocol):
    """The part of a case that a model keeps. Points are (..., axes).

    Outputs are made of *functionals*. Each of those is linear in the velocity, plus the momentum residual tested with
    a given field, so that it has an adjoint.
    """

    @property
    def name(self) -> str: ...

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the columns of `output_values`."""

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The errors of the outputs that are tested and estimated."""

    def conditions(self, points: Array) -> Conditions: ...

    def condition_slopes(self, point: Array) -> Conditions:
        """Their derivatives at one point, with a row for each axis."""

    def output_values(self, points: Array, functionals: Array) -> Array:
        """The outputs (..., outputs) for these values (..., functionals)."""

    def output_slopes(self, points: Array, functionals: Array, slopes: Array) -> Array:
        """Their derivatives (n, axes, outputs) at points (n, axes), given the functionals' (n, axes, functionals)."""
