"""What a model answers."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.fields import FlowField, SurfacePressure
from runner.errors import ConvergenceError, InputError
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from runner.results.model import Model

ESTIMATES = ("velocity_error_estimate", "pressure_error_estimate", "force_error_estimate")
DERIVATIVES = tuple(f"d{force}_d{by}" for by in ("alpha", "u_inf") for force in ("cd", "cl", "cm"))


@dataclass(eq=False, slots=True)  # not frozen, which would cost a tenth of a query
class Flow:
    """Scalars for one query, or arrays of the queries' shape. What did not converge is NaN.

    Estimates and derivatives are None unless they were asked for. `flow[i]` picks from arrays.
    """

    _model: "Model" = field(repr=False)
    _solution: Array = field(repr=False)
    alpha: Any
    u_inf: Any
    viscosity: Any
    reynolds: Any
    cd: Any
    cl: Any
    cm: Any
    converged: Any
    extrapolated: Any
    iterations: Any
    velocity_error_estimate: Any = None
    pressure_error_estimate: Any = None
    force_error_estimate: Any = None
    dcd_dalpha: Any = None
    dcl_dalpha: Any = None
    dcm_dalpha: Any = None
    dcd_du_inf: Any = None
    dcl_du_inf: Any = None
    dcm_du_inf: Any = None

    def __repr__(self) -> str:
        return f"Flow({', '.join(f'{name}={value!r}' for name, value in self.as_dict().items())})"

    def __getitem__(self, index: Any) -> "Flow":
        picked = np.arange(np.size(self.alpha)).reshape(np.shape(self.alpha))[index]
        values = {name: np.ravel(value)[picked] for name, value in self.as_dict().items()}
        return replace(self, _solution=self._solution.reshape(-1, self._solution.shape[-1])[picked], **values)

    def as_dict(self) -> dict[str, Any]:
        """Every value that was computed, by name."""
        values = {part.name: getattr(self, part.name) for part in fields(self)[2:]}
        return {name: value for name, value in values.items() if value is not None}

    def velocity(self, points: ArrayLike) -> Array:
        """The velocity (..., 2) at physical points (..., 2). NaN outside the fluid."""
        return self._field().velocity(points)

    def pressure(self, points: ArrayLike) -> Array:
        """The pressure over density (...) at physical points (..., 2). NaN outside the fluid."""
        return self._field().pressure(points)

    def surface_pressure(self) -> SurfacePressure:
        """x, y and the pressure coefficient cp round the body."""
        return self._field().surface_pressure()

    def plot(self, path: str | Path | None = None) -> "Figure":
        """A matplotlib figure of the flow, which is saved if a path is given."""
        return self._field().plot(path)

    def save_vtk(self, path: str | Path) -> None:
        """Write the flow on the rotated geometry to a .vtu file."""
        self._field().save_vtk(path)

    def _field(self) -> FlowField:
        if np.ndim(self.alpha):
            raise InputError("This result holds many flows. Pick one first, as in flow[0].")
        if not self.converged:
            raise ConvergenceError(f"This query did not converge, so it has no fields. {self._model.failure_remedy}")
        model, system = self._model, self._model.solver.system
        velocity = model.velocity_modes @ np.r_[1.0, self._solution[: system.modes]]
        pressure = model.pressure_modes @ self._solution[system.pressure]
        point = float(self.alpha), float(self.u_inf), float(self.viscosity)
        return FlowField(model.name, model.elements, model.piola, *point, velocity, pressure)
