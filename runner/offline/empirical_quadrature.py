"""Hyper-reduction: quadrature rules with few points, trained to give the snapshots' tested residuals.

Each rule is fitted to rows, one for each pair of a velocity and a test function. The tests are scaled so that a
row's error is the relative error that it causes in the velocity, the outputs or the pressure.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from time import perf_counter
from typing import ClassVar, NamedTuple, cast

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from runner.execution.cache import Stages
from runner.fem.parametrization import Parametrization
from runner.fem.reducible import Reducible
from runner.linalg.factorisation import symmetric_solver
from runner.linalg.sparse_weights import ROUNDS, sparse_weights
from runner.offline.accuracy import output_errors
from runner.offline.bases import Bases
from runner.offline.corrections import corrected, reference_functionals
from runner.offline.ensemble import Ensemble
from runner.offline.inverse_fit import fit_inverse
from runner.offline.operators import Ingredients, Solvers
from runner.offline.output_tests import TestFields
from runner.offline.reduction import Reduction, reduce_spaces
from runner.online.quadrature import QuadratureSolver
from runner.online.rules import PlacedRule, Rule
from runner.runtime.arrays import Array, Indices
from runner.runtime.progress import stage
from runner.sizes import Sizes, extra_modes

CANDIDATES = 20_000  # of the mesh's points, from which a rule's are chosen
CANDIDATES_A_POINT = 8  # or so many for each point of a larger rule
MIXTURES, EVEN_SHARE = 12, 0.3  # random sums of modes show where they are large, and no place goes without candidates
POINTS_A_MODE = 10  # the rule's error is then below that of the modes
ENOUGH_POINTS = 1000  # a larger mesh alone asks for no more
OUTPUT_POINTS = 1.5  # times those of the equations
OUTPUT_ROUNDS = 18  # their rule grows slowest, and sets their error: more rounds lower it, and slow a query down
ROWS_A_POINT = 3.5  # with fewer, a rule fits its rows and not the flows between them
PROBE = 1e-6  # a relative change of a functional that shows its effect on the outputs
ROUND_OFF = 1e-6  # of a table in single precision
BLOCK = 256  # candidates whose products stay in the cache
OUTPUTS, EQUATIONS, RECOVERY = range(3)  # the rules, the costliest first
NUDGE = 0.01  # the relative distance from a snapshot at which the equations are fitted, which trains the Jacobian


@dataclass(frozen=True, eq=False)
class Choice:
    """The positions of some of the mesh's quadrature points, and their weights."""

    points: Indices
    weights: Array


@dataclass(frozen=True, eq=False)
class Choices:
    equations: Choice
    outputs: Choice
    recovery: Choice
    seconds: float


class Tuning(NamedTuple):
    """Each rule has its `share` of the points. The `restraint` is that of `sparse_weights`.

    A flow that needs a large mesh needs a large rule: at least `mesh_share` of the mesh's points.
    """

    shares: tuple[float, float, float]
    restraint: float
    mesh_share: float


@dataclass(frozen=True)
class EmpiricalQuadrature:
    """`Operators` for the block solver, with about `points` in the rule of its equations."""

    points: int | None = None

    tuning: ClassVar = Tuning(shares=(OUTPUT_POINTS, 1.0, 1.0), restraint=0.0, mesh_share=0.0)

    def solvers(self, parts: Ingredients, sizes: Sizes, stages: Stages, threads: int) -> Solvers:
        ensemble, bases = parts.ensemble, parts.bases
        reach = Sizes(*(min(size + extra_modes(size), count) for size, count in zip(sizes, bases.available)))
        reduction = stages.cached("spaces", reduce_spaces)(ensemble, bases, reach)
        parts.kind.is_singular(reduction, sizes)
        more = parts.kind.richer(reduction, sizes) or sizes
        # With further supremizers, the richer model's tests of the pressure would not hold the model's own.
        more = more._replace(supremizer=min(more.supremizer, more.pressure + sizes.supremizer - sizes.pressure))
        least = min(round(self.tuning.mesh_share * len(ensemble.discretization.tabulation.weights)), ENOUGH_POINTS)
        count = self.points or max(POINTS_A_MODE * more.velocity, least)
        choices = stages.cached("quadrature", choose_points)(
            ensemble,
            bases.velocity.modes[:, : more.velocity],
            parts.tests.for_size(more.velocity),
            _recovery_fields(bases, reduction, more),
            count,
            self.tuning,
            threads=threads,
        )
        solver, richer = (_solver(parts, reduction, choices, each) for each in (sizes, more))
        ours, first = np.asarray(solver.recovery.tests), np.asarray(richer.recovery.tests)[: sizes.pressure]
        if np.allclose(ours, first, rtol=0, atol=ROUND_OFF * abs(ours).max()):  # a file then holds the table once
            solver = replace(solver, recovery=replace(solver.recovery, tests=first))
        return Solvers(solver, (richer, more), reduction, choices.seconds)


