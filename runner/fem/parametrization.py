"""What a point of the parameter space means to the equations, and what their solution means to the user."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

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
    Or a constant `floor` counts as one more of the scale's values.
    """

    name: str
    outputs: tuple[str, ...]
    scale: tuple[str, ...]
    floor: float = 0.0

    def sizes(self, names: Sequence[str], values: Array) -> Array:
        """The lengths (...,) that errors are relative to, for a table (..., names)."""
        return np.hypot(np.linalg.norm(values[..., [names.index(name) for name in self.scale]], axis=-1), self.floor)

    def misses(self, names: Sequence[str], values: Array, true: Array) -> Array:
        """The error of each of its outputs over the true scale, for tables (..., names)."""
        outputs = [names.index(name) for name in self.outputs]
        return (values - true)[..., outputs] / self.sizes(names, true)[..., None]


class Parametrization(Protocol):
    """The part of a case that a model keeps. Points are (..., axes).

    Outputs are made of *functionals*. Each of those is the momentum residual tested with a given field, plus any part
    that is read off the flow itself.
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

    def output_values(self, points: Array, functionals: Array) -> Array:
        """The outputs (..., outputs) for these values (..., functionals)."""


@runtime_checkable
class Differentiable(Parametrization, Protocol):
    """One whose models have exact derivatives. Those of any other are found by differences.

    Its functionals must be residuals alone, and its integrand's fluxes must be `PointwiseFluxes`.
    """

    def condition_slopes(self, point: Array) -> Conditions:
        """The derivatives of the conditions at one point, with a row for each axis."""

    def output_slopes(self, points: Array, functionals: Array, slopes: Array) -> Array:
        """The outputs' (n, axes, outputs) at points (n, axes), given the functionals' (n, axes, functionals)."""
