"""The block solver on empirical quadrature rules, for grids whose forms have no affine expansion."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.linalg.dense import SmallFactors
from runner.online import rule_kernels
from runner.online.fits import KernelFit
from runner.online.force_tests import ForceTests
from runner.online.kernels import accumulate
from runner.online.newton import TOLERANCE, Iteration
from runner.online.parameters import AMPLITUDES, PHI, REYNOLDS, Controls, ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.threads import for_each

BLOCK = 16  # points of a batch that a thread takes at a time
MOST_STEPS = 25
CONTRACTION = 0.2  # the Jacobian is renewed after a step that shrinks the update by less


@dataclass(frozen=True, eq=False)
class Rule:
    """A few quadrature points with their `weights`, and all that the residual needs there.

    `grid` (points, 12) holds the reference grid's jets, and `morph` (amplitudes, points, 12) their changes.
    `trials` (points, 6, 1 + modes) are the jets of the lift function and the modes, and `tests` those of the test
    functions, or None if they are the modes.
    """

    weights: Array
    grid: Array
    morph: Array
    theta: Array
    trials: Array
    tests: Array | None

    def __post_init__(self) -> None:
        count, tables = len(self.weights), (self.trials, self.trials if self.tests is None else self.tests)
        shapes = self.grid.shape, self.morph.shape[1:], self.theta.shape, *(table.shape[:-1] for table in tables)
        if shapes != ((count, 12), (count, 12), (count, 5), (count, 6), (count, 6)):  # the kernels check no bounds
            raise ValueError("the tables of a quadrature rule do not fit together")

    @cached_property
    def flat_morph(self) -> Array:
        return self.morph.reshape(len(self.morph), self.grid.size)


class PlacedRule:
    """A rule on the grid of one point. With the modes as its tests, it is the `Equations` there."""

    def __init__(self, rule: Rule, controls: Array, lift_norm: float) -> None:
        self.rule, self.lift_norm, self.phi, self.reynolds = rule, lift_norm, controls[PHI], controls[REYNOLDS]
        self.modes = self.size = rule.trials.shape[2] - 1
        self.grid = rule.grid.copy()
        accumulate(controls[AMPLITUDES], rule.flat_morph, self.grid.reshape(-1))
        self.frames = rule_kernels.frames_of(self.grid, rule.theta, self.phi, rule.weights)

    def jets(self, x: Array) -> Array:
        return rule_kernels.evaluate(self.rule.trials, np.concatenate([[1.0], x[: self.modes]]))

    def residual(self, jets: Array, strength: float = 1.0) -> Array:
        flux = rule_kernels.fluxes(self.frames, jets, strength * self.reynolds)
        if self.rule.tests is None:
            return rule_kernels.tested(self.rule.trials, flux)[1:]
        return rule_kernels.tested(self.rule.tests, flux)

    def jacobian(self, jets: Array, strength: float = 1.0) -> Array:
        """On the modes, with a row for each unknown, in single precision."""
        slopes, trials = rule_kernels.tangents(self.frames, jets, strength * self.reynolds), self.rule.trials
        changes = rule_kernels.carried(slopes.astype(np.float32), trials)
        return (changes.reshape(-1, trials.shape[2]).T @ trials.reshape(-1, trials.shape[2]))[1:, 1:]

    def linearise(self, x: Array, strength: float = 1.0) -> tuple[Array, Array, Array]:
        jets = self.jets(x)
        residual = self.residual(jets, strength)
        return residual, self.jacobian(jets, strength), self.residual(jets, strength + 1) - residual

    def control_slopes(self, jets: Array, test: Array) -> Array:
        """The derivatives by the controls of the residual on a test with these jets, at a fixed velocity."""
        rule = self.rule
        parts = rule_kernels.sensitivities(self.grid, rule.theta, self.phi, self.reynolds, rule.weights, jets, test)
        return np.concatenate([parts[:, 12:].sum(axis=0), rule.flat_morph @ parts[:, :12].ravel()])


@dataclass(frozen=True, eq=False)
class QuadratureSolver:
    """A `Solver` with a rule each for its `equations`, the fields of its `force_tests` and the pressure's `recovery`.

    `guess` fits the snapshots' coefficients.
    """

    space: ParameterSpace
    controls: Controls
    lift_norm: float
    equations: Rule
    forces: Rule
    force_tests: ForceTests
    recovery: Rule
    guess: KernelFit

    def __post_init__(self) -> None:
        amplitudes = len(self.controls.at(self.space.low)[AMPLITUDES])
        sizes = {(rule.trials.shape[2] - 1, len(rule.morph)) for rule in (self.equations, self.forces, self.recovery)}
        tests = self.forces.tests
        if sizes != {(self.modes, amplitudes)} or tests is None or tests.shape[2] != self.force_tests.fields:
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
        controls, unit = self.controls.at(point), self.space.unit(point)
        equations, start = PlacedRule(self.equations, controls, self.lift_norm), self.guess(unit)
        iteration = Iteration(equations)
        with np.errstate(all="ignore"):  # a diverging iteration overflows, and is then given up
            if (x := _chord(iteration, equations, start)) is None and (x := iteration.from_guess(start)) is None:
                return np.full(self.size + self.force_tests.forces, np.nan), iteration.steps
        forces = PlacedRule(self.forces, controls, self.lift_norm)
        residuals = self.force_tests.weights(unit, controls[AMPLITUDES]) @ forces.residual(forces.jets(x))
        return np.concatenate([x, residuals]), iteration.steps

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
        assert self.forces.tests is not None
        controls, unit = self.controls.at(point), self.space.unit(point)
        equations, forces = (PlacedRule(rule, controls, self.lift_norm) for rule in (self.equations, self.forces))
        jets, force_jets = equations.jets(solution), forces.jets(solution)
        transposed = SmallFactors(equations.jacobian(jets).T)
        flux_slopes, by_controls = rule_kernels.tangents(forces.frames, force_jets, forces.reynolds), []
        for weights in self.force_tests.weights(unit, controls[AMPLITUDES]):
            test = rule_kernels.evaluate(self.forces.tests, weights)
            by_x = rule_kernels.tested(self.forces.trials, np.einsum("qij,qj->qi", flux_slopes, test))[1:]
            adjoint = rule_kernels.evaluate(self.equations.trials, np.concatenate([[0.0], transposed.solve(by_x)]))
            by_controls.append(forces.control_slopes(force_jets, test) - equations.control_slopes(jets, adjoint))
        slopes = np.column_stack(by_controls)
        by_unit, by_amplitude = self.force_tests.slopes(unit, controls[AMPLITUDES], forces.residual(force_jets))
        slopes[AMPLITUDES] += by_amplitude
        return self.controls.slopes(point) @ slopes + self.space.unit_slopes(point) @ by_unit


def _chord(iteration: Iteration, equations: PlacedRule, x: Array) -> Array | None:
    """Newton's method with one Jacobian for as long as it serves, since it costs as much as ten residuals."""
    factors, previous = None, np.inf
    for _ in range(MOST_STEPS):
        iteration.steps += 1
        jets = equations.jets(x)
        factors = factors or SmallFactors(equations.jacobian(jets))
        update = factors.solve(equations.residual(jets))
        if not (change := iteration.relative(update, x)) < previous:
            return None
        x = x - update
        # What remains after this update is about its size times the contraction.
        if change <= TOLERANCE or (previous < np.inf and change * change / previous <= TOLERANCE / 4):
            return x
        factors, previous = factors if change < CONTRACTION * previous else None, change
    return None
