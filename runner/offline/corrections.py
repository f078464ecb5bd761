"""What a quadrature rule and its few adjoint modes miss of the functionals, fitted across the range.

A reduced flow u gives each functional best as F(u) + R(u; z), on the whole mesh and with the whole of the adjoint z.
That needs no high-fidelity solve, so it can be had at many more points than there are snapshots.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from runner.fem.adjoints import Adjoints
from runner.fem.discretization import Equations
from runner.linalg.dense import SmallFactors
from runner.linalg.factorisation import symmetric_solver
from runner.linalg.monomials import monomials
from runner.linalg.pod import decompose
from runner.offline.ensemble import Ensemble
from runner.offline.fitting import fit_kernel
from runner.offline.sampling import admissible_sobol_samples
from runner.online.fits import KernelFit
from runner.online.quadrature import Correction, QuadratureSolver
from runner.online.rules import PlacedRule, Rule
from runner.runtime.arrays import Array
from runner.runtime.progress import stage

POINTS_A_SNAPSHOT, MOST_POINTS = 6, 1200  # a point costs a tenth of a snapshot, and the fit grows as their cube
STRETCHES = 0.125, 0.25, 0.5, 0.7, 1.0, 1.4  # of the snapshots' own kernel lengths, which are tried
NUGGETS = 10.0 ** np.arange(-11, 4, 2)  # from interpolation to no correction at all
STEPS = 2  # each leaves a few per cent of that error, since the Jacobian is the rule's
ADJOINT_MODES = 120  # of each functional: a fit tells no more apart


class WeightedResiduals:
    """F(u) + R(u; z), with each z fitted to the snapshots' adjoints. A functional without one is not `known`."""

    def __init__(self, ensemble: Ensemble, adjoints: Sequence[Adjoints]) -> None:
        self._case, setup = ensemble.case, ensemble.discretization
        self._given = setup.given_tests(ensemble.conditions.geometry)
        self.known = np.any([each.velocity.any(axis=0) for each in adjoints], axis=0)
        given, self._fits = self._given_weights(ensemble.conditions.geometry), {}
        for k in np.flatnonzero(self.known):
            rest = np.column_stack([each.velocity[:, k] for each in adjoints]) - self._given.extensions @ given[:, k].T
            parts = decompose(rest, setup.gram)
            modes = parts.modes[:, :ADJOINT_MODES]
            coefficients = (parts.mixing * parts.singular_values)[:, : modes.shape[1]]
            self._fits[k] = fit_kernel(ensemble.sites, coefficients), modes

    def _given_weights(self, geometries: Array) -> Array:
        return np.tensordot(monomials(self._given.powers, geometries), self._given.weights, 1)

    def __call__(self, point: Array, equations: Equations, unknowns: Array) -> Array:
        conditions, unit = equations.conditions, self._case.space.unit(point)
        residual, functionals = equations.residual(unknowns), equations.functionals(unknowns)
        functionals = functionals + self._given_weights(conditions.geometry) @ (residual @ self._given.extensions)
        for k, (fit, modes) in self._fits.items():
            functionals[k] += fit(unit) @ (residual @ modes)
        return functionals


@dataclass(frozen=True, eq=False)
class References:
    """The best `functionals` (n, count) that a reduced flow gives at the `points`, of which some are not `known`."""

    points: Array
    functionals: Array
    known: Array
    seconds: float


