"""The safeguarded solvers: damped Newton or Picard iteration, and continuation from Stokes flow."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from runner.linalg.dense import SmallFactors
from runner.online.kernels import relative_size
from runner.runtime.arrays import Array

TOLERANCE = 1e-10
DAMPINGS = 1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32
CLOSE = 1e-3  # an update so small needs no damping
NEAR = 2e-2  # after an update so small, its factors may do for the rest
FAST = 3e-2  # they do, if each update is at most this share of the last


class Equations(Protocol):
    """Reduced equations at one point. The first `modes` of their `size` unknowns are the velocity's."""

    modes: int
    size: int
    lift_norm: float

    def residual_at(self, x: Array) -> Array:
        """The residual alone, which costs less."""

    def linearise(self, x: Array, strength: float = 1.0) -> tuple[Array, Array, Array]:
        """The residual, its derivative by x (a row for each unknown), and that by the convection's strength."""


class Iteration:
    """Each method gives the unknowns, or None if it did not converge. `steps` counts the work of all."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self.steps = equations, 0

    def relative(self, update: Array, x: Array) -> float:
        return relative_size(update, x, self.equations.modes, self.equations.lift_norm)

    def newton(self, x: Array, tolerance: float = TOLERANCE) -> Array | None:
        """Newton's method, with a step halved until the update that follows it is smaller."""
        residual, jacobian, _ = self.equations.linearise(x)
        previous = np.inf
        for _ in range(30):
            self.steps += 1
            factors = SmallFactors(jacobian)
            update = factors.solve(residual)
            change = self.relative(update, x)
            if not change > tolerance:
                return x - update if np.isfinite(update).all() else None
            if previous <= change < CLOSE:  # stalled by round-off
                return None
            if change < NEAR and (finished := self._finish(x - update, factors, change, tolerance)) is not None:
                return finished
            for damping in DAMPINGS:
                trial = x - damping * update
                residual, jacobian, _ = self.equations.linearise(trial)
                if change < CLOSE or self.relative(factors.solve(residual), x) < change:
                    break
            else:
                return None
            x, previous = trial, change
        return None

    def _finish(self, x: Array, factors: SmallFactors, previous: float, tolerance: float) -> Array | None:
        """Corrections with the factors of an earlier step, for as long as they shrink fast. They count as that step."""
        while True:
            update = factors.solve(self.equations.residual_at(x))
            change = self.relative(update, x)
            # What remains after this update is about its size times the contraction.
            if change <= tolerance and change * change <= CLOSE * tolerance * previous:
                return x - update if np.isfinite(update).all() else None
            if not change < FAST * previous:
                return None
            x, previous = x - update, change

    def picard(self, x: Array, frozen: Callable[[Array], Array]) -> Array | None:
        """Fixed-point iteration with the matrix jacobian + frozen(x). A Newton update judges the result."""
        for _ in range(500):
            self.steps += 1
            residual, jacobian, _ = self.equations.linearise(x)
            update = SmallFactors(jacobian + frozen(x)).solve(residual)
            if not (change := self.relative(update, x)) < 1e3:
                return None
            if change <= TOLERANCE and self.relative(SmallFactors(jacobian).solve(residual), x) <= TOLERANCE:
                return x - update
            x = x - update
        return None

    def stokes(self) -> Array:
        """The solution without convection."""
        residual, jacobian, _ = self.equations.linearise(np.zeros(self.equations.size), 0.0)
        return -SmallFactors(jacobian).solve(residual)

    def continuation(self) -> Array | None:
        """Follow the branch that starts at Stokes flow by its arc length, so that folds are passed.

        A point of the branch is (x / lift_norm, strength).
        """
        modes, size, lift_norm = self.equations.modes, self.equations.size, self.equations.lift_norm
        if size >= 2 * modes:  # continuity alone fixes the velocity, so there is no branch to follow
            return None
        measured, last = np.r_[np.ones(modes), np.zeros(size - modes), 1.0], np.eye(size + 1)[-1]

        def bordered(point: Array, tangent: Array) -> tuple[SmallFactors, Array]:
            """The equations, closed by one that keeps an update normal to the tangent."""
            residual, jacobian, by_strength = self.equations.linearise(lift_norm * point[:-1], point[-1])
            slopes = np.vstack([lift_norm * jacobian, by_strength])
            return SmallFactors(np.column_stack([slopes, tangent * measured])), np.r_[residual, 0.0]

        point, tangent, step = np.r_[self.stokes() / lift_norm, 0.0], last, 0.05
        for _ in range(200):
            tangent = bordered(point, tangent)[0].solve(last)
            tangent /= np.linalg.norm(tangent * measured)
            trial = point + step * tangent
            for _ in range(4):
                self.steps += 1
                factors, residual = bordered(trial, tangent)
                trial -= (update := factors.solve(residual))
                if (miss := np.linalg.norm(update * measured)) < 1e-6 or not miss < step / 2:
                    break
            if miss < 1e-6 and trial[-1] < 1:
                point, step = trial, min(1.5 * step, 0.3)
                continue
            if miss < 1e-6:
                at_full_strength = point + (trial - point) * (1 - point[-1]) / (trial[-1] - point[-1])
                if (x := self.newton(lift_norm * at_full_strength[:-1])) is not None:
                    return x
            if (step := step / 2) < 1e-5:
                break
        return None

    def from_guess(self, start: Array) -> Array | None:
        """Newton's method, and continuation if that fails."""
        return self.continuation() if (x := self.newton(start)) is None else x
