"""The safeguarded solvers: damped Newton or Picard iteration, then continuation from Stokes flow."""

import numpy as np

from runner.online.kernels import pair_matrix
from runner.online.system import ReducedSystem
from runner.runtime.arrays import Array

TOLERANCE = 1e-10


class AtAngle:
    """The reduced equations with their terms summed for one angle."""

    def __init__(self, system: ReducedSystem, phi: float) -> None:
        self.system, self.steps = system, 0
        self._viscous, self._convection, self._gradient, self._continuity = (f.at(phi) for f in system.forms)
        self._skew = system.skew.at(phi) if system.skew else None

    def linearise(self, x: Array, reynolds: float) -> tuple[Array, Array, Array]:
        """The residual followed by the outputs, its derivative by x (one row each), and that by `reynolds`."""
        m, size = self.system.modes, self.system.size
        a = np.concatenate([[1.0], x[:m]])
        carried = pair_matrix(a, self._convection, 1.0)
        convection = a @ carried / 2
        tested = a @ self._viscous + reynolds * convection
        by_velocity = (self._viscous + reynolds * carried)[1:]
        if size == m:
            return tested, by_velocity, convection
        slope = np.zeros((size, self.system.width))
        slope[:m, :m], slope[:m, size:] = by_velocity[:, :m], by_velocity[:, m:]
        slope[m:, :m], slope[m:, size:] = self._gradient[:, :m], self._gradient[:, m:]
        slope[:m, m:size] = self._continuity[1:]
        value = np.insert(tested + x[m:] @ self._gradient, m, a @ self._continuity)
        return value, slope, np.insert(convection, m, np.zeros(size - m))

    def solution(self, x: Array, reynolds: float) -> Array:
        """The unknowns followed by the outputs."""
        return np.concatenate([x, self.linearise(x, reynolds)[0][len(x) :]])

    def relative(self, update: Array, x: Array) -> float:
        """The H1 seminorm of an update over that of the velocity."""
        m = self.system.modes
        return float(np.sqrt(update[:m] @ update[:m] / (self.system.lift_norm**2 + x[:m] @ x[:m])))

    def newton(self, x: Array, reynolds: float, tolerance: float = TOLERANCE) -> Array | None:
        """Newton's method, with a step halved until the update that follows it is smaller."""
        size, previous = len(x), np.inf
        value, slope, _ = self.linearise(x, reynolds)
        for _ in range(30):
            self.steps += 1
            jacobian = slope[:, :size].T
            update = _solve(jacobian, -value[:size])
            change = self.relative(update, x)
            if not change > tolerance:
                return x + update if np.isfinite(update).all() else None
            if previous <= change < 1e-3:  # stalled by round-off
                return None
            previous = change
            for damping in 0.5 ** np.arange(6):
                value, slope, _ = self.linearise(x + damping * update, reynolds)
                if change < 1e-3 or self.relative(_solve(jacobian, value[:size]), x) < change:
                    break
            else:
                return None
            x = x + damping * update
        return None

    def picard(self, x: Array, reynolds: float) -> Array | None:
        """Fixed-point iteration with the transport velocity frozen. A Newton update judges the result."""
        assert self._skew is not None
        m, size = self.system.modes, len(x)
        for _ in range(500):
            self.steps += 1
            value, slope, _ = self.linearise(x, reynolds)
            matrix, a = slope[:, :size].T.copy(), np.concatenate([[1.0], x[:m]])
            frozen = pair_matrix(a, self._skew, -1.0) - pair_matrix(a, self._convection, 1.0)
            matrix[:m, :m] += reynolds / 2 * frozen[1:, :m].T
            update = _solve(matrix, -value[:size])
            if not (change := self.relative(update, x)) < 1e3:
                return None
            if change <= TOLERANCE and self.relative(_solve(slope[:, :size].T, value[:size]), x) <= TOLERANCE:
                return x + update
            x = x + update
        return None

    def stokes(self) -> Array:
        """The solution without convection."""
        size = self.system.size
        value, slope, _ = self.linearise(np.zeros(size), 0.0)
        return _solve(slope[:, :size].T, -value[:size])

    def continuation(self, reynolds: float) -> Array | None:
        """Follow the branch that starts at Stokes flow by its arc length, so that folds are passed."""
        size = self.system.size
        if size >= 2 * self.system.modes:  # continuity alone fixes the velocity, so there is no branch to follow
            return None
        scale = np.r_[np.full(size, self.system.lift_norm), reynolds]
        measured = np.r_[np.ones(self.system.modes), np.zeros(size - self.system.modes), 1.0]
        last = np.eye(size + 1)[-1]

        def bordered(point: Array, tangent: Array) -> tuple[Array, Array]:
            value, slope, by_reynolds = self.linearise((point * scale)[:-1], point[-1] * reynolds)
            matrix = np.vstack([slope, by_reynolds])[:, :size].T * scale
            return np.vstack([matrix, tangent * measured]), np.r_[value[:size], 0.0]

        point, tangent, step = np.r_[self.stokes(), 0.0] / scale, last, 0.05
        for _ in range(200):
            tangent = _solve(bordered(point, tangent)[0], last)
            tangent /= np.linalg.norm(tangent * measured)
            trial = point + step * tangent
            for _ in range(4):
                self.steps += 1
                update = _solve(*bordered(trial, tangent))
                trial -= update
                if (miss := np.linalg.norm(update * measured)) < 1e-6 or not miss < step / 2:
                    break
            if miss < 1e-6 and trial[-1] < 1:
                point, step = trial, min(1.5 * step, 0.3)
                continue
            if miss < 1e-6:
                between = point + (trial - point) * (1 - point[-1]) / (trial[-1] - point[-1])
                if (x := self.newton((between * scale)[:-1], reynolds)) is not None:
                    return x
            if (step := step / 2) < 1e-5:
                break
        return None


def _solve(matrix: Array, right: Array) -> Array:
    """NaN for a singular matrix."""
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.full_like(right, np.nan)
