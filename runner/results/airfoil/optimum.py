"""A design: found on the model, and then solved at high fidelity on a grid of its own."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from runner.cases.airfoil.body import SHAPE_AXES, Body
from runner.cases.airfoil.case import case_round
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.design.duty import LIMITS, OBJECTIVES, Duty
from runner.design.search import ACTIVE, MET, Found, Search
from runner.errors import ConvergenceError, InputError
from runner.files.atomic import write_text
from runner.online.surrogate import Surrogate
from runner.results.airfoil.exact import Checks, solve_flow
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.query import Query, parse_query
from runner.runtime.arrays import Array

AGREEMENT = 0.01  # of the model's objective with the verified one
FLOW_KEYS = "alpha", "u_inf", "reynolds", "viscosity", "chord"
CONSTRAINTS = {
    "crossing": "the surfaces must not cross",
    "folding": "the grid must not fold",
    "stability": "the flow must be stable",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """`flow` is the model's at the optimum and `start` that of the base shape at its best angle, each an array if there
    are several operating points. `verified` has a high-fidelity flow for each point.

    `parameters` are keywords for `model.solve`, and `bounds` the ranges and constraints that the optimum rests on.
    """

    name: str
    duty: Duty
    parameters: dict[str, Any]
    flow: Flow
    start: Flow
    verified: list[Flow]
    objective: float
    objective_verified: float
    objective_start: float
    bounds: list[str]
    warnings: list[str]
    search_seconds: float

    def __repr__(self) -> str:
        return f"Optimum({', '.join(f'{name}={value:.5g}' for name, value in self.metrics.items())})"

    def __getattr__(self, name: str) -> float:
        """cl, cd, cm, alpha and reynolds: the model's, as means over the operating points."""
        if name not in ("cl", "cd", "cm", "alpha", "reynolds"):
            raise AttributeError(name)
        return float(np.mean(getattr(self.flow, name)))

    @property
    def outline(self) -> Array:
        """The points (n, 2) in Selig order, with x from 0 to 1."""
        return (self.flow[0] if np.ndim(self.flow.alpha) else self.flow).outline

    @property
    def metrics(self) -> dict[str, float]:
        names = "objective", "objective_verified", "objective_start", "cl", "cd", "cm", "alpha", "reynolds"
        return {name: getattr(self, name) for name in (*names, "search_seconds")}

    def save(self, path: str | Path) -> None:
        """Write the outline as a Selig file."""
        title = " ".join(f"Optimum for {self.duty.objective}, from {self.name}".split())
        write_text(Path(path), "\n".join([title, *(f"{x:.8f} {y:.8f}" for x, y in self.outline), ""]))


def optimize(surrogate: Surrogate[Body], solve: Callable[..., Flow], duty: Duty, given: dict[str, Any]) -> Optimum:
    """`given` are the arguments of `solve` that are held. Arrays of them are several operating points."""
    began, (held, query) = perf_counter(), held_points(surrogate, given)
    duty, base = with_default_thickness(surrogate, duty, held), held.copy()
    base[:, SHAPE_AXES] = surrogate.case.family.base_values
    with threadpool_limits(1):
        best = Search(surrogate, surrogate.outputs_and_slopes, duty, held).best()
        _refuse_unless_met(best, duty)
        start = Search(
            surrogate, surrogate.outputs_and_slopes, replace(duty, min_thickness=None, min_area=None), base
        ).best()
    seconds = perf_counter() - began

    def keywords(points: Array) -> dict[str, Any]:
        values = dict(zip(surrogate.space.names, points.T)) | {
            "viscosity": query.viscosity,
            "chord": query.chord,
        }
        return {name: column if query.shape else column.item() for name, column in values.items()}

    flow, first = (
        solve(**keywords(found.points), estimate=surrogate.reduced.estimator is not None) for found in (best, start)
    )
    case = case_round(surrogate, best.points[0, SHAPE_AXES])
    operating = zip(best.points[:, :2], query.viscosity.tolist(), query.chord.tolist())
    verified = [solve_flow(case, *each, Checks(mesh=False, stability=True)).flow for each in operating]
    value = duty.value(np.array([[each.cd, each.cl, each.cm] for each in verified]))
    for warning in (warnings := _warnings(best, value, verified, surrogate)):
        log.warning("%s", warning)
    values = best.value, value, start.value
    return Optimum(
        surrogate.case.name,
        duty,
        keywords(best.points),
        flow,
        first,
        verified,
        *values,
        _bounds(surrogate, best, duty, held),
        warnings,
        seconds,
    )


