"""From the arguments of a query to points of a model's space, or to the reason why there are none."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS, MAX_ANGLE, REYNOLDS_AXIS, Body
from runner.cases.airfoil.shapes.family import Family
from runner.cases.airfoil.shapes.placement import LEVEL, Placement
from runner.errors import InputError
from runner.online.surrogate import Surrogate
from runner.parameters import ParameterSpace
from runner.results.queries import as_numbers, broadcast, refuse
from runner.runtime.arrays import Array

# A fit finds a slight pitch and scale in level airfoils too, which must not cost them the ends of the range.
PITCH_LEEWAY, SCALE_LEEWAY = 0.6, 0.01


@dataclass(frozen=True, eq=False)
class Query:
    """Points (n, axes) with their speeds, viscosities and chords (n,), and the given arrays' `shape`."""

    shape: tuple[int, ...]
    points: Array
    u_inf: Array
    viscosity: Array
    chord: Array

    def refuse(self, bad: Any, reason: Any) -> None:
        refuse(bad, reason, self.shape)

    def refuse_outside(self, space: ParameterSpace, outside: Array, placement: Placement = LEVEL) -> None:
        def reason(i: int) -> str:
            (alpha, reynolds, *_), (angles, speeds, *_) = self.points[i], space.axes
            remedy = "Train on a wider range, or set extrapolate to true."
            if not outside[i, :2].any():
                axis, value = space.axes[np.argmax(outside[i])], self.points[i, np.argmax(outside[i])]
                return f"{axis.name}={value:g} is outside the trained range, {axis.low:g} to {axis.high:g}. {remedy}"
            to_speed = self.viscosity[i] / self.chord[i]
            if abs(pitch := placement.pitch) > PITCH_LEEWAY:
                remedy = (
                    f"The airfoil is pitched by {pitch:.2f} degrees, nose-up. That adds to alpha, and makes its chord "
                    f"and Reynolds number {placement.scale:.4f} times those along x. Level the airfoil, or give alpha "
                    f"from {angles.low - pitch:.1f} to {angles.high - pitch:.1f}. {remedy}"
                )
            return (
                f"alpha={alpha:g}, u_inf={self.u_inf[i]:g} (Reynolds number {reynolds:g}) is outside the trained "
                f"range: alpha {angles.low:g} to {angles.high:g} and Reynolds number {speeds.low:g} to "
                f"{speeds.high:g}, which is u_inf {speeds.low * to_speed:g} to {speeds.high * to_speed:g}. {remedy}"
            )

        self.refuse(outside.any(axis=1), reason)


def own_points(points: Array, placement: Placement) -> Array:
    """Those of a placed shape itself, given the points (n, axes) of its file."""
    own = points.copy()
    own[:, ALPHA_AXIS] += placement.pitch
    own[:, REYNOLDS_AXIS] *= placement.scale
    return own


def with_leeway(space: ParameterSpace, points: Array, placement: Placement) -> Array:
    """A placed shape's points (..., axes), back at the range's ends if the placement took them just beyond."""
    leeway = np.zeros_like(points)
    leeway[..., ALPHA_AXIS] = min(abs(placement.pitch), PITCH_LEEWAY)
    leeway[..., REYNOLDS_AXIS] = min(abs(1 - 1 / placement.scale), SCALE_LEEWAY) * points[..., REYNOLDS_AXIS]
    return points + np.clip(np.clip(points, space.low, space.high) - points, -leeway, leeway)


def parse_query(surrogate: Surrogate[Body], flow: dict[str, Any], shape: dict[str, Any]) -> Query:
    """`flow` holds alpha, u_inf, reynolds, viscosity and chord, each None if it was left out."""
    space, flow = surrogate.space, dict(flow)
    if flow["u_inf"] is not None and flow["reynolds"] is not None:
        raise InputError("Give either u_inf or reynolds.")
    if flow["alpha"] is None:
        flow["alpha"] = _fixed_value(space, ALPHA_AXIS, "Give alpha.")
    if flow["u_inf"] is None and flow["reynolds"] is None:
        flow["reynolds"] = _fixed_value(space, REYNOLDS_AXIS, "Give either u_inf or reynolds.")
    defaults = {"viscosity": surrogate.case.viscosity, "chord": surrogate.case.chord}
    given = defaults | {name: value for name, value in flow.items() if value is not None}
    given |= shape_values(surrogate.case.family, shape)
    arrays = broadcast({name: as_numbers(name, values) for name, values in given.items()})
    columns = {name: values.flatten() for name, values in zip(given, arrays)}
    with np.errstate(all="ignore"):  # bad values are refused below
        to_speed = columns["viscosity"] / columns["chord"]
        reynolds = columns["reynolds"] if "reynolds" in columns else columns["u_inf"] / to_speed
        u_inf = columns.get("u_inf", reynolds * to_speed)
    points = np.column_stack([columns["alpha"], reynolds, *(columns[name] for name in space.names[2:])])
    query = Query(arrays[0].shape, points, u_inf, columns["viscosity"], columns["chord"])
    finite = np.isfinite(points).all()
    for name, values in columns.items():
        if name in flow or not finite:
            _check_column(query, name, values, positive=name in flow)
    return query


def _check_column(query: Query, name: str, values: Array, positive: bool) -> None:
    good, wanted = np.isfinite(values), "a finite number"
    if name == "alpha":
        good, wanted = abs(values) <= MAX_ANGLE, f"degrees within {MAX_ANGLE} of 0"
    elif positive:
        good, wanted = (values > 0) & (values < inf), "a positive number"
    query.refuse(~good, lambda i: f"{name} is {values[i]}. Give {wanted}.")


def _fixed_value(space: ParameterSpace, axis: int, remedy: str) -> float:
    if axis in space.free:
        raise InputError(remedy)
    return float(space.low[axis])


def shape_values(family: Family, given: dict[str, Any]) -> dict[str, Any]:
    """A value for each of a family's parameters, from single ones and whole lists. The rest are the base shape's."""
    parameters = family.parameters
    values = dict(zip(parameters, family.base_values.tolist()))
    for name, value in given.items():
        if name not in values and name not in family.groups:
            takes = ", ".join(family.groups or family.parameters) or "no shape parameters"
            raise InputError(f"There is no parameter {name}. This model takes {takes}.")
        if value is not None and name in values:
            values[name] = value
        elif value is not None:
            members = [parameters[i] for i in family.groups[name]]
            if twice := [member for member in members if given.get(member) is not None]:
                raise InputError(f"{name} and {twice[0]} both set that weight. Give one of them.")
            values |= zip(members, _columns(name, value, len(members)))
    return values


def _columns(name: str, value: Any, count: int) -> Any:
    array = as_numbers(name, value)
    if array.shape[-1:] != (count,):
        raise InputError(f"{name} is an array of size {array.shape}. Give {count} weights along its last axis.")
    return array.tolist() if array.ndim == 1 else np.moveaxis(array, -1, 0)
