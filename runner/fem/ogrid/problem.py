"""All that fixes the discrete equations on an O-grid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from runner.runtime.arrays import Array, Indices
from runner.splines.elements import Elements

PHI, AMPLITUDES = 0, slice(1, None)  # the places in a geometry


class Turning(Protocol):
    """The share theta(r) in the map X = R(phi theta) x."""

    def symbols(self, points: Array) -> dict[str, Array]:
        """x, y, theta, g = theta' / r and h = g' / r at reference points (..., 2)."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All that does not change from point to point.

    `morph` (amplitudes, radial, angular, 2) moves the grid's control points, before the rotation.
    `inflow` (around,) tells which elements of the outer ring have the velocity (1, 0); the rest are an outflow.
    `motions(points)` are the velocities on the body whose residuals are the forces.
    `sponge(points)` is the rate at which disturbances are damped in the search for eigenvalues.
    `remoteness(points)` weighs the inner product that supremizers are found with.
    """

    elements: Elements
    mapping: str
    rotation: Turning
    morph: Array
    inflow: Array
    motions: Callable[[Array], list[Array]]
    sponge: Callable[[Array], Array]
    remoteness: Callable[[Array], Array]

    @property
    def piola(self) -> bool:
        return self.mapping == "piola"


def quadratic_powers(amplitudes: int) -> Indices:
    """The powers of a geometry in the products a[i] a[j], i >= j, of a = (1, amplitudes)."""
    factors = np.diag([0] + [1] * amplitudes)
    i, j = np.tril_indices(len(factors))
    return factors[i] + factors[j]
