"""Damped Newton iteration that keeps a factorisation for as long as it pays."""

import numpy as np

from runner.fem.discretization import Equations
from runner.linalg.anderson import Anderson
from runner.linalg.factorisation import Factors
from runner.runtime.arrays import Array

MAX_STEPS = 120  # most are cheap ones, with old factors
MIN_DAMPING = 1 / 16  # a shorter step is left to continuation
FACTOR_COST = 6  # of one factorisation, in steps; set low, since old factors get worse with every solve
SLOW = 1 / 25  # two steps that shrink the update by less call for new factors
FIRST_REYNOLDS = 20.0  # Newton's method reaches this from Stokes flow
LEAST_STEP, LONGEST_STEP = 0.01, 1.5  # of continuation, as shares of the Reynolds number that it has reached
MAX_STAGES = 60  # enough for those steps to reach any laminar flow, with many failures
STAGE_TOLERANCE = 1e-2  # a stage on the way is only a first guess for the next


class Newton:
    """Steps with old factors are accelerated by Anderson mixing. The factors carry over between solves."""

    def __init__(self) -> None:
        self.steps = 0
        self._factors: Factors | None = None
        self._uses: list[int] = []  # the steps of each solve made with these factors

    def forget(self) -> None:
        """Factor anew at the next step."""
        self._factors, self._uses = None, []

    def solve(self, equations: Equations, start: Array, tolerance: float) -> Array | None:
        """The unknowns whose update has a relative H1 seminorm within the tolerance, or None."""
        setup = equations.discretization
        velocity, lift_norm = slice(setup.gram.shape[0]), equations.conditions.lift_norm(setup.lift_gram)
        scale = np.sqrt(lift_norm**2 + start[velocity] @ (setup.gram @ start[velocity]))
        anderson = Anderson(setup.size)
        unknowns = last = last_update = start
        sizes: list[float] = []
        damping, fresh = 1.0, False
        for _ in range(MAX_STEPS):
            if self._factors is None:
                try:
                    self._factors = equations.jacobian(unknowns).factors()
                except RuntimeError:  # singular
                    return None
                anderson.clear()
                sizes, damping, fresh = [], 1.0, True
            update = -self._factors.solve(equations.residual(unknowns))
            self.steps += 1
            product = setup.gram @ update[velocity]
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

    def from_stokes(self, target: Equations, tolerance: float) -> tuple[Array | None, float]:
        """Continuation in the Reynolds number, in steps that shrink after a failure.

        Gives the unknowns or None, and the Reynolds number that was reached.
        """
        setup, wanted = target.discretization, target.conditions.reynolds
        unknowns, reached, step = np.zeros(setup.size), 0.0, FIRST_REYNOLDS
        for _ in range(MAX_STAGES):
            reynolds = min(reached + step, wanted)
            equations = setup.equations(target.conditions._replace(reynolds=reynolds))
            self.forget()
            found = self.solve(equations, unknowns, tolerance if reynolds == wanted else STAGE_TOLERANCE)
            if found is None:
                step = (reynolds - reached) / 3
                if step < LEAST_STEP * max(reached, 1):
                    break
            elif reynolds == wanted:
                return found, wanted
            else:
                unknowns, reached, step = found, reynolds, min(2 * step, LONGEST_STEP * reynolds)
        return None, reached
