"""What every reduced solver offers."""

from typing import Protocol

from runner.runtime.arrays import Array


class Solver(Protocol):
    """A solution is the `size` unknowns, the velocity's `modes` first, and then the force residuals.

    It is NaN if none was found. A point is (axes,).
    """

    @property
    def modes(self) -> int: ...

    @property
    def size(self) -> int: ...

    @property
    def lift_norm(self) -> float:
        """The H1 seminorm of the lift function."""

    def solve(self, point: Array) -> tuple[Array, int]:
        """The solution, and the number of steps that it took."""

    def consult(self, point: Array) -> Array:
        """The solution for an error estimate, which may go without the checks that an answer gets."""

    def solve_many(self, points: Array) -> tuple[Array, Array]:
        """The same for points (n, axes)."""

    def pressure(self, point: Array, solution: Array) -> Array:
        """The coefficients of the pressure modes. Forces do not need them."""

    def force_slopes(self, point: Array, solution: Array) -> Array:
        """The exact derivatives (axes, forces) of the force residuals, by the implicit function theorem."""