def reference_functionals(
    ensemble: Ensemble,
    modes: Array,
    fit: KernelFit,
    _: object,
    *,
    solver: QuadratureSolver,
    adjoints: Sequence[Adjoints],
    threads: int,
) -> References:
    """From the flows of a solver that has the first of these modes (dofs, count). The `fit` of the snapshots gives the
    coefficients of the rest. The fourth argument tells solvers apart in a cache."""
    began, setup = perf_counter(), ensemble.discretization
    count = min(POINTS_A_SNAPSHOT * len(ensemble.samples), MOST_POINTS)
    points = admissible_sobol_samples(ensemble.case, count, seed=2).points
    unknowns = symmetric_solver(setup.gram)(setup.embedding.T @ (setup.stiffness @ modes))
    own, further = (np.ascontiguousarray(part) for part in np.hsplit(unknowns, [solver.modes]))
    solutions = solver.solve_many(points)[0][:, : solver.modes]
    points, solutions = (each[np.isfinite(solutions[:, 0])] for each in (points, solutions))
    with stage("Corrections", len(points)) as advance, threadpool_limits(1):
        weighted = WeightedResiduals(ensemble, adjoints)

        def at(point: Array, x: Array) -> Array:
            rest = further @ fit(solver.space.unit(point))[solver.modes :]
            equations = setup.equations(solver.parametrization.conditions(point))
            functionals = weighted(point, equations, _on_the_whole_mesh(equations, solver.equations, own, x, rest))
            advance()
            return functionals

        pool = ThreadPoolExecutor(threads)
        try:
            rows = list(pool.map(at, points, solutions))
        finally:
            pool.shutdown(cancel_futures=True)
    return References(points, np.array(rows), weighted.known, perf_counter() - began)


def _on_the_whole_mesh(equations: Equations, rule: Rule, modes: Array, x: Array, rest: Array) -> Array:
    """The unknowns of a reduced flow, after Newton steps that take the rule's own error out of it."""
    placed = PlacedRule(rule, equations.conditions)
    factors = SmallFactors(placed.jacobian(placed.jets(x)))
    for _ in range(STEPS):
        x = x - factors.solve(equations.residual(modes @ x + rest) @ modes)
    return modes @ x + rest


def corrected(solvers: Sequence[QuadratureSolver], references: References) -> list[QuadratureSolver]:
    """Each functional fits what its solver misses. The first solver takes the whole value's fit where that is better.

    The others never do: an estimate is the distance to them, and must show where that fit goes astray.
    """
    space, count = solvers[0].space, len(references.known)
    own = [solver.solve_many(references.points)[0][:, solver.size :] for solver in solvers]
    good = np.isfinite(np.hstack([references.functionals, *own])).all(axis=1)
    sites, lengths = space.unit(references.points[good]), solvers[0].guess.lengths
    missed = np.hstack([references.functionals - each for each in own])[good] * np.tile(references.known, len(own))
    # Misses have finer features than values, so each of the two has its own lengths.
    values, value_errors = _cross_validated(sites, references.functionals[good], lengths)
    misses, miss_errors = _cross_validated(sites, missed, lengths)
    kept = np.ones((len(own), count), bool)
    kept[0] = (miss_errors[:count] <= value_errors) | ~references.known
    fits = (replace(misses, weights=part.copy(), mean=np.zeros(count)) for part in np.hsplit(misses.weights, len(own)))
    return [replace(solver, correction=Correction(mask, fit, values)) for solver, mask, fit in zip(solvers, kept, fits)]


def _cross_validated(sites: Array, values: Array, likely: Array) -> tuple[KernelFit, Array]:
    """With the lengths, and for each value the nugget, that best foretell a site that is left out. Also those errors.

    So many sites would take too long for `fit_kernel`, and a part of them would pass their finer features for noise.
    """
    found = []
    for stretch in STRETCHES:
        lengths = stretch * likely
        sizes, vectors = linalg.eigh(np.exp(-0.5 * cdist(sites / lengths, sites / lengths, "sqeuclidean")))
        inverses = 1 / (np.maximum(sizes, 0) + NUGGETS[:, None])
        weights = vectors @ (inverses[..., None] * (vectors.T @ values))  # (nuggets, sites, values)
        misses = abs(weights / (inverses @ vectors.T**2)[..., None]).mean(axis=1)
        chosen = weights[misses.argmin(axis=0), :, np.arange(values.shape[1])].T
        fit = KernelFit(np.ascontiguousarray(sites), lengths, chosen, np.zeros(values.shape[1]))
        found.append((fit, misses.min(axis=0)))
    return min(found, key=lambda each: np.log(each[1] + 1e-300).sum())
