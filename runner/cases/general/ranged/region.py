"""The parts of a case's range in which a query needs care."""

import numpy as np

from runner.cases.general.ranged.parametrization import AT_REST, CaseRange
from runner.fem.moving.mesh import LEAST_SHARE, area_shares
from runner.runtime.arrays import Array

HAIR = 1e-4  # of the way to the strongest flow: ten times what counts as rest, and its square is below any error
SAFETY = 5  # times its limit: what is so far from it at every surveyed point does not reach it between them
BRISK = 0.05  # of the greatest boundary data: a weaker flow is lost in the error of the snapshots' fit
MOST_CORNER_AXES = 10  # on more, the corners are too many to try
CHECKED_AT_ONCE = 256  # points: each takes a row for every watched place of the mesh


class Region:
    """Where in its range a model's queries need care: near a fold, an invalid case or a fluid at rest.

    `valid_points` are those of the survey and the corners, of which the `strongest` has the greatest boundary data.
    """

    def __init__(self, case: CaseRange) -> None:
        self._case, space, family = case, case.inputs.space, case.family
        axes, sites = len(space.free), case.surveyed
        if axes <= MOST_CORNER_AXES:
            sites = np.vstack([sites, 2.0 * (np.arange(2**axes)[:, None] >> np.arange(axes) & 1) - 1])
        points = space.at(sites)
        good = admissible(case, points)
        self.valid_points = points[good]
        _, data, geometry = case.conditions(points[good])
        self.strongest = points[good][abs(data).max(axis=1).argmax()]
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
        return HAIR * (self.strongest - points) * ~self._case.drives_a_flow(points)[:, None]


def admissible(case: CaseRange, points: Array) -> Array:
    """`CaseRange.admissible` for any number of points (n, axes), in little memory."""
    blocks = (points[first : first + CHECKED_AT_ONCE] for first in range(0, len(points), CHECKED_AT_ONCE))
    with np.errstate(all="ignore"):
        return np.concatenate([np.empty(0, bool), *map(case.admissible, blocks)])
