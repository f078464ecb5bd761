"""A table of known parameters and measured outputs, from a file, a data frame or a dict."""

import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from runner.cases.queries.table import open_table
from runner.cases.queries.vocabulary import Vocabulary
from runner.design.calibration import Calibration, calibrate
from runner.design.goals import Texts, listed
from runner.errors import InputError, QueryError
from runner.results.model import Model
from runner.results.queries import as_numbers, broadcast
from runner.runtime.arrays import Array

MOST_ROWS = 5000  # each is solved at every step of the fit


class Table(NamedTuple):
    """`rows` name each row for a message."""

    columns: dict[str, Array]
    unread: list[str]
    rows: list[str]


def calibrate_to(
    model: Model[Any], source: Any, unknown: Texts, noise: Mapping[str, Any], at: Mapping[str, Any]
) -> Calibration:
    unbound = model.response(at)
    if len(unbound.held) != 1:
        raise InputError("at has several operating points. Give those as the rows of the table.")
    read = _read_file if isinstance(source, str | os.PathLike) else _read_columns
    table = read(source, unbound.vocabulary())
    measured = {name: values for name, values in table.columns.items() if name in unbound.outputs}
    known = {name: values for name, values in table.columns.items() if name not in measured}
    for name in sorted(known.keys() & at.keys()):
        raise InputError(f"Both at.{name} and a column of the table give it. Drop one of them.")
    unbound.check_unread(table.unread, {*known, *at, *listed("unknown", unknown)})
    try:
        response = model.response({**at, **known})
    except QueryError as error:
        raise InputError(f"{table.rows[error.index or 0]}: {error.reason}") from None
    response.held = np.broadcast_to(response.held, (len(table.rows), response.held.shape[1]))
    with threadpool_limits(1):
        result = calibrate(response, measured, unknown, noise)
    for column in table.unread:
        for name in get_close_matches(column[:60].lower(), set(response.outputs) - set(measured), 1):
            result.warnings.append(f"The column {column[:60]!r} is not read. Name it {name} if it is that.")
    return response.with_caveat(result)


def _read_file(source: Any, vocabulary: Vocabulary) -> Table:
    path = Path(source).expanduser()
    with open_table(path, vocabulary, "measurements file") as file:
        _check_size(file.count)
        blocks = list(file.blocks())
    columns = {name: np.concatenate([block.values[name] for block in blocks]) for name in file.quantities}
    rows = [f"The measurements file {path}, line {line}" for block in blocks for line in block.lines]
    return Table(columns, list(file.own), rows)


def _read_columns(source: Any, vocabulary: Vocabulary) -> Table:
    """A list of dicts has one for each row. None is an empty cell."""
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        source = {name: [row.get(name) for row in source] for name in dict.fromkeys(k for row in source for k in row)}
    if not hasattr(source, "keys"):
        raise InputError("The table must be the path of a file, a data frame, or a dict of columns. Give one of those.")
    given = {name: np.atleast_1d(as_numbers(name, source[name])) for name in source if name in vocabulary.quantities}
    if not given:
        raise InputError(f"The table has none of the columns {', '.join(vocabulary.quantities)}. Name its columns so.")
    columns = dict(zip(given, broadcast(given)))
    for name, values in columns.items():
        if values.ndim > 1 or np.isinf(values).any():
            raise InputError(f"The column {name} is not a list of finite numbers. Give one number for each row.")
    _check_size(count := len(next(iter(columns.values()))))
    unread = [str(name) for name in source if name not in given]
    return Table(columns, unread, [f"Row {number} of the table" for number in range(1, count + 1)])


def _check_size(rows: int) -> None:
    if not 0 < rows <= MOST_ROWS:
        raise InputError(f"The table has {rows} rows. Give 1 to {MOST_ROWS}: take the means of repeated measurements.")
