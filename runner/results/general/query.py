"""From the parameters of a query to points of a case's model, or to the reason why there are none."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from runner.cases.general.ranged.parametrization import AT_REST, CaseRange
from runner.cases.queries.headings import squeeze
from runner.errors import InputError
from runner.fem.moving.mesh import LEAST_SHARE, area_shares
from runner.results.queries import as_numbers, broadcast, refuse
from runner.runtime.arrays import Array

HAIR = 1e-4  # of the way to the strongest flow: ten times what counts as rest, and its square is below any error
SAFETY = 5  # times its limit: what is so far from it at every surveyed point does not reach it between them
BRISK = 0.05  # of the greatest boundary data: a weaker flow is lost in the error of the snapshots' fit
MOST_CORNER_AXES = 10  # on more, the corners are too many to try
CHECKED_AT_ONCE = 256  # points: each takes a row for every watched place of the mesh
ALIKE = 0.8  # difflib's ratio, from which a column's name is taken for a misspelt parameter


class Region:
    """Where in its range a model's queries need care: near a fold, an invalid case or a fluid at rest."""

    def __init__(self, case: CaseRange) -> None:
        self._case, space, family = case, case.inputs.space, case.family
        axes, sites = len(space.free), case.surveyed
        if axes <= MOST_CORNER_AXES:
            sites = np.vstack([sites, 2.0 * (np.arange(2**axes)[:, None] >> np.arange(axes) & 1) - 1])
        points = space.at(sites)
        good = admissible(case, points)
        _, data, geometry = case.conditions(points[good])
        self._strongest = points[good][abs(data).max(axis=1).argmax()]
        shares = (area_shares(family.watched, row[: family.drag]).min() for row in geometry)
        self._all_valid = bool(good.all()) and min(shares) > SAFETY * LEAST_SHARE
        self._all_driven = bool(np.maximum(data.min(axis=0), -data.max(axis=0)).max() > SAFETY * AT_REST)

    def is_ordinary(self, point: Array) -> bool:
        """Whether a point within the range is valid and drives a flow. In most ranges that needs no look at it."""
        valid = self._all_valid or self._case.admissible(point)
        return bool(valid and (self._all_driven or self._case.drives_a_flow(point)))

    def is_brisk(self, points: Array) -> Array:
        """Whether the flows are strong enough for their distance from the snapshots to show another branch."""
        return abs(self._case.conditions(points).data).max(axis=-1) > BRISK

    def steps_from_rest(self, points: Array) -> Array:
        """For each of the points (n, axes) at which nothing drives a flow, a small step towards one. Else zeros."""
        return HAIR * (self._strongest - points) * ~self._case.drives_a_flow(points)[:, None]


def admissible(case: CaseRange, points: Array) -> Array:
    """`CaseRange.admissible` for any number of points (n, axes), in little memory."""
    blocks = (points[first : first + CHECKED_AT_ONCE] for first in range(0, len(points), CHECKED_AT_ONCE))
    with np.errstate(all="ignore"):
        return np.concatenate([np.empty(0, bool), *map(case.admissible, blocks)])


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
