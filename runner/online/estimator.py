"""An estimate of the distance to the high-fidelity solution."""

from dataclasses import dataclass

import numpy as np

from runner.online.solver import Solver
from runner.online.system import ReducedSystem
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

EXTRA_MODES = 15


@dataclass(frozen=True, eq=False)
class Estimator:
    """The distance to the solution in a richer space, and what that space is itself known to miss.

    For each snapshot: its unit coordinates `sites`; the relative `tails` (velocity, pressure) that the richer
    space leaves of it; and the `gaps`, which are the rates at which the span of all snapshots is lost along
    each coordinate. The gaps keep the estimate up where the snapshots have run out.
    `lift_products` are the inner products of the lift function with the richer space's modes.
    """

    richer: Solver
    lift_products: Array
    sites: Array
    tails: Array
    gaps: Array

    def errors(
        self, system: ReducedSystem, alpha: float, reynolds: float, solution: Array, rich: Array
    ) -> tuple[float, float, float]:
        """The relative errors of the velocity, the pressure and the force, given the richer solution."""
        more = self.richer.system
        places = system.modes, system.pressure.stop, more.modes, more.pressure.stop
        where = self.richer.unit(alpha, reynolds)
        return _errors(
            solution,
            rich,
            *places,
            more.lift_norm,
            self.lift_products,
            *where,
            self.sites,
            self.tails,
            self.gaps,
        )

    def all_errors(self, system: ReducedSystem, alpha: Array, reynolds: Array, solutions: Array) -> Array:
        """The same (n, 3) for many solutions."""
        points = zip(alpha.tolist(), reynolds.tolist(), solutions, self.richer.solve_many(alpha, reynolds)[0])
        return np.array([self.errors(system, *point) for point in points]).reshape(-1, 3)


@compiled
def _errors(
    solution: Array,
    rich: Array,
    modes: int,
    end: int,
    rich_modes: int,
    rich_end: int,
    lift: float,
    lift_products: Array,
    first: float,
    second: float,
    sites: Array,
    tails: Array,
    gaps: Array,
) -> tuple[float, float, float]:
    nearest, distance = 0, np.inf  # squared, as all below
    for i in range(len(sites)):
        to_site = (sites[i, 0] - first) ** 2 + (sites[i, 1] - second) ** 2
        if to_site < distance:
            nearest, distance = i, to_site
    velocity, norm = _distance(solution[:modes], rich[:rich_modes])
    norm += lift * lift
    for j in range(rich_modes):
        norm += 2 * lift_products[j] * rich[j]
    pressure, pressure_norm = _distance(solution[modes:end], rich[rich_modes:rich_end])
    force, force_norm = _distance(solution[end : end + 2], rich[rich_end : rich_end + 2])
    gap = (gaps[nearest, 0] * (sites[nearest, 0] - first)) ** 2 + (gaps[nearest, 1] * (sites[nearest, 1] - second)) ** 2
    return (
        np.sqrt(velocity / norm + tails[nearest, 0] ** 2 + gap),
        np.sqrt(pressure / pressure_norm + tails[nearest, 1] ** 2 + gap),
        np.sqrt(force / force_norm + gap),
    )


@compiled
def _distance(short: Array, long: Array) -> tuple[float, float]:
    """The squared distance between coefficients in nested orthonormal bases, and the longer one's squared norm."""
    distance = norm = 0.0
    for j in range(len(long)):
        distance += (long[j] - (short[j] if j < len(short) else 0.0)) ** 2
        norm += long[j] ** 2
    return distance, norm