class CorrectedQuadrature(EmpiricalQuadrature):
    """The same, with fitted corrections of the functionals. Their own rule is then the smallest."""

    # A flow's jumps are tiny, so a rule would else give facets weights of a million, and its misses would be rough.
    tuning: ClassVar = Tuning(shares=(0.6, 1.3, 1.15), restraint=5e-3, mesh_share=0.012)

    def solvers(self, parts: Ingredients, sizes: Sizes, stages: Stages, threads: int) -> Solvers:
        plain = super().solvers(parts, sizes, stages, threads)
        if not parts.adjoints or plain.richer is None:
            return plain
        richer, more = cast(QuadratureSolver, plain.richer[0]), plain.richer[1]
        flows = parts.ensemble, parts.bases.velocity.modes, parts.snapshot_fit
        cached = stages.cached("corrections", reference_functionals)
        references = cached(*flows, (self, more), solver=richer, adjoints=parts.adjoints, threads=threads)
        solver, richer = corrected([cast(QuadratureSolver, plain.solver), richer], references)
        return Solvers(solver, (richer, more), plain.reduction, plain.seconds + references.seconds)


def _recovery_fields(bases: Bases, reduction: Reduction, sizes: Sizes) -> Array:
    """The dofs of the tests whose residuals are the pressure's coefficients."""
    supremizers = reduction.functions(sizes)[sizes.velocity :]
    return bases.supremizer.modes[:, : sizes.supremizer] @ reduction.recovery(sizes)[supremizers]


def _solver(parts: Ingredients, reduction: Reduction, choices: Choices, sizes: Sizes) -> QuadratureSolver:
    setup, case, tests = parts.ensemble.discretization, parts.ensemble.case, parts.tests.for_size(sizes.velocity)
    modes, functions = parts.bases.velocity.modes[:, : sizes.velocity], parts.velocity_functions(sizes, sizes.velocity)
    equations, outputs, recovery = (
        _rule(setup, choice, functions) for choice in (choices.equations, choices.outputs, choices.recovery)
    )
    on_outputs = setup.tabulation.jets(choices.outputs.points, tests.fields)[:, : outputs.trials.shape[1]]
    on_recovery = setup.tabulation.jets(choices.recovery.points, _recovery_fields(parts.bases, reduction, sizes))
    return QuadratureSolver(
        space=case.space,
        parametrization=case.parametrization,
        lift_gram=setup.lift_gram,
        equations=equations,
        outputs=replace(outputs, tests=on_outputs.T.copy()),
        output_tests=tests.weights,
        recovery=replace(recovery, tests=on_recovery.T.copy()),
        guess=parts.snapshot_fit.first(sizes.velocity),
        inverse=fit_inverse(parts.ensemble, equations, parts.ensemble.coefficients(modes)),
        readout=parts.readout(sizes, sizes.velocity),
    )


