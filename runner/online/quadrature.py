"""The block solver on empirical quadrature rules, for meshes whose forms have no affine expansion."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np

from runner.fem.parametrization import Conditions, Differentiable, Parametrization
from runner.fem.reducible import Readout
from runner.linalg.dense import SmallFactors
from runner.linalg.products import pointwise_products
from runner.online.fits import KernelFit
from runner.online.kernels import lift_norm, unit_coordinates
from runner.online.newton import Iteration
from runner.online.output_tests import OutputTests
from runner.online.rules import PlacedRule, Rule, combine, integrate
from runner.online.solver import read_out
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.threads import for_each

BLOCK = 16  # points of a batch that a thread takes at a time
MOST_STEPS = 25  # at the slowest contraction that is accepted, far more than the tolerance needs
TOLERANCE = 2e-7  # the tables' own round-off
ADJOINT_TOLERANCE = 1e-6  # of the error that an adjoint leaves in the derivatives, relative to them
CONTRACTION = 0.2  # the Jacobian is renewed after a step that shrinks the update by less
CORRECTED_REACH = 1.05  # in unit coordinates: further out a fit is unsafe, and that of the misses is held
COSTLY_CONTRACTION = 0.6  # the same for a Jacobian by differences, which costs forty residuals


@dataclass(frozen=True, eq=False)
class InverseFit:
    """The inverse Jacobian across the range: `weights` fits its coefficients in `matrices` (count, modes, modes)."""

    weights: KernelFit
    matrices: Array

    def __call__(self, unit: Array) -> Array:
        return combine(self.weights(unit)[None], self.matrices)[0]


@dataclass(frozen=True, eq=False)
class Correction:
    """Better functionals: where `kept`, the rule's own plus the fit of its `misses`, and else the fit of `values`."""

    kept: Array
    misses: KernelFit
    values: KernelFit

    def applied(self, own: Callable[[], Array], unit: Array) -> Array:
        """`own` gives the rule's functionals, and is called only if they are needed."""
        if not _reaches(unit):
            return own() + self.misses(unit.clip(-CORRECTED_REACH, CORRECTED_REACH))
        uses_misses, uses_values = self._uses
        if not uses_misses:
            return self.values(unit)
        corrected = own() + self.misses(unit)
        return np.where(self.kept, corrected, self.values(unit)) if uses_values else corrected

    @cached_property
    def _uses(self) -> tuple[bool, bool]:
        """Whether any functional needs the fit of misses, and any that of values."""
        return bool(self.kept.any()), not self.kept.all()

    def slopes(self, own: Array, unit: Array, to_unit: Array) -> Array:
        if not _reaches(unit):
            held = unit.clip(-CORRECTED_REACH, CORRECTED_REACH)
            return own + to_unit * (held == unit) @ self.misses.slopes(held, np.ones(1))
        misses, values = (to_unit @ fit.slopes(unit, np.ones(1)) for fit in (self.misses, self.values))
        return np.where(self.kept, own + misses, values)


def _reaches(unit: Array) -> bool:
    return max(map(abs, unit.tolist())) <= CORRECTED_REACH


