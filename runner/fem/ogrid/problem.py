"""What the solver is told: a problem, which fixes the discrete equations, and a case, which gives points a meaning."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from runner.parameters import Controls, ParameterSpace
from runner.runtime.arrays import Array
from runner.splines.elements import Elements

NUMERICS = 1  # raise it with any change to the grid or the solver that changes a snapshot


class Turning(Protocol):
    """The share theta(r) in the map X = R(phi theta) x."""

    def symbols(self, points: Array) -> dict[str, Array]:
        """x, y, theta, g = theta' / r and h = g' / r at reference points (..., 2)."""

    def move(self, points: Array, phi: float) -> Array:
        """The physical position of reference points."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All that does not change from point to point. Problems with equal `key` have equal solutions.

    `morph` (amplitudes, radial, angular, 2) moves the grid's control points, before the rotation.
    `inflow` (around,) tells which elements of the outer ring have the velocity (1, 0); the rest are an outflow.
    `motions(points)` are the velocities on the body whose residuals are the forces.
    `sponge(points)` is the rate at which disturbances are damped in the search for eigenvalues.
    `remoteness(points)` weighs the inner product that supremizers are found with.
    """

    key: str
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


class Case(Protocol):
    """A problem over a space of parameters. Points are (..., axes)."""

    @property
    def key(self) -> str:
        """A hash of all that changes the solution at a point. The ranges are no part of it."""

    @property
    def space(self) -> ParameterSpace: ...

    @property
    def problem(self) -> Problem: ...

    @property
    def controls(self) -> Controls: ...

    @property
    def needs(self) -> Array:
        """How many samples each axis's range needs, in proportion to the others."""

    def outputs(self, points: Array, residuals: Array) -> Array:
        """The outputs (..., count) from the force residuals. The first two are the components of the force."""

    def positions(self, points: Array) -> Array:
        """Coordinates (..., axes) in which the flow changes about equally fast, and wholly over a distance of 1."""

    def admissible(self, points: Array) -> Array:
        """Which of the points (n, axes) have a grid to solve on."""

    def describe(self, point: Array) -> str:
        """The point in words, for a message."""


@dataclass(frozen=True)
class Loads:
    """The right-hand side of the general problem, in the solver's units, at physical points (n, 2).

    `body_force(points)` is f in -lap u + Re (u . grad) u + grad p = f.
    `traction(points, normals)` is du/dn - p n on the outflow.
    """

    body_force: Callable[[Array], Array]
    traction: Callable[[Array, Array], Array]
