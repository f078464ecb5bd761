"""A reduced model with all that is known of its snapshots' own errors: the content of a model's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from runner.fem.parametrization import Parametrization
from runner.online.fits import KernelFit
from runner.online.model import ReducedModel
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array

P = TypeVar("P", bound=Parametrization)


class InverseOnset(NamedTuple):
    """One over the value of a `parameter` from which the flow is unstable. It is accurate where that is in range.

    Without a parameter, it is one over the factor on the flow's Reynolds number that would make it so.
    """

    parameter: str | None
    fit: KernelFit


@dataclass(frozen=True, eq=False)
class Surrogate(Generic[P]):
    """`info` tells how the model was made. Points are (..., axes).

    For each measure of the outputs that was checked, the length of its fit in `mesh_error` is the snapshots' error.
    `spectra` are the singular values of each field's snapshots. `files` state the problem, if the case does not.
    """

    reduced: ReducedModel
    info: dict[str, Any]
    mesh_error: Mapping[str, KernelFit] = field(default_factory=dict)
    inverse_onset: InverseOnset | None = None
    spectra: Mapping[str, Array] | None = None
    files: Mapping[str, bytes] | None = None

    @cached_property
    def case(self) -> P:
        """The part of its case that a model keeps."""
        return cast(P, self.reduced.solver.parametrization)

    @cached_property
    def space(self) -> ParameterSpace:
        return self.reduced.solver.space

    def outputs_and_slopes(self, points: Array) -> tuple[Array, Array]:
        """The outputs (n, outputs) and their derivatives (n, axes, outputs), without any check of the points."""
        solutions, _ = self.reduced.solver.solve_many(points)
        return self.reduced.outputs(points, solutions), self.reduced.output_slopes(points, solutions)

    def mesh_errors(self, measure: str, points: Array) -> Array | None:
        """The estimates, which are NaN outside the trained range, or None if they are not known."""
        if measure not in self.mesh_error:
            return None
        errors = np.linalg.norm(self.mesh_error[measure](self.space.unit(points)), axis=-1)
        return np.where(self.space.outside(points).any(axis=-1), np.nan, errors)

    def stable(self, points: Array) -> Array | None:
        """Which of the points are known to be stable. None outside the trained range is."""
        if self.inverse_onset is None:
            return None
        return (self.criticality(points) < 1) & ~self.space.outside(points).any(axis=-1)

    def criticality(self, points: Array) -> Array:
        """The parameter that makes the flow unstable, as a share of its value at the onset."""
        assert self.inverse_onset is not None
        parameter, fit = self.inverse_onset
        value = 1.0 if parameter is None else points[..., self.space.names.index(parameter)]
        return value * fit(self.space.unit(points))[..., 0]
