"""The solver of affine reduced systems: a fitted first guess, checked in one pass over the tensors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from runner.online import kernels
from runner.online.newton import TOLERANCE, Iteration
from runner.online.output_tests import ForceTests
from runner.online.system import AtPoint, Momentum, ReducedSystem
from runner.parameters import AMPLITUDES, PHI, REYNOLDS, ROUND_OFF, Controls, ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.threads import for_each

BLOCK = 256  # points that share the matrix products of a batch
SMALL = 1e-5  # coefficients below this share of their column's greatest lose under 1e-12 in single precision


@dataclass(frozen=True, eq=False)
class FirstGuess:
    """The unknowns as a Chebyshev series in the unit coordinates, with a row for each column of `degrees`.

    If the series interpolates the reduced solutions, `inverses` (n, size, size) holds the inverse Jacobians at the
    `centres` (n, free axes), and further columns of the series may hold the force residuals of those solutions.
    """

    degrees: Array
    series: Array
    centres: Array | None = None
    inverses: Array | None = None

    def at(self, unit: Array) -> Array:
        """The series (n, columns) at unit coordinates (n, free axes)."""
        basis = np.empty((len(unit), len(self.series)))
        kernels.chebyshev_rows(np.ascontiguousarray(unit), self.degrees, basis)
        return basis @ self.series

    def by_precision(self) -> tuple[Array, Array, Array]:
        """The degrees in a new order, the rows that need double precision, and the others in single, transposed."""
        small = (abs(self.series) < SMALL * abs(self.series).max(axis=0)).all(axis=1)
        degrees = np.hstack([self.degrees[:, ~small], self.degrees[:, small]])
        return degrees, self.series[~small], self.series[small].T.astype(np.float32, order="C")


@dataclass(frozen=True, eq=False)
class AffineSolver:
    """A `Solver`. Without a guess it starts from Stokes flow, and if the system has a `skew` form it uses Picard.

    `forces` is tested with the fields of `force_tests`. The residual on `recovery` is the pressure; without it, the
    pressure is the unknowns after the velocity's, or if there are none, the velocity's own.
    """

    space: ParameterSpace
    controls: Controls
    system: ReducedSystem
    forces: Momentum
    force_tests: ForceTests
    recovery: Momentum | None
    guess: FirstGuess | None

    def __post_init__(self) -> None:
        # The compiled kernels check no bounds.
        tested = filter(None, (self.forces, self.recovery))
        fits = all((part.modes, len(part.gradient.terms)) == (self.modes, self.size - self.modes) for part in tested)
        if guess := self.guess:
            fits &= guess.degrees.shape == (len(self.space.free), len(guess.series))
            fits &= guess.degrees.dtype == np.uint8 and guess.degrees.max() <= kernels.MAX_DEGREE
            fits &= guess.series.shape[1] in (self.size, self.width)
            if guess.inverses is not None and guess.centres is not None:
                fits &= guess.inverses.shape == (len(guess.centres), self.size, self.size)
                fits &= guess.centres.shape[1] == len(self.space.free)
        if not fits or self.forces.tests != self.force_tests.fields:
            raise ValueError("the parts of the reduced solver do not fit together")

    @cached_property
    def modes(self) -> int:
        return self.system.modes

    @cached_property
    def size(self) -> int:
        return self.system.size

    @cached_property
    def width(self) -> int:
        """The length of a solution."""
        return self.size + self.force_tests.forces

    @property
    def lift_norm(self) -> float:
        return self.system.lift_norm

    def solve(self, point: Array) -> tuple[Array, int]:
        controls, solution = self.controls.at(point), np.empty(self.width)
        steps = kernels.solve_point(point, controls, solution, *self._tables) if self._tables else 0
        if steps == 1 and self._series_has_forces:
            return solution, steps
        if not steps:
            solution[: self.size], steps = self._safeguarded(point, controls)
        residuals = self.forces.residual(controls[PHI], controls[REYNOLDS], solution)
        if self.force_tests.adjoints:
            unit = kernels.unit_coordinates(point, self.space.scaling)
            residuals = self.force_tests.weights(unit, controls[AMPLITUDES]) @ residuals
        solution[self.size :] = residuals
        return solution, steps

    def consult(self, point: Array) -> Array:
        """A series with forces has converged throughout the range, so there its value is taken as it is."""
        unit = kernels.unit_coordinates(point, self.space.scaling)
        if self.guess and self._series_has_forces and all(abs(z) <= 1 + ROUND_OFF for z in unit.tolist()):
            return self.guess.at(unit[None])[0]
        return self.solve(point)[0]

    def solve_many(self, points: Array) -> tuple[Array, Array]:
        solutions, steps = np.empty((len(points), self.width)), np.ones(len(points), int)
        solved = np.zeros(len(points), bool)

        def try_block(block: slice) -> None:
            solutions[block], solved[block] = self._try_guesses(points[block])

        if self._tables:
            for_each(try_block, [slice(start, start + BLOCK) for start in range(0, len(points), BLOCK)])
        for i in np.flatnonzero(~solved):
            solutions[i], steps[i] = self.solve(points[i])
        return solutions, steps

    def force_residuals(self, points: Array, x: Array) -> Array:
        """The force residuals (n, forces) of the unknowns (n, size), from the tensors."""
        controls = self.controls.at(points)
        residuals = self.forces.residuals(controls[:, PHI], controls[:, REYNOLDS], x)
        weights = self.force_tests.weights(self.space.unit(points), controls[:, AMPLITUDES])
        return np.einsum("nkf,nf->nk", weights, residuals)

    def pressure(self, point: Array, solution: Array) -> Array:
        if self.recovery is None:
            return solution[self.modes if self.size > self.modes else 0 : self.size]
        controls = self.controls.at(point)
        return self.recovery.residual(controls[PHI], controls[REYNOLDS], solution)

    def force_slopes(self, point: Array, solution: Array) -> Array:
        controls, unit, x = self.controls.at(point), self.space.unit(point), solution[: self.size]
        phi, reynolds, amplitudes = controls[PHI], controls[REYNOLDS], controls[AMPLITUDES]
        by_x, by_controls = self.system.momentum.slopes(phi, reynolds, x)
        a, continuity = np.r_[1.0, x[: self.modes]], self.system.continuity
        pressures = self.size - self.modes
        jacobian = np.hstack([by_x, np.pad(continuity.at(phi)[1:], ((0, pressures), (0, 0)))])
        by_controls = np.hstack([by_controls, [a @ continuity.slope(phi), np.zeros(pressures)]])
        x_slopes = -np.linalg.solve(jacobian.T, by_controls.T).T

        tested_by_x, tested_by_controls = self.forces.slopes(phi, reynolds, x)
        through_flow = (tested_by_controls + x_slopes @ tested_by_x) @ self.force_tests.weights(unit, amplitudes).T
        through_tests, _ = self.force_tests.slopes(unit, amplitudes, self.forces.residual(phi, reynolds, x))
        return self.controls.slopes(point) @ through_flow + self.space.unit_slopes(point) @ through_tests

    @cached_property
    def _series_has_forces(self) -> bool:
        return self.guess is not None and self.guess.series.shape[1] == self.width

    @cached_property
    def _tables(self) -> tuple[Any, ...]:
        """What the compiled solver needs, or nothing if it does not apply."""
        system, guess = self.system, self.guess
        if guess is None or guess.inverses is None or guess.centres is None:
            return ()
        fitted = map(np.ascontiguousarray, (*guess.by_precision(), guess.centres, guess.inverses))
        return TOLERANCE, self.lift_norm, self.space.scaling, *fitted, system.continuity.flat, *system.momentum.tables

    def _try_guesses(self, points: Array) -> tuple[Array, Array]:
        """The solutions that the series gives, and which of them solve the equations."""
        assert self.guess is not None
        unit, controls = np.ascontiguousarray(self.space.unit(points)), self.controls.at(points)
        solutions = self.guess.at(unit)
        x, phis = solutions[:, : self.size], controls[:, PHI]
        residuals = self.system.momentum.residuals(phis, controls[:, REYNOLDS], x)
        if self.size > self.modes:
            a = np.hstack([np.ones((len(x), 1)), x[:, : self.modes]])
            residuals = np.hstack([residuals, self.system.continuity.apply(a, phis)])
        stored = self.guess.centres, self.guess.inverses
        sizes = kernels.correction_sizes(unit, *stored, residuals, solutions, self.modes, self.lift_norm)
        if not self._series_has_forces:
            solutions = np.hstack([x, self.force_residuals(points, x)])
        return solutions, sizes <= kernels.MARGIN * TOLERANCE

    def _safeguarded(self, point: Array, controls: Array) -> tuple[Array | float, int]:
        if self.system.singular:
            return np.nan, 0
        equations = AtPoint(self.system, controls[PHI], controls[REYNOLDS])
        iteration = Iteration(equations)
        with np.errstate(all="ignore"):  # a diverging iteration overflows, and is then given up
            start = self.guess.at(self.space.unit(point[None]))[0, : self.size] if self.guess else iteration.stokes()
            x = iteration.picard(start, equations.frozen) if self.system.skew else iteration.from_guess(start)
        return np.nan if x is None else x, iteration.steps
