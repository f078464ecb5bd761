"""The solver of affine reduced systems: a fitted first guess, checked in one pass over the tensors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from runner.fem.parametrization import Conditions, Differentiable, Parametrization
from runner.fem.reducible import Readout
from runner.linalg.inversion import LARGEST
from runner.online import kernels
from runner.online.newton import TOLERANCE, Iteration
from runner.online.output_tests import OutputTests
from runner.online.small_newton import solve_small
from runner.online.solver import read_out
from runner.online.system import AtPoint, Momentum, ReducedSystem
from runner.parameters import ROUND_OFF, ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.threads import for_each

BLOCK = 256  # points that share the matrix products of a batch
ROUGH = 1e-5  # of the greatest coefficient: smaller ones save Newton's method no step
SMALL = 1e-5  # coefficients below this share of their column's greatest lose under 1e-12 in single precision


@dataclass(frozen=True, eq=False)
class FirstGuess:
    """The unknowns as a Chebyshev series in the unit coordinates, with a row for each column of `degrees`.

    If the series interpolates the reduced solutions, `inverses` (n, size, size) holds the inverse Jacobians at the
    `centres` (n, free axes), and further columns of the series may hold the functionals of those solutions.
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

    `outputs` is tested with the fields of `output_tests`. The residual on `recovery` is the pressure; without it, the
    pressure is the unknowns after the velocity's, or if there are none, the velocity's own.
    """

    space: ParameterSpace
    parametrization: Parametrization
    system: ReducedSystem
    outputs: Momentum
    output_tests: OutputTests
    recovery: Momentum | None
    guess: FirstGuess | None
    readout: Readout | None = None

    def __post_init__(self) -> None:
        # The compiled kernels check no bounds.
        _, data, geometry = self.parametrization.conditions(self.space.low)
        parts = filter(None, (self.system.momentum, self.outputs, self.recovery))
        wanted = len(data) + self.modes, self.size - self.modes, len(geometry)
        fits = all((part.functions, len(part.gradient.terms), part.controls) == wanted for part in parts)
        if guess := self.guess:
            fits &= guess.degrees.shape == (len(self.space.free), len(guess.series))
            fits &= guess.degrees.dtype == np.uint8 and guess.degrees.max() <= kernels.MAX_DEGREE
            fits &= guess.series.shape[1] in (self.size, self.width)
            if guess.inverses is not None and guess.centres is not None:
                fits &= guess.inverses.shape == (len(guess.centres), self.size, self.size)
                fits &= guess.centres.shape[1] == len(self.space.free)
        if not fits or self.outputs.tests != self.output_tests.fields:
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
        return self.size + self.output_tests.count

    @property
    def lift_gram(self) -> Array:
        return self.system.lift_gram

    def solve(self, point: Array) -> tuple[Array, int]:
        conditions, solution = self.parametrization.conditions(point), np.empty(self.width)
        steps = kernels.solve_point(point, *conditions, solution, *self._tables) if self._checks_series else 0
        if steps == 1 and self._series_has_outputs:
            return solution, steps
        if not steps and self._small_tables:
            steps = solve_small(point, *conditions, solution, *self._small_tables)
        if not steps:
            solution[: self.size], steps = self._safeguarded(point, conditions)
        unit = kernels.unit_coordinates(point, self.space.scaling)
        residuals = self.outputs.residual(conditions, solution)
        solution[self.size :] = self.output_tests.values(unit, conditions.geometry, residuals)
        if self.readout:
            solution[self.size :] += read_out(self.readout, self, conditions, solution)
        return solution, steps

    def consult(self, point: Array) -> Array:
        """A series with functionals has converged throughout the range, so there its value is taken as it is."""
        unit = kernels.unit_coordinates(point, self.space.scaling)
        if self.guess and self._series_has_outputs and all(abs(z) <= 1 + ROUND_OFF for z in unit.tolist()):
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

    def functionals(self, points: Array, x: Array) -> Array:
        """Of the unknowns (n, size), from the tensors."""
        conditions = self.parametrization.conditions(points)
        residuals = self.outputs.residuals(conditions, x)
        values = self.output_tests.values(self.space.unit(points), conditions.geometry, residuals)
        if self.readout:
            values += [read_out(self.readout, self, conditions.row(i), row) for i, row in enumerate(x)]
        return values

    def pressure(self, conditions: Conditions, solution: Array) -> Array:
        if self.recovery is None:
            return solution[self.modes if self.size > self.modes else 0 : self.size]
        return self.recovery.residual(conditions, solution)

    def functional_slopes(self, point: Array, solution: Array) -> Array:
        case = cast(Differentiable, self.parametrization)
        conditions, changes = case.conditions(point), case.condition_slopes(point)
        unit, x, tests = self.space.unit(point), solution[: self.size], self.output_tests
        x_slopes = self._solution_slopes(conditions, changes, x)
        by_x, by_conditions = self.outputs.slopes(conditions, x)
        slopes = (changes.chain(by_conditions) + x_slopes @ by_x) @ tests.weights(unit, conditions.geometry).T
        by_unit, by_geometry = tests.slopes(unit, conditions.geometry, self.outputs.residual(conditions, x))
        return slopes + self.space.unit_slopes(point) @ by_unit + changes.geometry @ by_geometry

    def _solution_slopes(self, conditions: Conditions, changes: Conditions, x: Array) -> Array:
        """The derivatives (axes, size) of a solution x, given those of the conditions."""
        _, data, geometry = conditions
        jacobian, by_conditions = self.system.momentum.slopes(conditions, x)
        by_axis = changes.chain(by_conditions)
        if pressures := self.size - self.modes:
            by_data, by_modes = np.split(self.system.continuity.at(geometry), [len(data)])
            by_geometry = self.system.continuity.slopes(np.r_[data, x[: self.modes]], geometry)
            jacobian = np.hstack([jacobian, np.pad(by_modes, ((0, pressures), (0, 0)))])
            by_axis = np.hstack([by_axis, changes.data @ by_data + changes.geometry @ by_geometry])
        return -np.linalg.solve(jacobian.T, by_axis.T).T

    @cached_property
    def _series_has_outputs(self) -> bool:
        return self.guess is not None and self.guess.series.shape[1] == self.width

    @cached_property
    def _tables(self) -> tuple[Any, ...]:
        """What the compiled solver needs, or nothing if it does not apply."""
        system, guess = self.system, self.guess
        if guess is None or guess.inverses is None or guess.centres is None:
            return ()
        fitted = map(np.ascontiguousarray, (*guess.by_precision(), guess.centres, guess.inverses))
        return TOLERANCE, self.lift_gram, self.space.scaling, *fitted, system.continuity.flat, *system.momentum.tables

    @cached_property
    def _checks_series(self) -> bool:
        """A series that has not converged is long, and a small system is solved sooner than that is summed."""
        return bool(self._tables) and (self._series_has_outputs or not self._small_tables)

    @cached_property
    def _small_tables(self) -> tuple[Any, ...]:
        """What `solve_small` needs, or nothing if it does not apply."""
        system, guess = self.system, self.guess
        if guess is None or system.skew or system.singular or self.size > LARGEST:
            return ()
        sizes = abs(guess.series[:, : self.size]).max(axis=1)
        kept = sizes >= ROUGH * sizes.max()
        fitted = map(np.ascontiguousarray, (guess.degrees[:, kept], guess.series[kept, : self.size]))
        return self.lift_gram, self.space.scaling, *fitted, system.continuity.flat, *system.momentum.tables

    def _try_guesses(self, points: Array) -> tuple[Array, Array]:
        """The solutions that the series gives, and which of them solve the equations."""
        assert self.guess is not None
        unit, conditions = np.ascontiguousarray(self.space.unit(points)), self.parametrization.conditions(points)
        solutions = self.guess.at(unit)
        x = solutions[:, : self.size]
        residuals = self.system.momentum.residuals(conditions, x)
        if self.size > self.modes:
            a = np.hstack([conditions.data, x[:, : self.modes]])
            residuals = np.hstack([residuals, self.system.continuity.apply(a, conditions.geometry)])
        stored, lifts = (self.guess.centres, self.guess.inverses), (conditions.data, self.lift_gram)
        sizes = kernels.correction_sizes(unit, *stored, residuals, solutions, self.modes, *lifts)
        if not self._series_has_outputs:
            solutions = np.hstack([x, self.functionals(points, x)])
        return solutions, sizes <= kernels.MARGIN * TOLERANCE

    def _safeguarded(self, point: Array, conditions: Conditions) -> tuple[Array | float, int]:
        if self.system.singular:
            return np.nan, 0
        equations = AtPoint(self.system, conditions)
        iteration = Iteration(equations)
        with np.errstate(all="ignore"):  # a diverging iteration overflows, and is then given up
            start = self.guess.at(self.space.unit(point[None]))[0, : self.size] if self.guess else iteration.stokes()
            x = iteration.picard(start, equations.frozen) if self.system.skew else iteration.from_guess(start)
        return np.nan if x is None else x, iteration.steps
