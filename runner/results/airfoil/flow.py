"""What a model or the high-fidelity solver answers."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.airfoil import surface as wall
from runner.cases.airfoil.body import SHAPE_AXES, Body
from runner.cases.airfoil.fields import FlowField
from runner.cases.airfoil.shapes.placement import Placement
from runner.cases.airfoil.vtk import save_vtk
from runner.errors import ConvergenceError, InputError
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ESTIMATES = ("velocity_error_estimate", "pressure_error_estimate", "force_error_estimate")
NO_COLUMNS = "_source", "_points", "_solution", "gradient"


class Source(Protocol):
    """What a flow asks of its maker, and only when it is needed. Points are (..., axes)."""

    @property
    def body(self) -> Body: ...

    @property
    def failure_remedy(self) -> str: ...

    @property
    def placement(self) -> Placement: ...

    def dofs(self, point: Array, solution: Array) -> tuple[Array, Array]:
        """Of one flow's velocity and pressure."""

    def force_estimates(self, points: Array, solutions: Array) -> Array | None: ...

    def mesh_errors(self, points: Array) -> Array | None: ...

    def stable(self, points: Array) -> Array | None: ...


@dataclass(eq=False, slots=True)  # not frozen, which would cost a tenth of a query
class Flow:
    """Scalars for one query, or arrays of the queries' shape. What did not converge is NaN.

    What was not asked for, or is not known, is None. `flow[i]` picks from arrays.
    """

    _source: Source = field(repr=False)
    _points: Array = field(repr=False)
    _solution: Array = field(repr=False)
    alpha: Any
    u_inf: Any
    viscosity: Any
    reynolds: Any
    chord: Any
    cd: Any
    cl: Any
    cm: Any
    converged: Any
    extrapolated: Any
    iterations: Any
    off_branch: Any
    velocity_error_estimate: Any = None
    pressure_error_estimate: Any = None
    force_error_estimate: Any = None
    shape_error: Any = None
    pitch: Any = None
    dcd_dalpha: Any = None
    dcl_dalpha: Any = None
    dcm_dalpha: Any = None
    dcd_du_inf: Any = None
    dcl_du_inf: Any = None
    dcm_du_inf: Any = None
    gradient: dict[str, dict[str, Any]] | None = None

    def __repr__(self) -> str:
        values = {**self.as_dict(), "domain": self.domain}
        return f"Flow({', '.join(f'{name}={value!r}' for name, value in values.items())})"

    def __getitem__(self, index: Any) -> "Flow":
        shape = np.shape(self.alpha)
        picked = np.arange(np.size(self.alpha)).reshape(shape)[index]

        def pick(values: Any) -> Any:
            if isinstance(values, dict):
                return {name: pick(part) for name, part in values.items()}
            return None if values is None else np.reshape(values, (-1, *np.shape(values)[len(shape) :]))[picked]

        return replace(self, **{part.name: pick(getattr(self, part.name)) for part in fields(self)[1:]})

    def as_dict(self) -> dict[str, Any]:
        """Every number that was computed or is known, by name."""
        values = {part.name: getattr(self, part.name) for part in fields(self) if part.name not in NO_COLUMNS}
        values |= zip(
            self._source.body.family.parameters, map(_plain, np.moveaxis(self._points[..., SHAPE_AXES], -1, 0))
        )
        values |= {"mesh_error_estimate": self.mesh_error_estimate, "stable": self.stable}
        if self.force_error_estimate is not None:
            values["total_error_estimate"] = self.total_error_estimate
        return {name: value for name, value in values.items() if value is not None}

    @property
    def domain(self) -> str:
        """ "paper" or "free_air"."""
        return self._source.body.domain_name

    @property
    def mesh_error_estimate(self) -> Any:
        """Of the high-fidelity force, over its length."""
        return _plain(self._source.mesh_errors(self._points))

    @property
    def total_error_estimate(self) -> Any:
        """The sum of the force's estimate and the mesh's: the distance to the exact steady flow in this domain."""
        mesh, force = self.mesh_error_estimate, self.force_error_estimate
        if mesh is not None and force is None:
            force = _plain(self._source.force_estimates(self._points, self._solution))
        return None if mesh is None or force is None else force + mesh

    @property
    def stable(self) -> Any:
        """Whether small disturbances decay. Else the real flow sheds vortices, and is not this one."""
        return _plain(self._source.stable(self._points))

    @property
    def outline(self) -> Array:
        """The points (n, 2) of the shape that was solved, in Selig order, with x from 0 to 1."""
        return self._source.body.outline(self._one_point()[SHAPE_AXES], self._source.placement)

    @property
    def cd_pressure(self) -> Any:
        return self._of_each(wall.drag_parts, 0)

    @property
    def cd_friction(self) -> Any:
        return self._of_each(wall.drag_parts, 1)

    @property
    def separation_upper(self) -> Any:
        """x / chord where the flow first leaves the upper side, or NaN if it stays attached."""
        return self._of_each(wall.separation, 0)

    @property
    def separation_lower(self) -> Any:
        return self._of_each(wall.separation, 1)

    def velocity(self, points: ArrayLike, frame: str = "wind") -> Array:
        """The velocity (..., 2) at points (..., 2). NaN outside the fluid.

        The "wind" frame has the mid-chord at the origin and the wind along x. The "body" frame is that of `surface`:
        in chords, with the nose at x = 0 and the tail at x = 1.

        >>> model.solve(alpha=5, u_inf=4).velocity([[-9, 0], [0, 0]])[:, 0].round(1)
        array([ 4., nan])
        """
        return self.field().velocity(points, frame)

    def pressure(self, points: ArrayLike, frame: str = "wind") -> Array:
        """The pressure over density (...) at points (..., 2). For the points of `surface`, give frame="body"."""
        return self.field().pressure(points, frame)

    def surface_pressure(self, frame: str = "body") -> wall.SurfacePressure:
        """x, y and cp round the body. Mind that `pressure` takes the wind's frame by default."""
        return wall.surface_pressure(self.field(), frame)

    def surface(self, frame: str = "body") -> wall.Surface:
        """x, y, cp and the skin friction cf round the body. Mind that `pressure` takes the wind's frame by default."""
        return wall.surface(self.field(), frame)

    def plot(self, path: str | Path | None = None) -> "Figure":
        """A matplotlib figure of the flow, which is saved if a path is given."""
        from runner.views.figures.flow import flow_figure
        from runner.views.wording import accuracy_words, shape_words

        field = self.field()
        accuracy = accuracy_words(self.total_error_estimate, self.mesh_error_estimate, self.stable)
        figure = flow_figure(field, accuracy + shape_words(self.shape_error))
        if path is not None:
            figure.savefig(path)
        return figure

    def save_vtk(self, path: str | Path) -> None:
        """Write the flow on the rotated geometry to a .vtu file."""
        save_vtk(self.field(), Path(path))

    def field(self) -> FlowField:
        """The dofs of one flow with their geometry, for this package's own figures."""
        point, source = self._one_point(), self._source
        if not self.converged:
            raise ConvergenceError(f"This query did not converge, so it has no fields. {source.failure_remedy}")
        dofs = source.dofs(point, self._solution)
        return FlowField(source.body, point, *dofs, float(self.u_inf), float(self.chord), source.placement)

    def _one_point(self) -> Array:
        if np.ndim(self.alpha):
            raise InputError("This result holds many flows. Pick one first, as in flow[0].")
        return self._points

    def _of_each(self, measure: Any, part: int) -> Any:
        flows = (self[index] for index in np.ndindex(np.shape(self.alpha)))
        values = [measure(flow.field())[part] if flow.converged else np.nan for flow in flows]
        return _plain(np.reshape(values, np.shape(self.alpha)))


def _plain(values: Array | None) -> Any:
    """An array, or a Python number for one value."""
    return values if values is None or values.ndim else values.item()
