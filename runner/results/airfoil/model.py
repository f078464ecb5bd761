"""A trained model of an airfoil, as users hold it."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from math import cos, inf, isnan, radians, sin
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.airfoil.body import ALPHA_AXIS, REYNOLDS_AXIS, SHAPE_AXES, Body, Range
from runner.cases.airfoil.forces import FORCES, force_coefficients
from runner.cases.airfoil.shapes.placement import LEVEL, Placement
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.errors import InputError
from runner.online.surrogate import Surrogate
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.query import Query, own_points, parse_query, shape_values, with_leeway
from runner.results.airfoil.tables import answer_table
from runner.results.model import Model
from runner.results.queries import by_name, shaped
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from runner.cases.airfoil.shapes.fitting import Fitted
    from runner.design.goals import Texts
    from runner.results.airfoil.response import AirfoilResponse

SCALARS = float, int


class AirfoilModel(Model[Body]):
    def __init__(self, surrogate: Surrogate[Body]) -> None:
        super().__init__(surrogate)
        self._source, self._solver = _Reduced(surrogate, self.failure_remedy), surrogate.reduced.solver
        self._body, self._limits = surrogate.case, [axis.limits for axis in surrogate.space.axes]

    def __repr__(self) -> str:
        shape = f", shape={self._body.family.name!r}" * bool(self._body.family.parameters)
        ranges = f"alpha={self.alpha_range}, reynolds={self.reynolds_range}"
        return f"Model({self.name!r}, {ranges}, domain={self.domain!r}{shape})"

    @property
    def domain(self) -> str:
        return self._body.domain_name

    @property
    def viscosity(self) -> float:
        return self._body.viscosity

    @property
    def chord(self) -> float:
        return self._body.chord

    @property
    def parameters(self) -> dict[str, Range]:
        """The (low, high) of each parameter. u_inf is the Reynolds number's at the trained viscosity and chord."""
        ranges = super().parameters
        slowest, fastest = (float(f"{end * self.viscosity / self.chord:.14g}") for end in ranges["reynolds"])
        return {"alpha": ranges["alpha"], "u_inf": (slowest, fastest), **ranges}

    @property
    def alpha_range(self) -> Range:
        return self.parameters["alpha"]

    @property
    def reynolds_range(self) -> Range:
        return self.parameters["reynolds"]

    def solve(
        self,
        alpha: ArrayLike | None = None,
        u_inf: ArrayLike | None = None,
        *,
        viscosity: ArrayLike | None = None,
        reynolds: ArrayLike | None = None,
        chord: ArrayLike | None = None,
        airfoil: "str | Path | ArrayLike | Fitted | None" = None,
        extrapolate: bool = False,
        estimate: bool = False,
        derivatives: bool = False,
        **shape: Any,
    ) -> Flow:
        """The flow at the angle `alpha`, in degrees nose-up, and the speed `u_inf` or a Reynolds number.

        Arrays broadcast. The viscosity, the chord, the shape and any fixed parameter are the trained ones unless
        given. An `airfoil`, by name, path or points, is fitted to the model's family, and its pitch adds to the angle.
        A point outside the trained range is refused without `extrapolate`.

        >>> flow = model.solve(alpha=5, reynolds=30, derivatives=True)
        >>> print(f"{flow.cl:.2f} {flow.gradient['cl']['alpha']:.2f}")
        0.25 0.05
        >>> model.solve(alpha=[0, 5, 10], reynolds=30).converged
        array([ True,  True,  True])
        """
        if estimate and not self.has_estimate:
            raise InputError("This model has no error estimate. Only solver=block gives one.")
        flow, fitted, placement = None, None, LEVEL
        if airfoil is not None:
            fitted = self._fitted(airfoil, shape, extrapolate)
            shape, placement = dict(zip(self._body.family.parameters, fitted.values)), fitted.placement
        if chord is None and placement is LEVEL and (u_inf is None) != (reynolds is None):
            nu = self._body.viscosity if viscosity is None else viscosity
            flow = self._solve_one(alpha, u_inf, reynolds, nu, shape)
        if flow is None:
            given = {"alpha": alpha, "u_inf": u_inf, "reynolds": reynolds, "viscosity": viscosity, "chord": chord}
            flow = self._solve_many(parse_query(self.surrogate, given, shape), extrapolate, placement)
        if fitted is not None:
            for name, value in ("shape_error", fitted.error), ("pitch", placement.pitch):
                setattr(flow, name, shaped(np.full(np.size(flow.alpha), value), np.shape(flow.alpha)))
        if estimate:
            self._add_estimates(flow)
        if derivatives:
            self._add_derivatives(flow)
        return flow

    def query_at(self, at: Mapping[str, Any]) -> Callable[..., Flow]:
        return partial(self.solve, **at)

    def answer_columns(self, table: Any, **options: Any) -> dict[str, Any]:
        """The answers to a data frame or a dict whose names are the arguments of `solve`."""
        return answer_table(self.surrogate, partial(self.solve, estimate=self.has_estimate, **options), table)

    def response(self, at: Mapping[str, Any]) -> "AirfoilResponse":
        from runner.results.airfoil.response import AirfoilResponse

        return AirfoilResponse(self, at)

    def optimize(
        self,
        objective: str | None = None,
        *,
        minimize: "Texts" = None,
        maximize: "Texts" = None,
        subject_to: "Texts" = None,
        at: Mapping[str, Any] | None = None,
        points: int = 21,
        min_thickness: float | None = None,
        min_area: float | None = None,
        min_cl: float | None = None,
        min_cm: float | None = None,
        queries: str | Path | None = None,
        **held: Any,
    ) -> Any:
        """As for any model, with short forms: a named `objective`, limits, and arguments of `solve` that are held.

        Lists of those, or the rows of a `queries` file, are operating points, over which the objective's mean counts.

        >>> model.optimize("lift", reynolds=30).bounds
        ['alpha at its upper bound 10']
        """
        from runner.results.airfoil.optimum import Duty, held_once

        limits = {"min_thickness": min_thickness, "min_area": min_area, "min_cl": min_cl, "min_cm": min_cm}
        duty = Duty(objective, minimize, maximize, subject_to, limits)
        return duty.optimize(self.response(held_once(self, held, by_name("at", at), queries)), points)

    def _fitted(self, airfoil: object, shape: dict[str, Any], extrapolate: bool) -> "Fitted":
        from runner.results.airfoil.named_shapes import fit_airfoil

        if given := [name for name, value in shape.items() if value is not None]:
            raise InputError(f"airfoil and {given[0]} both set the shape. Give one of them.")
        return fit_airfoil(self.surrogate, airfoil, extrapolate)

    def _solve_one(self, alpha: Any, u_inf: Any, reynolds: Any, nu: Any, shape: dict[str, Any]) -> Flow | None:
        """The short way for a plain query. Any other gives None."""
        speed, chord = u_inf if reynolds is None else reynolds, self._body.chord
        if not (isinstance(alpha, SCALARS) and isinstance(speed, SCALARS) and isinstance(nu, SCALARS) and 0 < nu < inf):
            return None
        alpha, speed, to_speed = float(alpha), float(speed), nu / chord
        u_inf, reynolds = (speed, speed / to_speed) if reynolds is None else (speed * to_speed, speed)
        values = [alpha, reynolds]
        if shape or len(self._limits) > 2:
            values += shape_values(self._body.family, shape).values()
        for value, (low, high) in zip(values, self._limits):
            if not (isinstance(value, SCALARS) and low <= value <= high):
                return None
        point, phi = np.array(values), -radians(alpha)
        if len(values) > 2 and self._shape_check.fault(point[SHAPE_AXES]):
            return None
        solution, steps = self._solver.solve(point)
        cd, cl, cm = force_coefficients(solution[self._solver.size :].tolist(), cos(phi), sin(phi), reynolds)
        off_branch = steps > 1 and self.surrogate.reduced.is_off_branch(point, solution)
        status = not isnan(cd), False, steps, off_branch
        return Flow(self._source, point, solution, alpha, u_inf, float(nu), reynolds, chord, cd, cl, cm, *status)

    def _solve_many(self, query: Query, extrapolate: bool, placement: Placement) -> Flow:
        space, points, source = self.surrogate.space, query.points, self._source
        if placement is not LEVEL:
            points, source = own_points(points, placement), _Reduced(self.surrogate, self.failure_remedy, placement)
        outside = space.outside(source.in_range(points))
        if not extrapolate:
            query.refuse_outside(space, outside, placement)
        if points.shape[1] > 2:
            faults = [self._shape_check.fault(shape) for shape in points[:, SHAPE_AXES]]
            remedy = "Give a thicker shape, or one nearer the base."
            query.refuse(np.array(faults, dtype=bool), lambda i: f"This shape cannot be solved: {faults[i]}. {remedy}")
        found = self.answer(points)
        alpha, reynolds = query.points[:, ALPHA_AXIS], query.points[:, REYNOLDS_AXIS]
        forces: Any = [found.outputs[name] for name in FORCES]
        if placement is not LEVEL:
            forces = placement.forces(alpha, np.array(forces))
        numbers = alpha, query.u_inf, query.viscosity, reynolds, query.chord
        status = found.converged, outside.any(axis=1), found.iterations, found.off_branch
        columns = points, found.solutions, *numbers, *forces, *status
        return Flow(source, *(shaped(column, query.shape) for column in columns))

    @cached_property
    def _shape_check(self) -> ShapeCheck:
        return ShapeCheck(self._body)

    def _add_estimates(self, flow: Flow) -> None:
        for name, values in self._source.estimates(flow._points, flow._solution).items():
            setattr(flow, f"{name}_error_estimate", values)

    def _add_derivatives(self, flow: Flow) -> None:
        family, shape, flow.gradient = self._body.family, flow._points.shape[:-1], {}
        gradient = self.gradient(*_rows(flow._points, flow._solution))
        if (placement := flow._source.placement) is not LEVEL:
            gradient = _placed_gradient(gradient, flow, placement)
        for force, by in gradient.items():
            by["u_inf"] = by["reynolds"] * np.ravel(flow.chord / flow.viscosity)
            for name, places in family.groups.items():
                by[name] = np.array([by[family.parameters[i]] for i in places]).T
            flow.gradient[force] = {name: shaped(values, shape) for name, values in by.items()}
            for name in ("alpha", "u_inf"):
                setattr(flow, f"d{force}_d{name}", flow.gradient[force][name])


