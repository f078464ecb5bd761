"""Solutions of a reduced system, for one point or for many."""

from dataclasses import dataclass
from functools import cached_property
from math import log, radians
from typing import Any

import numpy as np

from runner.cases.rotation import phi_of
from runner.online import kernels
from runner.online.newton import TOLERANCE, AtAngle
from runner.online.parameters import Domain
from runner.online.system import ReducedSystem
from runner.runtime.arrays import Array
from runner.runtime.threads import for_each

BLOCK = 256  # points that share the matrix products of a batch


@dataclass(frozen=True, eq=False)
class FirstGuess:
    """The unknowns as a Chebyshev series in the domain's unit coordinates.

    `series` has a row for each T_i T_j with j < lengths[i]. `inverses` (rows, columns, size, size) holds the
    transposed inverse Jacobian at the centre of each cell of a uniform lattice, and is None unless the series
    is close enough to the reduced solutions for those to serve.
    """

    lengths: Array
    series: Array
    inverses: Array | None

    def at(self, unit: Array) -> Array:
        """The guesses (n, size) at unit coordinates (n, 2)."""
        basis = np.empty((len(unit), len(self.series)))
        kernels.chebyshev_rows(unit, self.lengths, basis)
        return basis @ self.series


@dataclass(frozen=True, eq=False)
class Solver:
    """A system with its first guess. Without one it starts from Stokes flow; with `skew` it uses Picard."""

    system: ReducedSystem
    domain: Domain
    guess: FirstGuess | None

    def __post_init__(self) -> None:
        if guess := self.guess:  # the compiled kernels check no bounds
            size, lengths = self.system.size, guess.lengths
            fits = guess.series.shape == (lengths.sum(), size) and 0 < lengths.min() <= lengths.max() == lengths[0]
            if not fits or (guess.inverses is not None and guess.inverses.shape[2:] != (size, size)):
                raise ValueError("the first guess does not fit the reduced tensors")

    def solve(self, alpha: float, reynolds: float) -> tuple[Array, int]:
        """The solution, which is NaN if none was found, and the number of steps."""
        first, second = self.unit(alpha, reynolds)
        first, second = min(max(first, -1.0), 1.0), min(max(second, -1.0), 1.0)
        phi, solution = -radians(alpha), np.empty(self.system.width)
        if self._arguments and (steps := kernels.solve_point(phi, reynolds, first, second, *self._arguments, solution)):
            return solution, steps
        return self._safeguarded(phi, reynolds, np.array([[first, second]]))

    def solve_many(self, alpha: Array, reynolds: Array) -> tuple[Array, Array]:
        """The same for arrays (n,), with matrix products across the points."""
        solutions, steps = np.empty((len(alpha), self.system.width)), np.ones(len(alpha), int)
        solved = np.zeros(len(alpha), bool)

        def try_block(block: slice) -> None:
            solved[block] = self._try_guesses(alpha[block], reynolds[block], solutions[block])

        if self._arguments:
            for_each(try_block, [slice(start, start + BLOCK) for start in range(0, len(alpha), BLOCK)])
        for i in np.flatnonzero(~solved):
            solutions[i], steps[i] = self.solve(float(alpha[i]), float(reynolds[i]))
        return solutions, steps

    def unit(self, alpha: float, reynolds: float) -> tuple[float, float]:
        """`Domain.unit` for one point, without NumPy's overhead."""
        middle, half, log_middle, log_half = self._scales
        return (alpha - middle) / half, (log(reynolds) - log_middle) / log_half

    @cached_property
    def _scales(self) -> tuple[float, ...]:
        (a, b), (c, d) = self.domain.alpha, map(log, self.domain.reynolds)
        return (a + b) / 2, (b - a) / 2, (c + d) / 2, (d - c) / 2

    @cached_property
    def _arguments(self) -> tuple[Any, ...]:
        """What the compiled solver needs, or nothing if it does not apply."""
        system, guess = self.system, self.guess
        if guess is None or guess.inverses is None:
            return ()
        flat = [f.terms.reshape(len(f.terms), f.terms.shape[1] * f.terms.shape[2]) for f in system.forms]
        a, c, b, _ = (form.powers for form in system.forms)
        tables = guess.lengths, guess.series, guess.inverses, a, flat[0], c, flat[1], b, flat[2], flat[3]
        return TOLERANCE, system.lift_norm, *map(np.ascontiguousarray, tables)

    def _try_guesses(self, alpha: Array, reynolds: Array, solutions: Array) -> Array:
        """Fill `solutions` from the first guesses, and tell which of them solve the equations."""
        assert self.guess is not None
        system, m, phi = self.system, self.system.modes, phi_of(alpha)
        unit = np.clip(self.domain.unit(alpha, reynolds), -1, 1)
        x = self.guess.at(unit)
        a = np.hstack([np.ones((len(x), 1)), x[:, :m]])
        kernels.pair_products(a, pairs := np.empty((len(a), len(system.convection.terms))))
        tested = system.viscous.apply(a, phi) + reynolds[:, None] * system.convection.apply(pairs, phi)
        if system.size > m:
            tested += system.gradient.apply(x[:, m:], phi)
        residuals = np.hstack([tested[:, :m], system.continuity.apply(a, phi)])
        solutions[:, : system.size], solutions[:, system.size :] = x, tested[:, m:]
        sizes = kernels.correction_sizes(unit, self.guess.inverses, residuals, x, m, system.lift_norm)
        return sizes <= kernels.MARGIN * TOLERANCE

    def _safeguarded(self, phi: float, reynolds: float, unit: Array) -> tuple[Array, int]:
        failure = np.full(self.system.width, np.nan)
        if self.system.singular:
            return failure, 0
        with np.errstate(all="ignore"):  # a diverging iteration overflows, and is then given up
            equations = AtAngle(self.system, phi)
            start = self.guess.at(unit)[0] if self.guess else equations.stokes()
            if self.system.skew:
                x = equations.picard(start, reynolds)
            elif (x := equations.newton(start, reynolds)) is None:
                x = equations.continuation(reynolds)
        return failure if x is None else equations.solution(x, reynolds), equations.steps
