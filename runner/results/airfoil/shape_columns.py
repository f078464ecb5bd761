"""The columns of a table that are not read, but seem meant to set a model's shape."""

import logging
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from string import digits

from runner.cases.airfoil.shapes.family import Family
from runner.cases.queries.headings import squeeze
from runner.errors import InputError

AIRFOIL_WORDS = "airfoil", "aerofoil"
LIKENESS = 0.85  # "uper" is like "upper", and "power" is not like "lower"

log = logging.getLogger(__name__)


def check_unread_columns(family: Family, unread: Iterable[str], given: Collection[str]) -> None:
    """`given` names all that the queries do set. Beside a shape that is given, a column of airfoils is a label."""
    if not family.parameters:
        return
    shaped = any(name in given for name in (*family.parameters, *family.groups))
    names = [f"{family.parameters[places[0]]} to {family.parameters[places[-1]]}" for places in family.groups.values()]
    columns, stems = ", ".join(names or family.parameters), list(map(squeeze, family.groups or family.parameters))
    for column in unread:
        stem = squeeze(column).rstrip(digits)
        if not shaped and stem.startswith(AIRFOIL_WORDS):
            raise InputError(
                f"The column {column!r} does not set the shape, so every row would be of the base shape. Give the "
                f"columns {columns}, or name the airfoils with airfoil= in task=predict, or in the column airfoil of "
                "an MLflow model's table. If the base shape is meant, rename the column."
            )
        if get_close_matches(stem, stems, cutoff=LIKENESS):
            log.warning("The column %r is not read. This model takes its shape from %s.", column, columns)
    if not shaped:
        log.info("Nothing sets the shape, so every row is of the base shape.")
