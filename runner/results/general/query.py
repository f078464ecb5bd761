"""From the parameters of a query to points of a case's model, or to the reason why there are none."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from runner.cases.general.ranged.parametrization import CaseRange
from runner.cases.general.ranged.region import admissible
from runner.cases.queries.headings import squeeze
from runner.errors import InputError
from runner.results.queries import as_numbers, broadcast, refuse
from runner.runtime.arrays import Array

ALIKE = 0.8  # difflib's ratio, from which a column's name is taken for a misspelt parameter


def parse_query(case: CaseRange, given: Mapping[str, Any], *, extrapolate: bool) -> tuple[Array, tuple[int, ...]]:
    """The points (n, axes), and the shape of the given arrays."""
    space = case.inputs.space
    for name in given:
        if name not in space.names:
            hint = "".join(f" Did you mean {close}?" for close in get_close_matches(str(name), space.names, 1))
            raise InputError(f"There is no parameter {name}.{hint} This model takes {', '.join(space.names)}.")
    values = {name: case.defaults[name] if given.get(name) is None else given[name] for name in space.names}
    arrays = broadcast({name: as_numbers(name, value) for name, value in values.items()})
    points, shape = np.column_stack([array.ravel() for array in arrays]), arrays[0].shape
    if not len(points):
        raise InputError("The query has an empty array. Give at least one value of each parameter that you name.")

    def refuse_values(bad: Array, fault: str) -> None:
        def reason(i: int) -> str:
            axis = space.axes[column := int(bad[i].argmax())]
            return f"{axis.name}={points[i, column]:.10g} " + fault.format(low=axis.low, high=axis.high)

        refuse(np.asarray(bad.any(axis=1)), reason, shape)

    outside = space.outside(points)
    refuse_values(~np.isfinite(points), "is no finite number. Give one.")
    refuse_values(outside & (space.low == space.high), "is not {low:g}, at which training fixed it. Train on a range.")
    if not extrapolate:
        remedy = "Train on a wider range, or set extrapolate to true."
        refuse_values(outside, "is outside the trained range, {low:g} to {high:g}. " + remedy)

    def invalid(i: int) -> str:
        where = ", ".join(f"{name}={value:g}" for name, value in zip(space.names, points[i]))
        return (
            f"At or very near {where} the case is invalid, or the model's mesh folds. task=check draws the geometry "
            "there. If it is sound, use task=solve, or train on a narrower range round it."
        )

    refuse(~admissible(case, points), invalid, shape)
    return points, shape


def check_unread_columns(parameters: Iterable[str], unread: Iterable[str], given: Collection[str]) -> None:
    """Refuse a table in which a misspelt column would leave its parameter at the default."""
    left_out = {squeeze(name): name for name in parameters if name not in given}
    for column in unread:
        words = column.partition("(")[0].partition("[")[0].replace("_", " ").split()
        starts = ("".join(map(squeeze, words[:count])) for count in range(len(words), 0, -1))
        for close in (close for start in starts for close in get_close_matches(start, left_out, 1, ALIKE)):
            raise InputError(
                f"The column {column!r} is not read, so {left_out[close]} would keep its default. Name the column "
                f"{left_out[close]} if it is that, or else give that parameter a value too."
            )