def _rule(setup: Reducible, choice: Choice, functions: Array) -> Rule:
    """On the chosen points, for the lift functions and modes (dofs, count)."""
    integrand = setup.tabulation.integrand(choice.points, choice.weights)
    return Rule(integrand, setup.tabulation.jets(choice.points, functions)[:, : integrand.rows[0]].T.copy(), None)


class _Row(NamedTuple):
    """The fluxes (candidates, rows) of one velocity, tests as weights (count, fields), and their true residuals."""

    fluxes: Array
    tests: Array
    residuals: Array


def choose_points(
    ensemble: Ensemble,
    modes: Array,
    tests: TestFields,
    recovery: Array,
    count: int,
    tuning: Tuning,
    *,
    threads: int = 1,
) -> Choices:
    """The three rules, from a pass over the snapshots as the modes hold them."""
    began, setup = perf_counter(), ensemble.discretization
    candidates = _candidates(setup, modes, max(CANDIDATES, CANDIDATES_A_POINT * count))
    counts, rounds = [round(share * count) for share in tuning.shares], (OUTPUT_ROUNDS, ROUNDS, ROUNDS)
    rows = _rows(ensemble, candidates, modes, tests, recovery, [ROWS_A_POINT * each for each in counts])

    def choose(fields: Array, rows: list[_Row], wanted: int, rounds: int) -> Choice:
        matrix, target = _matrix(setup.tabulation.jets(candidates.points, fields), rows)
        rows.clear()  # their fluxes take half as much memory as the matrix
        points, second_sides = np.split(matrix, [len(candidates.points)])
        points[len(points) - len(second_sides) :] += second_sides
        chosen, weights = sparse_weights(points, target, wanted, rounds, advance, restraint=tuning.restraint)
        return Choice(candidates.points[chosen], weights * candidates.weights[chosen])

    # A thread to a rule: the BLAS's own threads would meet in every product, and stall on a busy machine.
    with stage("Quadrature rules", sum(rounds)) as advance, threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        work = list(zip((tests.fields, modes, recovery), rows, counts, rounds))
        # The costliest goes first if others can go beside it, and else last, when the others' rows are gone.
        chosen = {rule: pool.submit(choose, *work[rule]) for rule in sorted(range(3), reverse=threads == 1)}
    outputs, equations, pressure = (chosen[rule].result() for rule in (OUTPUTS, EQUATIONS, RECOVERY))
    return Choices(equations, outputs, pressure, perf_counter() - began)


def _candidates(setup: Reducible, modes: Array, count: int) -> Choice:
    """A seeded sample of the mesh's points, denser where the modes' gradients are large."""
    random = np.random.default_rng(0)
    mixtures = np.hstack([modes @ random.normal(size=(modes.shape[1], MIXTURES)), setup.lifts])
    sizes = np.sqrt(setup.tabulation.energies(mixtures))
    chances = sizes + EVEN_SHARE * sizes.mean()
    points = np.sort(random.choice(len(chances), min(count, len(chances)), replace=False, p=chances / chances.sum()))
    return Choice(points, setup.tabulation.weights[points])


