"""The safeguarded solvers: damped Newton or Picard iteration, and continuation from Stokes flow."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from runner.linalg.dense import SmallFactors
from runner.online.kernels import relative_size
from runner.runtime.arrays import Array

TOLERANCE = 1e-10  # of an update's relative size: that of the snapshots
NEAR = 2e-2  # after an update so small, its factors may do for the rest
FAST = 3e-2  # they do, if each update is at most this share of the last
PICARD_STEPS = 500  # it converges only linearly
DIVERGED = 1e3  # an update so many times the velocity


class Limits(NamedTuple):
    """Of Newton's method and of continuation. The explorer's page is given them too."""

    newton_steps: int = 30  # several times what a converging iteration takes
    least_damping: float = 1 / 32  # a shorter step is left to continuation
    close: float = 1e-3  # an update so small needs no damping
    arcs: int = 200  # steps along a branch: enough to pass several folds
    first_arc: float = 0.05  # arcs are measured in the lift functions' norm and in the strength, which ends at 1
    longest_arc: float = 0.3  # a longer one may jump to another branch
    shortest_arc: float = 1e-5  # the branch is then lost
    arc_growth: float = 1.5  # after a success. A failure halves the arc
    corrections: int = 4  # after each arc: more would pass for convergence to another branch
    on_branch: float = 1e-6  # the size of the last correction


LIMITS = Limits()


class ReducedEquations(Protocol):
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

    def __init__(self, equations: ReducedEquations) -> None:
        self.equations, self.steps = equations, 0

    def relative(self, update: Array, x: Array) -> float:
        return relative_size(update, x, self.equations.modes, self.equations.lift_norm)

    def newton(self, x: Array, tolerance: float = TOLERANCE) -> Array | None:
        """Newton's method, with a step halved until the update that follows it is smaller."""
        residual, jacobian, _ = self.equations.linearise(x)
        previous = np.inf
        for _ in range(LIMITS.newton_steps):
            self.steps += 1
            factors = SmallFactors(jacobian)
            update = factors.solve(residual)
            change = self.relative(update, x)
            if not change > tolerance:
                return x - update if np.isfinite(update).all() else None
            if previous <= change < LIMITS.close:  # stalled by round-off
                return None
            if change < NEAR and (finished := self._finish(x - update, factors, change, tolerance)) is not None:
                return finished
            damping = 1.0
            while True:
                trial = x - damping * update
                residual, jacobian, _ = self.equations.linearise(trial)
                if change < LIMITS.close or self.relative(factors.solve(residual), x) < change:
                    break
                if (damping := damping / 2) < LIMITS.least_damping:
                    return None
            x, previous = trial, change
        return None

    def _finish(self, x: Array, factors: SmallFactors, previous: float, tolerance: float) -> Array | None:
        """Corrections with the factors of an earlier step, for as long as they shrink fast. They count as that step."""
        while True:
            update = factors.solve(self.equations.residual_at(x))
            change = self.relative(update, x)
            # What remains after this update is about its size times the contraction.
            if change <= tolerance and change * change <= LIMITS.close * tolerance * previous:
                return x - update if np.isfinite(update).all() else None
            if not change < FAST * previous:
                return None
            x, previous = x - update, change

    def picard(self, x: Array, frozen: Callable[[Array], Array]) -> Array | None:
        """Fixed-point iteration with the matrix jacobian + frozen(x). A Newton update judges the result."""
        for _ in range(PICARD_STEPS):
            self.steps += 1
            residual, jacobian, _ = self.equations.linearise(x)
            update = SmallFactors(jacobian + frozen(x)).solve(residual)
            if not (change := self.relative(update, x)) < DIVERGED:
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

        point, tangent, step = np.r_[self.stokes() / lift_norm, 0.0], last, LIMITS.first_arc
        for _ in range(LIMITS.arcs):
            tangent = bordered(point, tangent)[0].solve(last)
            tangent /= np.linalg.norm(tangent * measured)
            trial = point + step * tangent
            for _ in range(LIMITS.corrections):
                self.steps += 1
                factors, residual = bordered(trial, tangent)
                trial -= (update := factors.solve(residual))
                if (miss := np.linalg.norm(update * measured)) < LIMITS.on_branch or not miss < step / 2:
                    break
            if miss < LIMITS.on_branch and trial[-1] < 1:
                point, step = trial, min(LIMITS.arc_growth * step, LIMITS.longest_arc)
                continue
            if miss < LIMITS.on_branch:
                at_full_strength = point + (trial - point) * (1 - point[-1]) / (trial[-1] - point[-1])
                if (x := self.newton(lift_norm * at_full_strength[:-1])) is not None:
                    return x
            if (step := step / 2) < LIMITS.shortest_arc:
                break
        return None

    def from_guess(self, start: Array) -> Array | None:
        """Newton's method, and continuation if that fails."""
        return self.continuation() if (x := self.newton(start)) is None else x
