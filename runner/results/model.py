"""A trained model."""

from dataclasses import dataclass
from math import cos, inf, isnan, radians, sin
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.forces import force_coefficients
from runner.cases.rotation import phi_of
from runner.config.limits import MAX_ANGLE
from runner.errors import InputError, QueryError
from runner.online.derivatives import force_derivatives
from runner.online.estimator import Estimator
from runner.online.solver import Solver
from runner.results.flow import DERIVATIVES, Flow
from runner.runtime.arrays import Array
from runner.splines.elements import Elements

SCALARS = float, int


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """`velocity_modes` (dofs, 1 + modes) start with the lift function. `info` tells how the model was made."""

    name: str
    viscosity: float
    piola: bool
    solver: Solver
    estimator: Estimator | None
    elements: Elements
    velocity_modes: Array
    pressure_modes: Array
    info: dict[str, Any]

    def __repr__(self) -> str:
        return f"Model({self.name!r}, alpha={self.alpha_range}, reynolds={self.reynolds_range})"

    @property
    def alpha_range(self) -> tuple[float, float]:
        return self.solver.domain.alpha

    @property
    def reynolds_range(self) -> tuple[float, float]:
        return self.solver.domain.reynolds

    @property
    def has_estimate(self) -> bool:
        return self.estimator is not None

    @property
    def failure_remedy(self) -> str:
        """What to do about queries that do not converge."""
        if self.info["solver"] == "unstabilized":
            return "Without supremizers the pressure system is singular, or nearly so: train with another solver."
        return "Train with a larger M or on a wider range."

    def solve(
        self,
        alpha: ArrayLike,
        u_inf: ArrayLike | None = None,
        *,
        viscosity: ArrayLike | None = None,
        reynolds: ArrayLike | None = None,
        extrapolate: bool = False,
        estimate: bool = False,
        derivatives: bool = False,
    ) -> Flow:
        """The flow at the angle `alpha`, in degrees nose-up, and the speed `u_inf` or a Reynolds number.

        Arrays broadcast. The viscosity is the trained one unless given. A point outside the trained range is
        refused without `extrapolate`.
        """
        if (u_inf is None) == (reynolds is None):
            raise InputError("Give either u_inf or reynolds.")
        if estimate and self.estimator is None:
            raise InputError("This model has no error estimate. Only solver=block gives one.")
        speed = u_inf if reynolds is None else reynolds
        nu = self.viscosity if viscosity is None else viscosity
        flow = None
        if isinstance(alpha, SCALARS) and isinstance(speed, SCALARS) and isinstance(nu, SCALARS):
            flow = self._solve_one(float(alpha), float(speed), float(nu), reynolds is None, estimate)
        if flow is None:
            flow = self._solve_many(_numbers(alpha, speed, nu), reynolds is None, extrapolate, estimate)
        if derivatives:
            self._add_derivatives(flow)
        return flow

    def _solve_one(self, alpha: float, speed: float, nu: float, is_speed: bool, estimate: bool) -> Flow | None:
        """The short way for a plain query. Any other gives None."""
        if not 0 < nu < inf:
            return None
        u_inf, reynolds = (speed, speed / nu) if is_speed else (speed * nu, speed)
        solver = self.solver
        if not solver.domain.contains(alpha, reynolds):
            return None
        solution, steps = solver.solve(alpha, reynolds)
        phi = -radians(alpha)
        cd, cl, cm = force_coefficients(solution[-solver.system.forces :].tolist(), cos(phi), sin(phi), reynolds)
        flow = Flow(self, solution, alpha, u_inf, nu, reynolds, cd, cl, cm, not isnan(cd), False, steps)
        if estimate and (estimator := self.estimator):
            rich, _ = estimator.richer.solve(alpha, reynolds)
            errors = estimator.errors(solver.system, alpha, reynolds, solution, rich)
            flow.velocity_error_estimate, flow.pressure_error_estimate, flow.force_error_estimate = errors
        return flow

    def _solve_many(self, given: list[Array], is_speed: bool, extrapolate: bool, estimate: bool) -> Flow:
        shape, solver = given[0].shape, self.solver
        alpha, speed, nu = (values.flatten() for values in given)
        _refuse(~(abs(alpha) <= MAX_ANGLE), alpha, f"alpha is {{}}. Give degrees within {MAX_ANGLE} of 0.", shape)
        for name, values in (("viscosity", nu), ("u_inf" if is_speed else "reynolds", speed)):
            _refuse(~((values > 0) & (values < inf)), values, f"{name} is {{}}. Give a positive number.", shape)
        u_inf, reynolds = (speed, speed / nu) if is_speed else (speed * nu, speed)
        outside = np.logical_not(solver.domain.contains(alpha, reynolds))
        if outside.any() and not extrapolate:
            i, (a, b), (c, d) = int(np.argmax(outside)), self.alpha_range, self.reynolds_range
            raise QueryError(
                f"alpha={alpha[i]:g}, u_inf={u_inf[i]:g} (Reynolds number {reynolds[i]:g}) is outside the trained "
                f"range: alpha {a:g} to {b:g} and Reynolds number {c:g} to {d:g}, which is u_inf {c * nu[i]:g} to "
                f"{d * nu[i]:g}. Train on a wider range, or set extrapolate to true.",
                i if shape else None,
            )
        solutions, steps = solver.solve_many(alpha, reynolds)
        phi = phi_of(alpha)
        forces = force_coefficients(solutions[:, -solver.system.forces :].T, np.cos(phi), np.sin(phi), reynolds)
        columns = [alpha, u_inf, nu, reynolds, *forces, ~np.isnan(forces[0]), outside, steps]
        if estimate and (estimator := self.estimator):
            columns += list(estimator.all_errors(solver.system, alpha, reynolds, solutions).T)
        return Flow(self, solutions.reshape(*shape, solver.system.width), *(_shaped(c, shape) for c in columns))

    def _add_derivatives(self, flow: Flow) -> None:
        system = self.solver.system
        points = zip(np.ravel(phi_of(flow.alpha)), np.ravel(flow.reynolds), flow._solution.reshape(-1, system.width))
        slopes = np.array([force_derivatives(system, *point) for point in points]).reshape(-1, 2, 3)
        slopes[:, 0] *= phi_of(1.0)
        slopes[:, 1] /= np.reshape(flow.viscosity, (-1, 1))
        for name, values in zip(DERIVATIVES, slopes.reshape(-1, 6).T):
            setattr(flow, name, _shaped(values, np.shape(flow.alpha)))


def _numbers(*given: Any) -> list[Array]:
    try:
        return list(np.broadcast_arrays(*(np.asarray(values, dtype=float) for values in given)))
    except (TypeError, ValueError) as error:
        raise InputError(f"A query takes numbers, or arrays whose shapes broadcast: {error}") from None


def _refuse(bad: Array, values: Array, message: str, shape: tuple[int, ...]) -> None:
    if bad.any():
        i = int(np.argmax(bad))
        raise QueryError(message.format(values[i]), i if shape else None)


def _shaped(values: Array, shape: tuple[int, ...]) -> Any:
    return values.reshape(shape) if shape else values.item()