@dataclass(frozen=True, eq=False)
class QuadratureSolver:
    """A `Solver` with a rule each for its `equations`, the fields of its `output_tests` and the pressure's `recovery`.

    `guess` fits the snapshots' coefficients. With `inverse`, a query seldom needs a Jacobian, which costs as much as
    fifteen residuals.
    """

    space: ParameterSpace
    parametrization: Parametrization
    lift_gram: Array
    equations: Rule
    outputs: Rule
    output_tests: OutputTests
    recovery: Rule
    guess: KernelFit
    inverse: InverseFit
    readout: Readout | None = None
    correction: Correction | None = None

    def __post_init__(self) -> None:
        _, data, geometry = self.parametrization.conditions(self.space.low)
        rules, tests = (self.equations, self.outputs, self.recovery), self.outputs.tests
        fits = all((len(r.trials), r.integrand.controls) == (len(data) + self.modes, len(geometry)) for r in rules)
        fits &= tests is not None and tests.shape[:2] == (self.output_tests.fields, self.outputs.trials.shape[1])
        fits &= self.inverse.matrices.shape == (len(self.inverse.weights.mean), self.modes, self.modes)
        if not fits or self.lift_gram.shape != (len(data), len(data)):  # the compiled kernels check no bounds
            raise ValueError("the parts of the reduced solver do not fit together")

    @cached_property
    def modes(self) -> int:
        return len(self.guess.mean)

    @property
    def size(self) -> int:
        return self.modes

    @property
    def points(self) -> int:
        """Of the rule for the equations."""
        return len(self.equations.integrand.weights)

    def solve(self, point: Array) -> tuple[Array, int]:
        conditions, unit = self.parametrization.conditions(point), unit_coordinates(point, self.space.scaling)
        equations = PlacedRule(self.equations, conditions, lift_norm(conditions.data, self.lift_gram))
        iteration, start = Iteration(equations), self.guess(unit)
        with np.errstate(all="ignore"):  # a diverging iteration overflows, and is then given up
            x = _quasi_newton(iteration, equations, start, self.inverse(unit).T.dot)
            if x is None and (x := iteration.from_guess(start)) is None:
                return np.full(self.size + self.output_tests.count, np.nan), iteration.steps
        own = partial(self._own_functionals, conditions, unit, x)
        functionals = self.correction.applied(own, unit) if self.correction else own()
        return np.concatenate([x, functionals]), iteration.steps

    def _own_functionals(self, conditions: Conditions, unit: Array, x: Array) -> Array:
        residuals = PlacedRule(self.outputs, conditions).residual_at(x)
        functionals = self.output_tests.values(unit, conditions.geometry, residuals)
        return functionals + read_out(self.readout, self, conditions, x) if self.readout else functionals

    def consult(self, point: Array) -> Array:
        return self.solve(point)[0]

    def solve_many(self, points: Array) -> tuple[Array, Array]:
        solutions, steps = np.empty((len(points), self.size + self.output_tests.count)), np.empty(len(points), int)

        def solve_block(block: slice) -> None:
            for i in range(len(points))[block]:
                solutions[i], steps[i] = self.solve(points[i])

        for_each(solve_block, [slice(start, start + BLOCK) for start in range(0, len(points), BLOCK)])
        return solutions, steps

    def pressure(self, conditions: Conditions, solution: Array) -> Array:
        return PlacedRule(self.recovery, conditions).residual_at(solution)

    def functional_slopes(self, point: Array, solution: Array) -> Array:
        """Each functional's reduced adjoint takes the change of the solution out of its derivatives."""
        case = cast(Differentiable, self.parametrization)
        conditions, changes = case.conditions(point), case.condition_slopes(point)
        unit, lifts = self.space.unit(point), len(conditions.data)
        equations, outputs = PlacedRule(self.equations, conditions), PlacedRule(self.outputs, conditions)
        jets, output_jets = equations.jets(solution), outputs.jets(solution)
        tests = combine(self.output_tests.weights(unit, conditions.geometry), outputs.tests)
        by_coefficients = integrate(outputs.adjoint_fluxes(output_jets, tests), self.outputs.trials)
        # An error in an adjoint counts by its size beside that of the functionals over the velocity.
        velocity = np.hypot(conditions.lift_norm(self.lift_gram), np.linalg.norm(solution[: self.size]))
        tolerance = ADJOINT_TOLERANCE * np.linalg.norm(solution[self.size :]) / velocity
        adjoints = _adjoint_jets(equations, jets, by_coefficients[:, lifts:], self.inverse(unit), tolerance)
        slopes = changes.chain(outputs.pointwise.slopes(output_jets, tests))
        slopes -= changes.chain(equations.pointwise.slopes(jets, adjoints))
        if changes.data.any():  # the lift functions change with the point
            through_equations = integrate(equations.adjoint_fluxes(jets, adjoints), equations.lift_jets)
            slopes += changes.data @ (by_coefficients[:, :lifts] - through_equations).T
        by_unit, by_geometry = self.output_tests.slopes(unit, conditions.geometry, outputs.residual(output_jets))
        slopes += (to_unit := self.space.unit_slopes(point)) @ by_unit + changes.geometry @ by_geometry
        return self.correction.slopes(slopes, unit, to_unit) if self.correction else slopes


def _quasi_newton(
    iteration: Iteration, equations: PlacedRule, x: Array, solve: Callable[[Array], Array]
) -> Array | None:
    """Newton's method with one inverse Jacobian, at first that of `solve`, for as long as it serves."""
    previous, jets = np.inf, equations.jets(x)
    for _ in range(MOST_STEPS):
        iteration.steps += 1
        update = solve(equations.residual(jets))
        if not (change := iteration.relative(update, x)) < previous:
            return None
        x = x - update
        # What remains after this update is about its size times the contraction.
        if previous < np.inf and change * change / (previous - change) <= TOLERANCE:
            return x
        jets = equations.jets(x)
        if change > (CONTRACTION if equations.has_tangents else COSTLY_CONTRACTION) * previous:
            solve = SmallFactors(equations.jacobian(jets)).solve
        previous = change
    return None


def _adjoint_jets(equations: PlacedRule, jets: Array, loads: Array, inverse: Array, tolerance: float) -> Array:
    """The jets of the z (n, modes) with jacobian @ z = load, refined in single precision with an `inverse` near its."""
    modes, transposed = equations.mode_jets, equations.tangents(jets).swapaxes(0, 1).astype(np.float32, "C")
    update, total, previous = loads @ inverse.T, np.zeros((len(loads), *jets.shape)), np.inf
    while (size := float(np.linalg.norm(update))) < CONTRACTION * previous:
        total += (change := combine(update.astype(np.float32), modes))
        if previous < np.inf and size * size / previous <= tolerance:
            return total
        loads = loads - integrate(pointwise_products(transposed, change), modes)
        update, previous = loads @ inverse.T, size
    factors = SmallFactors(equations.jacobian(jets).T)
    return total + combine(np.array([factors.solve(load) for load in loads]), modes)
