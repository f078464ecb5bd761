"""What the algorithms of this package see of a model."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Protocol

import numpy as np

from runner.errors import InputError
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array

Values = Mapping[str, Array]  # of parameters and outputs by name, each (n,)
AT_BOUND = 1e-4  # of its range: a parameter so near an end rests on it


class Response(Protocol):
    """A model's outputs, with some of its parameters held. Points are (n, axes), and tables (n, outputs).

    `held` has a row for each operating point, with NaN for what was not given. `defaults` (axes,) is NaN where there is
    none. Along the `own_axes`, each operating point of a design has a value of its own.
    """

    space: ParameterSpace
    outputs: tuple[str, ...]
    held: Array
    defaults: Array
    own_axes: tuple[int, ...]

    def values(self, points: Array) -> Array:
        """The table. A row is NaN if its point is invalid, or has no solution on the snapshots' branch."""

    def values_and_slopes(self, points: Array) -> tuple[Array, Array]:
        """The table, and its derivatives (n, axes, outputs)."""

    def errors(self, points: Array) -> Array:
        """The table's estimated absolute errors, as far as they are known."""

    def stable(self, points: Array) -> Array | None: ...

    def derived(self, points: Array) -> Values:
        """Further names that an expression may use. They need no solve."""

    def margins(self, points: Array) -> Values:
        """What no design may let fall below 0, by its meaning in words. Each is of order 1."""


def named_values(response: Response, points: Array, table: Array) -> Values:
    parameters = dict(zip(response.space.names, points.T))
    return {**response.derived(points), **parameters, **dict(zip(response.outputs, table.T))}


def known_names(response: Response) -> list[str]:
    return [*response.outputs, *response.space.names, *response.derived(response.space.low[None])]


def check_names(key: str, names: Iterable[str], known: Collection[str], what: str) -> None:
    """`key` is the setting that has the names."""
    for name in names:
        if name not in known:
            hint = "".join(f" Did you mean {close}?" for close in get_close_matches(str(name), known, 1))
            raise InputError(f"{key}: {str(name)[:60]} is no {what} of this model.{hint} It has {', '.join(known)}.")


def free_axes(response: Response, key: str, names: Collection[str]) -> list[int]:
    """The axes of parameters that the setting `key` is to vary."""
    space = response.space
    check_names(key, names, space.names, "parameter")
    axes = [space.names.index(name) for name in names]
    for name, axis in zip(names, axes):
        if axis not in space.free:
            raise InputError(f"{key}: training fixed {name} at {space.low[axis]:g}. Train on a range of it.")
        if not np.isnan(response.held[:, axis]).all():
            raise InputError(f"{key}: {name} is also given a value. Drop one of the two.")
    return axes


def with_defaults(response: Response, varied: Collection[int]) -> tuple[Array, dict[str, float]]:
    """The held points, in which only the `varied` axes are left NaN, and the defaults that this has taken."""
    points, taken = response.held.copy(), {}
    for axis, name in enumerate(response.space.names):
        if axis not in varied and np.isnan(points[:, axis]).any():
            if np.isnan(response.defaults[axis]):
                raise InputError(f"Nothing sets {name}. Give it, as in at.{name}={response.space.low[axis]:g}.")
            points[:, axis] = taken[name] = float(response.defaults[axis])
    return points, taken


def bound_of(space: ParameterSpace, axis: int, values: Array) -> str | None:
    """Such as "lower bound 0.2", if any of the values rests on an end of the axis."""
    low, high = space.low[axis], space.high[axis]
    for word, end in (("lower", low), ("upper", high)):
        if (abs(values - end) <= AT_BOUND * (high - low)).any():
            return f"{word} bound {end:g}"
    return None


def slopes_by_unit(space: ParameterSpace, points: Array, slopes: Array) -> Array:
    """From derivatives (n, axes, outputs) by the parameters to those by unit coordinates, or 0 if fixed."""
    stretches = np.array([space.unit_slopes(point).sum(axis=1) for point in points])[..., None]
    return np.divide(slopes, stretches, out=np.zeros_like(slopes), where=stretches != 0)
