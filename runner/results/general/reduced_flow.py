"""What a model of a case file answers."""

import logging
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.general import ERROR_SUFFIX
from runner.cases.general.ranged.parametrization import CaseRange
from runner.errors import ConvergenceError, InputError
from runner.online.surrogate import Surrogate
from runner.results.queries import shaped
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from runner.cases.general.ranged.fields import FieldSpace, ReducedFields

WITHOUT_MESH = "The errors leave out the mesh's, which is not known and may be far larger. Train with checks=true."

log = logging.getLogger(__name__)


class Source:
    """What the flows of one model share."""

    def __init__(self, surrogate: Surrogate[CaseRange], failure_remedy: str) -> None:
        self.surrogate, self.case, self.failure_remedy = surrogate, surrogate.case, failure_remedy
        self.knows_mesh_error = all(measure.name in surrogate.mesh_error for measure in self.case.measures)
        self.warned = self.knows_mesh_error

    @cached_property
    def space(self) -> "FieldSpace":
        from runner.cases.general.ranged.fields import FieldSpace

        return FieldSpace(self.case, len(self.surrogate.reduced.pressure_modes))

    def errors(self, points: Array, solutions: Array) -> dict[str, Array]:
        """The absolute errors (n,) of each output. They are NaN outside the trained range."""
        if not self.warned:
            self.warned = True
            log.warning(WITHOUT_MESH)
        surrogate, reduced, errors = self.surrogate, self.surrogate.reduced, {}
        estimates, outputs = reduced.estimates(points, solutions), reduced.outputs(points, solutions)
        outside = surrogate.space.outside(points).any(axis=1)
        for measure in self.case.measures:
            mesh = surrogate.mesh_errors(measure.name, points)
            relative = estimates[measure.name] + (0.0 if mesh is None else mesh)
            errors[measure.name] = np.where(outside, np.nan, relative * measure.sizes(self.case.outputs, outputs))
        return errors


@dataclass(eq=False, kw_only=True)
class ReducedFlow:
    """One flow, or an array of them, in the units of the case. docs/case-models.md describes what is offered.

    The `solutions` are those at `solved_at`, which is a hair beside any of the `points` at which the fluid is at rest.
    """

    source: Source = field(repr=False)
    points: Array = field(repr=False)
    solved_at: Array = field(repr=False)
    solutions: Array = field(repr=False)
    outputs: dict[str, Any]
    converged: Any
    extrapolated: Any
    off_branch: Any
    gradient: dict[str, dict[str, Any]] | None = None

    def __getitem__(self, index: Any) -> "ReducedFlow":
        """Some of an array of flows."""
        if self.points.ndim == 1:
            raise TypeError("This is a single flow. Read an output as flow.outputs[name].")
        places = np.asarray(np.arange(self.converged.size).reshape(self.converged.shape)[index])

        def part(values: Array) -> Any:
            rows = values.reshape(self.converged.size, *values.shape[self.converged.ndim :])
            return shaped(rows[places.ravel()], places.shape)

        def parts(by_name: dict[str, Array]) -> dict[str, Any]:
            return {name: part(values) for name, values in by_name.items()}

        arrays = "points", "solved_at", "solutions", "converged", "extrapolated", "off_branch"
        return ReducedFlow(
            source=self.source,
            outputs=parts(self.outputs),
            gradient=self.gradient and {name: parts(slopes) for name, slopes in self.gradient.items()},
            **{name: part(getattr(self, name)) for name in arrays},
        )

    @property
    def parameters(self) -> dict[str, Any]:
        columns = self.points.reshape(-1, self.points.shape[-1]).T
        return {name: self._shaped(column) for name, column in zip(self.source.surrogate.space.names, columns)}

    @property
    def units(self) -> dict[str, str]:
        """Of each output."""
        return dict(self.source.case.output_units)

    @cached_property
    def errors(self) -> dict[str, Any]:
        """The estimated absolute error of each output: that of the reduction, the quadrature and the mesh."""
        points, solutions = self.rows()
        errors, solved = self.source.errors(points, solutions), self.source.surrogate.reduced.outputs(points, solutions)
        from_rest = {name: abs(np.ravel(self.outputs[name]) - column) for name, column in zip(self.outputs, solved.T)}
        return {name: self._shaped(errors[name] + from_rest[name]) for name in self.outputs}

    @property
    def errors_include_mesh(self) -> bool:
        return self.source.knows_mesh_error

    @cached_property
    def stable(self) -> Any:
        """Whether the steady flow is known to be stable. None if the model was trained without checks."""
        stable = self.source.surrogate.stable(self.rows()[0])
        return None if stable is None else self._shaped(stable)

    def as_dict(self, *, errors: bool = True) -> dict[str, Any]:
        """The columns of a table of answers. A name that the case has taken gets an underscore after it."""
        columns = self.parameters | self.outputs
        further = {name + ERROR_SUFFIX: values for name, values in self.errors.items()} if errors else {}
        if errors:
            further["errors_include_mesh"] = self._shaped(np.full(np.size(self.converged), self.errors_include_mesh))
        further |= {"converged": self.converged, "extrapolated": self.extrapolated, "off_branch": self.off_branch}
        further |= {} if self.stable is None else {"stable": self.stable}
        for output, slopes in (self.gradient or {}).items():
            further |= {f"d{output}_d{name}": values for name, values in slopes.items()}
        for name, values in further.items():
            while name in columns:
                name += "_"
            columns[name] = values
        return columns

    def velocity(self, points: ArrayLike) -> Array:
        """The velocity (..., 2) at points (..., 2). NaN outside the fluid."""
        return self.fields.velocity(points)

    def pressure(self, points: ArrayLike) -> Array:
        """The pressure (...) at points (..., 2). NaN outside the fluid."""
        return self.fields.pressure(points)

    def plot(self, path: str | Path | None = None) -> "Figure":
        """A matplotlib figure of the speed and the pressure, which is saved if a path is given."""
        from runner.views.figures.general.flow import flow_figure

        fields = self.fields
        doubt = ", extrapolated" if self.extrapolated else ". This flow is unstable" * (self.stable is False)
        figure = flow_figure(fields, f"From the reduced model{doubt}")
        if path is not None:
            figure.savefig(path)
        return figure

    def save_vtk(self, path: str | Path) -> None:
        """Write the velocity and the pressure to a .vtu file."""
        self.fields.save_vtk(Path(path))

    @cached_property
    def fields(self) -> "ReducedFields":
        if self.points.ndim > 1:
            raise InputError("Fields are those of one flow, and this is an array of them. Choose one, as in flow[0].")
        if not self.converged:
            raise ConvergenceError(f"The reduced equations did not converge here. {self.source.failure_remedy}")
        moving = np.array_equal(self.points, self.solved_at)
        velocity, pressure = (moving * dofs[:, 0] for dofs in self.source.surrogate.reduced.fields(*self.rows()))
        return self.source.space.fields(self.points, velocity, pressure)

    def rows(self) -> tuple[Array, Array]:
        """The points that were solved (n, axes), and their solutions."""
        return self.solved_at.reshape(-1, self.points.shape[-1]), self.solutions.reshape(-1, self.solutions.shape[-1])

    def _shaped(self, values: Array) -> Any:
        return shaped(values, self.points.shape[:-1])
