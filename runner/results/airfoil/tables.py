"""An airfoil model's answers to a table, as its MLflow model gives them."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from runner.cases.airfoil.body import Body
from runner.cases.airfoil.outlines.outline import is_named
from runner.cases.airfoil.shapes.family import Family
from runner.errors import InputError, QueryError
from runner.online.surrogate import Surrogate
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.shape_columns import check_unread_columns
from runner.results.queries import broadcast, columns_of
from runner.runtime.arrays import Array

COLUMNS = "alpha", "u_inf", "viscosity", "reynolds", "chord"

Solve = Callable[..., Flow]


def answer_table(surrogate: Surrogate[Body], solve: Solve, table: Any) -> dict[str, Any]:
    """A column `airfoil` sets the shape of a family's model. Beside a shape that is given, it is a label."""
    family = surrogate.case.family
    shape_names = *family.parameters, *family.groups
    query, unread = columns_of(table, dict.fromkeys([*COLUMNS, *shape_names]))
    if "airfoil" not in unread or query.keys() & shape_names:
        check_unread_columns(family, unread, query)
        return _columns(solve(**query), family)
    airfoils = _cells(table["airfoil"])
    if not family.parameters and not all(is_named(each) for each in airfoils if isinstance(each, str)):
        return _columns(solve(**query), family)  # labels, which name no other airfoil
    check_unread_columns(family, unread, {*query, *shape_names})
    return _by_airfoil(solve, family, query, airfoils)


def _cells(column: Any) -> list[Any]:
    """Names and arrays of points. One of them may stand for the whole column."""
    if isinstance(column, str | os.PathLike) or not np.iterable(column):
        return [column]
    cells = list(column)
    is_point = bool(cells) and np.iterable(cells[0]) and all(isinstance(each, float | int) for each in cells[0])
    return [cells] if is_point else cells


def _by_airfoil(solve: Solve, family: Family, query: dict[str, Array], airfoils: list[Any]) -> dict[str, Any]:
    """Each airfoil is fitted once, for all its rows."""
    first_of: dict[str, int] = {}
    firsts = [first_of.setdefault(_text_of(each), i) for i, each in enumerate(airfoils)]
    which, *columns = map(np.ravel, broadcast({"airfoil": np.array(firsts), **query}))
    if not len(which):
        return _columns(solve(**dict(zip(query, columns))), family)
    answers: dict[str, Array] = {}
    for first in first_of.values():
        rows = np.flatnonzero(which == first)
        try:
            _check_is_no_path(airfoils[first])
            flow = solve(airfoil=airfoils[first], **{name: values[rows] for name, values in zip(query, columns)})
        except QueryError as error:
            raise QueryError(error.reason, int(rows[error.index or 0])) from None
        except InputError as error:
            raise QueryError(str(error), int(rows[0])) from None
        for name, values in _columns(flow, family).items():
            answers.setdefault(name, np.empty(len(which), np.asarray(values).dtype))[rows] = values
    return answers


def _text_of(airfoil: Any) -> str:
    return repr(airfoil.tolist() if isinstance(airfoil, np.ndarray) else airfoil)


def _check_is_no_path(airfoil: Any) -> None:
    """A table may come from the client of a server, whose files are not the client's to read."""
    if isinstance(airfoil, os.PathLike) or (isinstance(airfoil, str) and not is_named(airfoil)):
        raise InputError(
            f"The airfoil {airfoil!r} is no NACA name, and a table names no files. Put its points in the cell, as "
            "[[x, y], ...]."
        )


def _columns(flow: Flow, family: Family) -> dict[str, Any]:
    """Its numbers, and any derivatives by the shape's parameters, as in dcl_dupper_1."""
    gradient = flow.gradient or {}
    by_shape = {f"d{force}_d{name}": by[name] for force, by in gradient.items() for name in family.parameters}
    return flow.as_dict() | by_shape
