"""The block solver on empirical quadrature rules, for grids whose forms have no affine expansion."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.fem.ogrid import rule_kernels
from runner.linalg.dense import SmallFactors
from runner.online.fits import KernelFit
from runner.online.kernels import unit_coordinates
from runner.online.newton import Iteration
from runner.online.output_tests import ForceTests
from runner.online.rules import PlacedRule, Rule, combine, integrate
from runner.parameters import AMPLITUDES, Controls, ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.threads import for_each

BLOCK = 16  # points of a batch that a thread takes at a time
MOST_STEPS = 25
TOLERANCE = 2e-7  # the tables' own round-off
ADJOINT_TOLERANCE = 1e-6  # of the error that an adjoint leaves in the derivatives, relative to them
CONTRACTION = 0.2  # the Jacobian is renewed after a step that shrinks the update by less


@dataclass(frozen=True, eq=False)
class InverseFit:
    """The inverse Jacobian across the range: `weights` fits its coefficients in `matrices` (count, modes, modes)."""

    weights: KernelFit
    matrices: Array

    def __call__(self, unit: Array) -> Array:
        return combine(self.weights(unit)[None], self.matrices)[0]


@dataclass(frozen=True, eq=False)
class QuadratureSolver:
    """A `Solver` with a rule each for its `equations`, the fields of its `force_tests` and the pressure's `recovery`.

    `guess` fits the snapshots' coefficients. With `inverse`, a query seldom needs a Jacobian, which costs as much as
    fifteen residuals.
    """

    space: ParameterSpace
    controls: Controls
    lift_norm: float
    equations: Rule
    forces: Rule
    force_tests: ForceTests
    recovery: Rule
    guess: KernelFit
    inverse: InverseFit

    def __post_init__(self) -> None:
        amplitudes = len(self.controls.at(self.space.low)[AMPLITUDES])
        sizes = {(len(rule.trials) - 1, len(rule.morph)) for rule in (self.equations, self.forces, self.recovery)}
        fits = self.forces.tested.shape[:2] == (self.force_tests.fields, rule_kernels.SOLENOIDAL)
        fits &= self.inverse.matrices.shape == (len(self.inverse.weights.mean), self.modes, self.modes)
        if sizes != {(self.modes, amplitudes)} or not fits:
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
        return len(self.equations.weights)

    def solve(self, point: Array) -> tuple[Array, int]:
        controls, unit = self.controls.at(point), unit_coordinates(point, self.space.scaling)
        equations, start = PlacedRule(self.equations, controls, self.lift_norm), self.guess(unit)
        iteration = Iteration(equations)
        with np.errstate(all="ignore"):  # a diverging iteration overflows, and is then given up
            x = _chord(iteration, equations, start, self.inverse(unit).T.dot)
            if x is None and (x := iteration.from_guess(start)) is None:
                return np.full(self.size + self.force_tests.forces, np.nan), iteration.steps
        forces = PlacedRule(self.forces, controls, self.lift_norm)
        residuals = self.force_tests.weights(unit, controls[AMPLITUDES]) @ forces.residual(forces.jets(x))
        return np.concatenate([x, residuals]), iteration.steps

    def consult(self, point: Array) -> Array:
        return self.solve(point)[0]

    def solve_many(self, points: Array) -> tuple[Array, Array]:
        solutions, steps = np.empty((len(points), self.size + self.force_tests.forces)), np.empty(len(points), int)

        def solve_block(block: slice) -> None:
            for i in range(len(points))[block]:
                solutions[i], steps[i] = self.solve(points[i])

        for_each(solve_block, [slice(start, start + BLOCK) for start in range(0, len(points), BLOCK)])
        return solutions, steps

    def pressure(self, point: Array, solution: Array) -> Array:
        recovery = PlacedRule(self.recovery, self.controls.at(point), self.lift_norm)
        return recovery.residual(recovery.jets(solution))

    def force_slopes(self, point: Array, solution: Array) -> Array:
        """Each force's reduced adjoint takes the change of the solution out of its derivatives."""
        controls, unit = self.controls.at(point), self.space.unit(point)
        equations, forces = (PlacedRule(rule, controls, self.lift_norm) for rule in (self.equations, self.forces))
        jets, force_jets = equations.jets(solution), forces.jets(solution)
        tests = combine(self.force_tests.weights(unit, controls[AMPLITUDES]), self.forces.tested)
        by_x = integrate(
            rule_kernels.mapped(forces.tangents(force_jets).swapaxes(0, 1).copy(), tests), self.forces.trials[1:]
        )
        # An error in an adjoint counts by its size beside that of the force over the velocity.
        scale = np.linalg.norm(solution[self.size :]) / np.hypot(self.lift_norm, np.linalg.norm(solution[: self.size]))
        adjoints = _adjoint_jets(equations, jets, by_x, self.inverse(unit), ADJOINT_TOLERANCE * scale)
        slopes = forces.control_slopes(force_jets, tests) - equations.control_slopes(jets, adjoints)
        by_unit, by_amplitude = self.force_tests.slopes(unit, controls[AMPLITUDES], forces.residual(force_jets))
        slopes[AMPLITUDES] += by_amplitude
        return self.controls.slopes(point) @ slopes + self.space.unit_slopes(point) @ by_unit


def _chord(iteration: Iteration, equations: PlacedRule, x: Array, solve: Callable[[Array], Array]) -> Array | None:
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
        if change > CONTRACTION * previous:
            solve = SmallFactors(equations.jacobian(jets)).solve
        previous = change
    return None


def _adjoint_jets(equations: PlacedRule, jets: Array, loads: Array, inverse: Array, tolerance: float) -> Array:
    """The jets of the z (n, modes) with jacobian @ z = load, refined in single precision with an `inverse` near its."""
    modes, transposed = equations.rule.trials[1:], equations.tangents(jets).swapaxes(0, 1).astype(np.float32, "C")
    update, total, previous = loads @ inverse.T, np.zeros((len(loads), *jets.shape)), np.inf
    while (size := float(np.linalg.norm(update))) < CONTRACTION * previous:
        total += (change := combine(update.astype(np.float32), modes))
        if previous < np.inf and size * size / previous <= tolerance:
            return total
        loads = loads - integrate(rule_kernels.mapped(transposed, change), modes)
        update, previous = loads @ inverse.T, size
    factors = SmallFactors(equations.jacobian(jets).T)
    return total + combine(np.array([factors.solve(load) for load in loads]), modes)
