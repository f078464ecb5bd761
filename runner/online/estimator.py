"""An estimate of the distance to the high-fidelity solution on the same mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.online import kernels
from runner.online.solver import Solver
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled


@dataclass(frozen=True, eq=False)
class Estimator:
    """With d the relative distance to the solution of a richer model, and i the nearest snapshot:

        velocity^2 = d_velocity^2 + tails[i, 0]^2 + gap^2        gap = |gaps[i] * (z - sites[i])|
        pressure^2 = d_pressure^2 + tails[i, 1]^2 + gap^2
        measure^2  = d_measure^2 + (shares[k, 0] gap)^2 + (shares[k, 1] velocity)^2      for the k-th of the outputs

    `tails` are what the richer model itself misses of each snapshot. `gaps` say how fast a flow leaves the span of all
    snapshots along each unit coordinate z, which keeps the estimate up between snapshots that are too few.
    `lift_products` are the inner products of the lift functions with the richer model's modes.
    """

    richer: Solver
    lift_products: Array
    sites: Array
    tails: Array
    gaps: Array
    shares: Array

    def __post_init__(self) -> None:
        richer = self.richer  # the compiled kernel checks no bounds
        fits = self.lift_products.shape == (len(richer.lift_gram), richer.modes)
        fits &= self.shares.shape == (len(richer.parametrization.measures), 2)
        if not fits or (self.tails.shape, self.gaps.shape) != ((len(self.sites), 2), self.sites.shape):
            raise ValueError("the parts of the estimator do not fit together")

    def errors(self, solver: Solver, point: Array, solution: Array) -> Array:
        """The relative errors of the velocity, the pressure and each measure, for a solution of the solver."""
        richer, rich, case = self.richer, self.richer.consult(point), solver.parametrization
        conditions = case.conditions(point)
        ours, theirs = (
            (x[: each.modes], each.pressure(conditions, x), case.output_values(point, x[each.size :]))
            for each, x in ((solver, solution), (richer, rich))
        )
        return _errors(ours, theirs, point, conditions.data, *self._tables)

    @cached_property
    def _tables(self) -> tuple[Array, ...]:
        richer, case = self.richer, self.richer.parametrization
        counted = np.array([[np.isin(case.outputs, names) for names in (m.outputs, m.scale)] for m in case.measures])
        lifts, floors = (richer.lift_gram, self.lift_products), np.array([float(m.floor) for m in case.measures])
        return richer.space.scaling, *lifts, self.sites, self.tails, self.gaps, self.shares, counted, floors


@compiled
def _errors(
    ours: tuple[Array, Array, Array],
    rich: tuple[Array, Array, Array],
    point: Array,
    data: Array,
    scaling: Array,
    lift_gram: Array,
    lift_products: Array,
    sites: Array,
    tails: Array,
    gaps: Array,
    shares: Array,
    counted: Array,
    floors: Array,
) -> Array:
    """`ours` and `rich` are the coefficients of velocity and pressure, and the outputs. `counted` (measures, 2,
    outputs) marks those in each measure's error and in its scale. All sizes here are squared."""
    unit, errors = kernels.unit_coordinates(point, scaling), np.empty(2 + len(shares))
    site, gap = kernels.nearest(unit, sites), 0.0
    for axis in range(len(unit)):
        gap += (gaps[site, axis] * (sites[site, axis] - unit[axis])) ** 2
    velocity, velocity_norm = _distance(ours[0], rich[0])
    velocity_norm += kernels.lift_norm(data, lift_gram) ** 2
    for i in range(len(data)):
        for j in range(lift_products.shape[1]):
            velocity_norm += 2 * data[i] * lift_products[i, j] * rich[0][j]
    pressure, pressure_norm = _distance(ours[1], rich[1])
    errors[0] = velocity / velocity_norm + tails[site, 0] ** 2 + gap
    errors[1] = pressure / pressure_norm + tails[site, 1] ** 2 + gap
    for k in range(len(shares)):
        distance, scale = 0.0, floors[k] ** 2
        for j in range(counted.shape[2]):
            distance += counted[k, 0, j] * (ours[2][j] - rich[2][j]) ** 2
            scale += counted[k, 1, j] * rich[2][j] ** 2
        errors[2 + k] = distance / scale + shares[k, 0] ** 2 * gap + shares[k, 1] ** 2 * errors[0]
    return np.sqrt(errors)


@compiled
def _distance(short: Array, long: Array) -> tuple[float, float]:
    """The squared distance between coefficients in nested orthonormal bases, and the longer one's squared norm."""
    distance = norm = 0.0
    for j in range(len(long)):
        distance += (long[j] - (short[j] if j < len(short) else 0.0)) ** 2
        norm += long[j] ** 2
    return distance, norm
