"""Hyper-reduction: quadrature rules with few points, trained to give the snapshots' tested residuals.

Each rule is fitted to rows, one for each pair of a velocity and a test function. The tests are scaled so that a
row's error is the relative error that it causes in the velocity, the force or the pressure.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from runner.execution.cache import Stages
from runner.fem.ogrid import rule_kernels
from runner.fem.ogrid.assembly import theta_jets
from runner.fem.ogrid.discretization import Discretization, Equations
from runner.fem.ogrid.formulations import symmetric_solver
from runner.fem.ogrid.rule_kernels import SOLENOIDAL
from runner.linalg.sparse_weights import ROUNDS, sparse_weights
from runner.offline.bases import Bases
from runner.offline.ensemble import Ensemble
from runner.offline.inverse_fit import fit_inverse
from runner.offline.operators import Ingredients, Solvers
from runner.offline.output_tests import TestFields
from runner.offline.reduction import Layout, Reduction, reduce
from runner.online.estimator import MEASURED_FORCES
from runner.online.quadrature import QuadratureSolver
from runner.online.rules import PlacedRule, Rule
from runner.parameters import AMPLITUDES
from runner.runtime.arrays import Array, Indices
from runner.runtime.progress import stage
from runner.sizes import Sizes, extra_modes
from runner.splines.basis import JET_ORDERS
from runner.splines.grid import Grid

CANDIDATES = 20_000  # of the mesh's points, from which a rule's are chosen
POINTS_A_MODE = 10
FORCE_POINTS = 1.5  # times those of the equations
FORCE_ROUNDS = 18  # their rule grows slowest, and sets their error: more rounds lower it, and slow a query down
ROWS_A_POINT = 3.5
FORCES, EQUATIONS, RECOVERY = range(3)  # the rules, the costliest first
NUDGE = 0.01  # the relative distance from a snapshot at which the equations are fitted, which trains the Jacobian


@dataclass(frozen=True, eq=False)
class Choice:
    """The positions of some of the mesh's quadrature points, and their weights in the parameters (t, s)."""

    points: Indices
    weights: Array


@dataclass(frozen=True, eq=False)
class Choices:
    equations: Choice
    forces: Choice
    recovery: Choice
    seconds: float


@dataclass(frozen=True)
class EmpiricalQuadrature:
    """`Operators` for the block solver, with about `points` in the rule of its equations."""

    points: int | None = None

    def solvers(self, parts: Ingredients, sizes: Sizes, stages: Stages, threads: int) -> Solvers:
        ensemble, bases = parts.ensemble, parts.bases
        reach = Sizes(*(min(size + extra_modes(size), count) for size, count in zip(sizes, bases.available)))
        no_tests, layout = parts.tests.fields[:, :0], Layout(reach, trials=0)
        reduction = stages.cached("projection", reduce)(ensemble, bases, no_tests, layout, threads=threads)
        parts.kind.is_singular(reduction, sizes)
        more = parts.kind.richer(reduction, sizes) or sizes
        count = self.points or POINTS_A_MODE * more.velocity
        choices = stages.cached("quadrature", choose_points)(
            ensemble,
            bases.velocity.modes[:, : more.velocity],
            parts.tests.for_size(more.velocity),
            _recovery_fields(bases, reduction, more),
            count,
            threads=threads,
        )
        solver, richer = (_solver(parts, reduction, choices, each) for each in (sizes, more))
        return Solvers(solver, (richer, more), reduction, reduction.projection.seconds + choices.seconds)


def _recovery_fields(bases: Bases, reduction: Reduction, sizes: Sizes) -> Array:
    """The dofs of the tests whose residuals are the pressure's coefficients."""
    supremizers = reduction.functions(sizes)[sizes.velocity :]
    return bases.supremizer.modes[:, : sizes.supremizer] @ reduction.recovery(sizes)[supremizers]


def _solver(parts: Ingredients, reduction: Reduction, choices: Choices, sizes: Sizes) -> QuadratureSolver:
    setup, case, tests = parts.ensemble.discretization, parts.ensemble.case, parts.tests.for_size(sizes.velocity)
    modes = parts.bases.velocity.modes[:, : sizes.velocity]
    equations, recovery = tabulate(setup, choices.equations, modes), _recovery_fields(parts.bases, reduction, sizes)
    return QuadratureSolver(
        space=case.space,
        controls=case.controls,
        lift_norm=setup.lift_norm,
        equations=equations,
        forces=tabulate(setup, choices.forces, modes, _table(setup, choices.forces, tests.fields)),
        force_tests=tests.weights,
        recovery=tabulate(setup, choices.recovery, modes, _table(setup, choices.recovery, recovery, rows=6)),
        guess=parts.snapshot_fit.first(sizes.velocity),
        inverse=fit_inverse(parts.ensemble, equations, parts.ensemble.coefficients(modes)),
    )


