"""The arrays of a query to any model: reading them, refusing one of their points, and shaping the answers."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from runner.errors import InputError, QueryError
from runner.runtime.arrays import Array


def as_numbers(name: str, value: Any) -> Array:
    """The value of the argument `name` as floats, or an InputError."""
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} takes numbers: {error}. Give plain ones, without a unit.") from None


def by_name(argument: str, values: Any) -> dict[str, Any]:
    """The value of an argument that takes a mapping, or None for an empty one."""
    if values is not None and not hasattr(values, "keys"):
        raise InputError(f"{argument} takes values by name. Give a dict, as in {argument}={{'name': 1.5}}.")
    return {} if values is None else dict(values)


def broadcast(given: dict[str, Array]) -> tuple[Array, ...]:
    try:
        return np.broadcast_arrays(*given.values())
    except ValueError:
        first_of = {values.shape: name for name, values in reversed(given.items()) if values.ndim}
        sizes = ", ".join(f"{name} {size}" for size, name in first_of.items())
        raise InputError(f"These arrays do not broadcast: {sizes}. Give each one value, or one a query.") from None


def refuse(bad: Array, reason: Callable[[int], str], shape: tuple[int, ...]) -> None:
    """Raise for the first of the queries that is bad. `reason(i)` tells what is wrong with it."""
    if bad.any():
        i = int(np.argmax(bad))
        raise QueryError(reason(i), i if shape else None)


def shaped(values: Any, shape: tuple[int, ...]) -> Any:
    """Values (n, ...) for queries of that shape. One number becomes a Python one."""
    values = values.reshape((*shape, *values.shape[1:]))
    return values if values.ndim else values.item()


def columns_of(table: Any, names: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """Those of a data frame or a dict that have these names, and the names of the rest.

    A column whose cells are lists, as shape weights are, gets a second axis.
    """
    given = {name: table[name] for name in names if name in table}
    if not given:
        raise InputError(f"The input has none of the columns {', '.join(names)}. Give the query in those.")
    lists = {name: values.tolist() if hasattr(values, "tolist") else values for name, values in given.items()}
    unread = [str(name) for name in table if name not in given]
    return {name: as_numbers(name, values) for name, values in lists.items()}, unread
