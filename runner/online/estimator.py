"""An estimate of the distance to the high-fidelity solution on the same mesh."""

from dataclasses import dataclass

import numpy as np

from runner.online import kernels
from runner.online.solver import Solver
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

MEASURED_FORCES = 2  # the force is the vector of the first residuals; the rest are moments


@dataclass(frozen=True, eq=False)
class Estimator:
    """With d the relative distance to the solution of a richer model, and i the nearest snapshot:

        velocity^2 = d_velocity^2 + tails[i, 0]^2 + gap^2        gap = |gaps[i] * (z - sites[i])|
        pressure^2 = d_pressure^2 + tails[i, 1]^2 + gap^2
        force^2    = d_force^2 + (force_shares[0] gap)^2 + (force_shares[1] velocity)^2

    `tails` are what the richer model itself misses of each snapshot. `gaps` say how fast a flow leaves the span of all
    snapshots along each unit coordinate z, which keeps the estimate up between snapshots that are too few.
    `lift_products` are the inner products of the lift function with the richer model's modes.
    """

    richer: Solver
    lift_products: Array
    sites: Array
    tails: Array
    gaps: Array
    force_shares: Array

    def __post_init__(self) -> None:
        # The compiled kernel checks no bounds.
        shapes = self.lift_products.shape, self.tails.shape, self.gaps.shape, self.force_shares.shape
        if shapes != ((self.richer.modes,), (len(self.sites), 2), self.sites.shape, (2,)):
            raise ValueError("the parts of the estimator do not fit together")

    def errors(self, space: ParameterSpace, solver: Solver, point: Array, solution: Array) -> tuple[float, ...]:
        """The relative errors of the velocity, the pressure and the force of the solver's solution."""
        richer, rich = self.richer, self.richer.consult(point)
        return _errors(
            (solution[: solver.modes], solver.pressure(point, solution), solution[solver.size :]),
            (rich[: richer.modes], richer.pressure(point, rich), rich[richer.size :]),
            kernels.unit_coordinates(point, space.scaling),
            richer.lift_norm,
            self.lift_products,
            self.sites,
            self.tails,
            self.gaps,
            self.force_shares,
        )


@compiled
def _errors(
    ours: tuple[Array, Array, Array],
    rich: tuple[Array, Array, Array],
    unit: Array,
    lift_norm: float,
    lift_products: Array,
    sites: Array,
    tails: Array,
    gaps: Array,
    force_shares: Array,
) -> tuple[float, float, float]:
    """`ours` and `rich` are the coefficients of velocity and pressure, and the forces. All sizes here are squared."""
    site, gap = kernels.nearest(unit, sites), 0.0
    for axis in range(len(unit)):
        gap += (gaps[site, axis] * (sites[site, axis] - unit[axis])) ** 2
    velocity, velocity_norm = _distance(ours[0], rich[0])
    velocity_norm += lift_norm * lift_norm
    for j in range(len(lift_products)):
        velocity_norm += 2 * lift_products[j] * rich[0][j]
    pressure, pressure_norm = _distance(ours[1], rich[1])
    force, force_norm = _distance(ours[2][:MEASURED_FORCES], rich[2][:MEASURED_FORCES])
    velocity = velocity / velocity_norm + tails[site, 0] ** 2 + gap
    pressure = pressure / pressure_norm + tails[site, 1] ** 2 + gap
    force = force / force_norm + force_shares[0] ** 2 * gap + force_shares[1] ** 2 * velocity
    return np.sqrt(velocity), np.sqrt(pressure), np.sqrt(force)


@compiled
def _distance(short: Array, long: Array) -> tuple[float, float]:
    """The squared distance between coefficients in nested orthonormal bases, and the longer one's squared norm."""
    distance = norm = 0.0
    for j in range(len(long)):
        distance += (long[j] - (short[j] if j < len(short) else 0.0)) ** 2
        norm += long[j] ** 2
    return distance, norm