class _Reduced:
    """The `Source` of a model's flows."""

    def __init__(self, surrogate: Surrogate[Body], failure_remedy: str, placement: Placement = LEVEL) -> None:
        self._surrogate, self._reduced, self.body = surrogate, surrogate.reduced, surrogate.case
        self.failure_remedy, self.placement = failure_remedy, placement

    def in_range(self, points: Array) -> Array:
        """The points by which flows count as within the trained range."""
        return points if self.placement is LEVEL else with_leeway(self._surrogate.space, points, self.placement)

    def mesh_errors(self, points: Array) -> Array | None:
        return self._surrogate.mesh_errors("force", self.in_range(points))

    def stable(self, points: Array) -> Array | None:
        return self._surrogate.stable(self.in_range(points))

    def dofs(self, point: Array, solution: Array) -> tuple[Array, Array]:
        velocities, pressures = self._reduced.fields(point[None], solution[None])
        return velocities[:, 0], pressures[:, 0]

    def estimates(self, points: Array, solutions: Array) -> dict[str, Any]:
        if points.ndim == 1:
            return self._reduced.estimates(points, solutions)
        found = self._reduced.estimates(*_rows(points, solutions))
        return {name: values.reshape(points.shape[:-1]) for name, values in found.items()}

    def force_estimates(self, points: Array, solutions: Array) -> Array | None:
        return None if self._reduced.estimator is None else np.asarray(self.estimates(points, solutions)["force"])


def _placed_gradient(own: dict[str, dict[str, Array]], flow: Flow, placement: Placement) -> dict[str, dict[str, Array]]:
    """The derivatives of a file's forces, from those of the shape that is placed in it."""
    alpha, cd, cl = (np.ravel(each) for each in (flow.alpha, flow.cd, flow.cl))
    slopes = {name: placement.forces(alpha, np.array([own[force][name] for force in FORCES])) for name in own["cd"]}
    slopes["alpha"][FORCES.index("cm")] += placement.moment_slope(alpha, cd, cl)
    slopes["reynolds"] *= placement.scale
    return {force: {name: values[i] for name, values in slopes.items()} for i, force in enumerate(FORCES)}


def _rows(points: Array, solutions: Array) -> tuple[Array, Array]:
    return points.reshape(-1, points.shape[-1]), solutions.reshape(-1, solutions.shape[-1])
