"""The numbers that a search varies, and where it begins."""

import numpy as np
from scipy.stats import qmc

from runner.design.response import Response, slopes_by_unit
from runner.runtime.arrays import Array

APART = 0.25  # in unit coordinates: nearer starts would mostly end in the same optimum


class Variables:
    """The unit coordinates of what is NaN in `held` (n, axes). The rows share them, except along the `own_axes`."""

    def __init__(self, response: Response, held: Array, own_axes: tuple[int, ...] = ()) -> None:
        self._response, self._space, self._held = response, response.space, held
        rows, axes = held.shape
        owners = np.where(np.isin(np.arange(axes), own_axes), np.arange(rows)[:, None], 0)
        labels = owners * axes + np.arange(axes)
        self._selects = labels[..., None] == np.unique(labels[np.isnan(held)])  # (rows, axes, variables)
        self.count = self._selects.shape[2]

    def points(self, variables: Array) -> Array:
        varied = self._space.at((self._selects @ variables)[:, self._space.free])
        return np.where(np.isnan(self._held), varied, self._held)

    def at_defaults(self) -> Array:
        """What has no default is in the middle of its range."""
        space, defaults = self._space, self._response.defaults
        point = np.where(np.isnan(defaults), space.at(np.zeros(len(space.free))), defaults)
        selects = self._selects[:, space.free]
        return np.einsum("a,nav->v", space.unit(point).clip(-1, 1), selects) / selects.sum(axis=(0, 1))

    def scattered(self, count: int) -> Array:
        """The defaults, and then `count` seeded Sobol points of the whole range: (1 + count, variables)."""
        if not self.count:
            return np.empty((1, 0))
        return np.vstack([self.at_defaults(), 2 * qmc.Sobol(self.count, rng=0).random(count) - 1])

    def tables(self, candidates: Array) -> tuple[Array, Array]:
        """For each set of variables, its points (sets, n, axes) and their outputs (sets, n, outputs)."""
        points = np.array([self.points(each) for each in candidates])
        return points, self._response.values(np.vstack(list(points))).reshape(*points.shape[:2], -1)

    def table_and_slopes(self, variables: Array) -> tuple[Array, Array, Array]:
        """The points, their outputs, and the derivatives (n, variables, outputs) of those."""
        points = self.points(variables)
        table, slopes = self._response.values_and_slopes(points)
        return points, table, self._selects.mT @ slopes_by_unit(self._space, points, slopes)


def spread_out(ranked: Array, count: int) -> list[Array]:
    """The first `count` of the ranked sets of variables that lie apart from each other."""
    chosen: list[Array] = []
    for candidate in ranked:
        if len(chosen) < count and all(np.linalg.norm(candidate - other) > APART for other in chosen):
            chosen.append(candidate)
    return chosen
