"""Damped Newton iteration that keeps a factorisation for as long as it pays."""

import numpy as np

from runner.fem.ogrid.discretization import Equations
from runner.linalg.anderson import Anderson
from runner.linalg.factorisation import Factors
from runner.runtime.arrays import Array

MAX_STEPS = 120
MIN_DAMPING = 1 / 16
FACTOR_COST = 6  # of one factorisation, in steps; set low, since old factors get worse with every solve
SLOW = 1 / 25  # two steps that shrink the update by less call for new factors


class Newton:
    """Steps with old factors are accelerated by Anderson mixing. The factors carry over between solves."""

    def __init__(self) -> None:
        self.steps = self.factorisations = 0
        self._factors: Factors | None = None
        self._uses: list[int] = []  # the steps of each solve made with these factors

    def forget(self) -> None:
        """Factor anew at the next step."""
        self._factors, self._uses = None, []

    def solve(self, equations: Equations, start: Array, tolerance: float) -> Array | None:
        """The unknowns whose update has a relative H1 seminorm within the tolerance, or None."""
        problem = equations.discretization
        form, unknowns = problem.formulation, start
        velocity = slice(form.velocity_size)
        scale = np.sqrt(problem.lift_norm**2 + start[velocity] @ (problem.gram @ start[velocity]))
        anderson, last, last_update = Anderson(form.size), start, start
        sizes: list[float] = []
        damping, fresh = 1.0, False
        for _ in range(MAX_STEPS):
            state = problem.state_of(unknowns)
            if self._factors is None:
                try:
                    self._factors = equations.factors(state)
                except RuntimeError:  # singular
                    return None
                self.factorisations += 1
                anderson.clear()
                sizes, damping, fresh = [], 1.0, True
            update = -self._factors.solve(equations.residual(state))
            self.steps += 1
            product = problem.gram @ update[velocity]
            size = np.sqrt(abs(update[velocity] @ product)) / scale
            if size <= tolerance:
                self._account(len(sizes) + 1)
                return unknowns + update
            if not np.isfinite(size) and not sizes:
                break
            if sizes and not size < sizes[-1]:
                if fresh and len(sizes) == 1:  # a true Newton step went too far
                    if (damping := damping / 2) < MIN_DAMPING:
                        break
                    unknowns = last + damping * last_update
                else:
                    unknowns = last
                    self.forget()
                continue
            if damping < 1 or (len(sizes) >= 3 and size > sizes[-3] * SLOW):
                self.forget()
                continue
            sizes.append(size)
            last, last_update, unknowns = unknowns, update, anderson.mix(unknowns, update, product)
        self.forget()
        return None

    def _account(self, steps: int) -> None:
        """Drop the factors once a solve with them costs more than the mean with their making included."""
        self._uses.append(steps)
        if steps > (FACTOR_COST + sum(self._uses)) / len(self._uses):
            self.forget()