def tabulate(setup: Discretization, choice: Choice, modes: Array, tests: Array | None = None) -> Rule:
    """The rule on the chosen points, for modes (dofs, count) and a table of tests."""
    spaces, problem = setup.spaces, setup.problem
    t, s = spaces.t[choice.points], spaces.s[choice.points]

    def grid_jets(net: Array) -> Array:
        values = Grid(spaces.grid.basis, net).evaluate(t, s, 2)
        return np.hstack([values["t" * by_t + "s" * by_s] for by_t, by_s in JET_ORDERS]).T.copy()

    grid = grid_jets(spaces.grid.net)
    return Rule(
        weights=choice.weights,
        grid=grid,
        morph=np.reshape([grid_jets(net) for net in problem.morph], (-1, *grid.shape)).astype(np.float32),
        theta=theta_jets(problem.rotation, grid),
        trials=_table(setup, choice, np.column_stack([setup.lift, modes])),
        tests=tests,
    )


def _table(setup: Discretization, choice: Choice, fields: Array, rows: int = SOLENOIDAL) -> Array:
    """The first rows of the jets (fields, rows, points)."""
    return _jets(setup, choice.points, fields)[:, :rows].T.copy()


def _jets(setup: Discretization, points: Indices, fields: Array) -> Array:
    """The contravariant jets (points, 6, fields) of velocities (dofs, fields), in single precision."""
    spaces, jets = setup.spaces, np.empty((len(points), 6, fields.shape[1]), np.float32)
    for part in np.array_split(np.arange(len(points)), len(points) // 1000 + 1):
        element, local = np.divmod(points[part], spaces.weights.shape[1])
        jets[part] = (
            spaces.velocity_rings[element // spaces.grid.shape[1], local] @ fields[spaces.velocity_dofs[element]]
        )
    jets[:, 5] += jets[:, 1]  # the divergence in place of b_s
    return jets


class _Row(NamedTuple):
    """The fluxes (candidates, 6) of one velocity, tests as weights (count, fields), and their true residuals."""

    fluxes: Array
    tests: Array
    residuals: Array


def choose_points(
    ensemble: Ensemble, modes: Array, tests: TestFields, recovery: Array, count: int, *, threads: int = 1
) -> Choices:
    """The three rules, from a pass over the snapshots as the modes hold them."""
    began, setup = perf_counter(), ensemble.discretization
    candidates = _candidates(ensemble, modes, max(CANDIDATES, 8 * count))
    counts, rounds = (round(FORCE_POINTS * count), count, count), (FORCE_ROUNDS, ROUNDS, ROUNDS)
    rows = _rows(ensemble, candidates, modes, tests, recovery, [ROWS_A_POINT * each for each in counts])

    def choose(fields: Array, rows: list[_Row], wanted: int, rounds: int) -> Choice:
        matrix, target = _matrix(_jets(setup, candidates.points, fields), rows)
        chosen, weights = sparse_weights(matrix, target, wanted, rounds, advance)
        return Choice(candidates.points[chosen], weights * candidates.weights[chosen])

    # A thread to a rule: the BLAS's own threads would meet in every product, and stall on a busy machine.
    with stage("Quadrature rules", sum(rounds)) as advance, threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        forces, equations, pressure = pool.map(choose, (tests.fields, modes, recovery), rows, counts, rounds)
    return Choices(equations, forces, pressure, perf_counter() - began)


def _candidates(ensemble: Ensemble, modes: Array, count: int) -> Choice:
    """A seeded sample of the mesh's points, denser where the modes' gradients are large."""
    spaces, random = ensemble.discretization.spaces, np.random.default_rng(0)
    mixtures = np.column_stack([modes @ random.normal(size=(modes.shape[1], 12)), ensemble.discretization.lift])
    energy = spaces.weights.ravel() * (spaces.velocity.at_points(mixtures)[:, 2:] ** 2).sum(axis=(1, 2))
    chances = np.sqrt(energy) + 0.3 * np.sqrt(energy).mean()
    points = np.sort(random.choice(len(chances), min(count, len(chances)), replace=False, p=chances / chances.sum()))
    local = np.outer(spaces.local_weights, spaces.local_weights).ravel()
    return Choice(points, local[points % len(local)])


def _rows(
    ensemble: Ensemble, candidates: Choice, modes: Array, tests: TestFields, recovery: Array, wanted: list[float]
) -> list[list[_Row]]:
    """For each of the three rules, about the `wanted` number of rows."""
    setup, random, snapshots = ensemble.discretization, np.random.default_rng(0), len(ensemble.samples)
    pattern, rule = setup.pattern, tabulate(setup, candidates, modes)
    coefficients, stream_modes = ensemble.coefficients(modes), _as_unknowns(ensemble, modes)
    ordered_modes = np.ascontiguousarray(stream_modes[pattern.order])
    test_weights = tests.weights.weights(ensemble.sites, ensemble.controls[:, AMPLITUDES])
    positions = ensemble.case.positions(ensemble.samples.points)
    neighbours = np.argsort(cdist(positions, positions), axis=1)
    each = [int(np.ceil(count / snapshots)) for count in wanted]
    rows: list[list[_Row]] = [[], [], []]

    def mixtures(count: int, size: int) -> Array:
        return random.normal(size=(count, size)) / np.sqrt(count)

    def nudged(x: Array, norm: float, size: float) -> Array:
        return x + size * norm * random.normal(size=len(x)) / np.sqrt(len(x))

    with stage("Quadrature data", snapshots) as advance, threadpool_limits(1):
        for i, (controls, x, norm) in enumerate(zip(ensemble.controls, coefficients, ensemble.velocity_norms)):
            equations, placed = Equations.at(setup, controls), PlacedRule(rule, controls, setup.lift_norm)

            def at(x: Array, equations: Equations = equations, placed: PlacedRule = placed) -> tuple[Array, Array]:
                fluxes = rule_kernels.fluxes(placed.frames, placed.jets(x), placed.reynolds)
                return fluxes.T.astype(np.float32, "C"), equations.momentum(setup.state_of(stream_modes @ x))

            jacobian = ordered_modes.T @ (
                pattern.matrix(equations.jacobian(setup.state_of(stream_modes @ x))) @ ordered_modes
            )
            (fluxes, momentum), (near_fluxes, near_momentum) = at(x), at(nudged(x, norm, NUDGE))
            on_velocity = np.linalg.solve(jacobian.T, mixtures(each[EQUATIONS], len(x)).T).T / norm
            rows[EQUATIONS].append(_Row(near_fluxes, on_velocity, on_velocity @ (near_momentum @ modes)))

            # A force's test is paired with its own flow and its neighbours', which stand for the points between.
            residuals = momentum @ tests.fields
            on_force = test_weights[neighbours[i, : -(-each[FORCES] // tests.weights.forces)]].reshape(
                -1, len(residuals)
            )
            on_force = on_force / np.linalg.norm((test_weights[i] @ residuals)[:MEASURED_FORCES])
            rows[FORCES].append(_Row(fluxes, on_force, on_force @ residuals))

            on_pressure = mixtures(each[RECOVERY], recovery.shape[1]) / ensemble.pressure_norms[i]
            rows[RECOVERY].append(_Row(fluxes, on_pressure, on_pressure @ (momentum @ recovery)))
            advance()
    return rows


def _as_unknowns(ensemble: Ensemble, modes: Array) -> Array:
    """The stream functions of solenoidal modes (dofs, count)."""
    setup = ensemble.discretization
    return symmetric_solver(setup.gram)(setup.formulation.embedding.T @ (setup.spaces.stiffness @ modes))


def _matrix(jets: Array, rows: list[_Row]) -> tuple[Array, Array]:
    """Each candidate's part (candidates, rows) of each row, and the rows' true values."""
    target = np.concatenate([row.residuals for row in rows])
    matrix = np.empty((len(jets), len(rows), len(rows[0].tests)), np.float32)
    tests = np.array([row.tests.T for row in rows], dtype=np.float32)  # (velocities, fields, tests)
    for start in range(0, len(jets), 256):
        part = slice(start, start + 256)
        on_fields = np.stack([row.fluxes[part] for row in rows], axis=1) @ jets[part]  # (points, velocities, fields)
        matrix[part] = (on_fields.swapaxes(0, 1) @ tests).swapaxes(0, 1)
    return matrix.reshape(len(jets), -1), target