def _rows(
    ensemble: Ensemble, candidates: Choice, modes: Array, tests: TestFields, recovery: Array, wanted: list[float]
) -> list[list[_Row]]:
    """For each of the three rules, about the `wanted` number of rows."""
    setup, random, snapshots = ensemble.discretization, np.random.default_rng(0), len(ensemble.samples)
    rule, coefficients = _rule(setup, candidates, np.hstack([setup.lifts, modes])), ensemble.coefficients(modes)
    unknowns = symmetric_solver(setup.gram)(setup.embedding.T @ (setup.stiffness @ modes))  # of the modes
    test_weights = tests.weights.weights(ensemble.sites, ensemble.conditions.geometry)
    positions = ensemble.case.positions(ensemble.samples.points)
    neighbours = np.argsort(cdist(positions, positions), axis=1)
    each = [int(np.ceil(count / snapshots)) for count in wanted]
    rows: list[list[_Row]] = [[], [], []]
    readout = setup.readout(np.hstack([setup.lifts, modes]), ensemble.pressures)
    # In two large arrays, since the system takes those back when they are freed, and many small ones it does not.
    shape = snapshots, len(rule.integrand.weights), rule.integrand.rows[1]
    nudged_fluxes, own_fluxes = np.empty(shape, np.float32), np.empty(shape, np.float32)

    def mixtures(count: int, size: int) -> Array:
        return random.normal(size=(count, size)) / np.sqrt(count)

    def add_rows(i: int, x: Array, norm: float) -> None:
        conditions = ensemble.conditions.row(i)
        equations, placed = setup.equations(conditions), PlacedRule(rule, conditions)

        def fluxes_and_momentum(x: Array, store: Array) -> tuple[Array, Array]:
            store[i] = placed.fluxes.values(placed.jets(x), conditions.reynolds).T
            return store[i], equations.momentum(unknowns @ x)

        jacobian = unknowns.T @ (equations.jacobian(unknowns @ x) @ unknowns)
        nudge = NUDGE * norm * random.normal(size=len(x)) / np.sqrt(len(x))
        fluxes, momentum = fluxes_and_momentum(x + nudge, nudged_fluxes)
        on_velocity = np.linalg.solve(jacobian.T, mixtures(each[EQUATIONS], len(x)).T).T / norm
        rows[EQUATIONS].append(_Row(fluxes, on_velocity, on_velocity @ (momentum @ modes)))

        # An output's test is paired with its own flow and its neighbours', which stand for the points between.
        fluxes, momentum = fluxes_and_momentum(x, own_fluxes)
        residuals, near = momentum @ tests.fields, neighbours[i, : -(-each[OUTPUTS] // tests.weights.count)]
        functionals = test_weights[i] @ residuals
        if readout:
            functionals += readout.values(conditions, np.r_[conditions.data, x], lambda: np.eye(snapshots)[i])
        scales = _scales(ensemble.case.parametrization, ensemble.samples.points[i], functionals)
        on_outputs = (test_weights[near] / scales[:, None]).reshape(-1, len(residuals))
        rows[OUTPUTS].append(_Row(fluxes, on_outputs, on_outputs @ residuals))

        on_pressure = mixtures(each[RECOVERY], recovery.shape[1]) / ensemble.pressure_norms[i]
        rows[RECOVERY].append(_Row(fluxes, on_pressure, on_pressure @ (momentum @ recovery)))

    with stage("Quadrature data", snapshots) as advance, threadpool_limits(1):
        for i, (x, norm) in enumerate(zip(coefficients, ensemble.velocity_norms)):
            add_rows(i, x, norm)
            advance()
    return rows


def _scales(case: Parametrization, point: Array, functionals: Array) -> Array:
    """The error in each functional that makes some measure 1. One that no measure sees is held as the loosest is."""
    step = PROBE * np.linalg.norm(functionals)
    moved = case.output_values(np.tile(point, (len(functionals), 1)), functionals + step * np.eye(len(functionals)))
    effects = np.max(list(output_errors(case, moved, case.output_values(point, functionals)).values()), axis=0)
    seen = effects > PROBE * effects.max()
    return step / np.where(seen, effects, effects[seen].min())


def _matrix(jets: Array, rows: list[_Row]) -> tuple[Array, Array]:
    """Each candidate's part (candidates, rows) of each row, and the rows' true values."""
    target = np.concatenate([row.residuals for row in rows])
    matrix = np.empty((len(jets), len(rows), len(rows[0].tests)), np.float32)
    tests = np.array([row.tests.T for row in rows], dtype=np.float32)  # (velocities, fields, tests)
    for start in range(0, len(jets), BLOCK):
        part = slice(start, start + BLOCK)
        on_fields = np.stack([row.fluxes[part] for row in rows], axis=1) @ jets[part]  # (points, velocities, fields)
        matrix[part] = (on_fields.swapaxes(0, 1) @ tests).swapaxes(0, 1)
    return matrix.reshape(len(jets), -1), target