def held_points(surrogate: Surrogate[Body], given: dict[str, Any]) -> tuple[Array, Query]:
    """The operating points (n, axes), with NaN for each value that is free, and the query that they come from."""
    space, family = surrogate.space, surrogate.case.family
    given = {name: value for name, value in given.items() if value is not None}
    flow, shape = {name: given.get(name) for name in FLOW_KEYS}, {k: v for k, v in given.items() if k not in FLOW_KEYS}
    named = {*given, *(family.parameters[i] for group in family.groups if group in given for i in family.groups[group])}
    if "u_inf" in named:
        named.add("reynolds")
    stand_ins = {name: space.low[axis] for axis, name in enumerate(space.names[:2]) if name not in named}
    query = parse_query(surrogate, flow | stand_ins, shape)
    free = [axis in space.free and name not in named for axis, name in enumerate(space.names)]
    query.refuse_outside(space, space.outside(query.points) & ~np.array(free))
    if len(query.shape) > 1 or not 0 < len(query.points) <= 50:
        raise InputError(f"Operating points of the shape {query.shape} were given. Give one list of 1 to 50.")
    if np.ptp(query.points[:, SHAPE_AXES], axis=0).any():
        raise InputError("The operating points differ in shape, but a design has one. Give each shape value once.")
    if not any(free):
        raise InputError("Every parameter is held, so there is nothing to optimise. Leave out the angle, for one.")
    return np.where(free, np.nan, query.points), query


def with_default_thickness(surrogate: Surrogate[Body], duty: Duty, held: Array) -> Duty:
    """A shape is no thinner than the base unless the duty says so, or holds the thickness or the whole shape."""
    family, free = surrogate.case.family, np.isnan(held[0, SHAPE_AXES])
    thickness_is_held = "thickness" in family.parameters and not free[family.parameters.index("thickness")]
    if duty.min_thickness is not None or not free.any() or thickness_is_held:
        return duty
    return replace(duty, min_thickness=float(ShapeCheck(surrogate.case).thicknesses(family.base_values).max()))


def _constraint(name: str, duty: Duty) -> str:
    return f"{name}={getattr(duty, name):.4g}" if name in LIMITS else CONSTRAINTS[name]


def _refuse_unless_met(best: Found, duty: Duty) -> None:
    if not np.isfinite(best.value):
        raise ConvergenceError("The model found no flow from any start. Train it with a larger M.")
    if missed := [_constraint(name, duty) for name, margin in best.margins.items() if margin < -MET]:
        raise InputError(
            f"The constraints cannot be met within this model's range. The nearest design still fails: "
            f"{'; '.join(missed)}. Relax that, hold fewer parameters, or train on a wider range."
        )


def _bounds(surrogate: Surrogate[Body], best: Found, duty: Duty, held: Array) -> list[str]:
    bounds = []
    for axis, values, free in zip(surrogate.space.axes, best.points.T, np.isnan(held[0])):
        for word, end in (("lower", axis.low), ("upper", axis.high)) if free else ():
            if (abs(values - end) <= ACTIVE * (axis.high - axis.low)).any():
                bounds.append(f"{axis.name} at its {word} bound {end:g}")
    return bounds + [_constraint(name, duty) for name, margin in best.margins.items() if margin < ACTIVE]


def _warnings(best: Found, verified: float, flows: list[Flow], surrogate: Surrogate[Body]) -> list[str]:
    warnings = []
    if not best.converged:
        warnings.append("The optimiser stopped before it converged, so a better design may exist.")
    if abs(best.value - verified) > AGREEMENT * abs(verified):
        warnings.append(
            f"The model's objective, {best.value:.4g}, is more than 1% from the verified {verified:.4g}. Believe the "
            "latter, and train with a finer mesh, more snapshots or a larger M."
        )
    for flow in (flow for flow in flows if not flow.stable):
        cause = "The model was trained without checks, so it could not know." if surrogate.inverse_onset is None else ""
        warnings.append(
            f"At high fidelity the flow at alpha={flow.alpha:.4g} and Reynolds number {flow.reynolds:.4g} is "
            f"unstable, so this design fails its duty. Hold a lower angle or speed. {cause}".strip()
        )
    return warnings


def summary(optimum: Optimum) -> str:
    """The result in plain words."""
    words, where = OBJECTIVES[optimum.duty.objective].words, optimum.verified[0].field().body.domain.words
    lines = [
        f"In {where}, {words} goes from {optimum.objective_start:.4g} for the base shape at its best angle to "
        f"{optimum.objective:.4g}. At high fidelity on a fresh grid it is {optimum.objective_verified:.4g}.",
        f"The optimum rests on: {'; '.join(optimum.bounds) or 'no bound'}.",
        "A wider range may do better." * any(" bound " in bound for bound in optimum.bounds),
    ]
    return "\n".join(filter(None, [*lines, *optimum.warnings]))
