"""The affine solver's first guess: a Chebyshev series through its own solutions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.interpolate import RBFInterpolator

from runner.linalg.chebyshev import chebyshev_nodes, chebyshev_series
from runner.offline.sampling import lattice
from runner.online.affine import BLOCK, AffineSolver, FirstGuess
from runner.online.kernels import MAX_DEGREE
from runner.online.newton import Iteration
from runner.online.system import AtPoint
from runner.runtime.arrays import Array

START = {1: (16,), 2: (16, 12), 3: (10, 8, 8)}  # the degrees of the first series, by the number of free axes
CELLS = {1: (12,), 2: (10, 8), 3: (5, 4, 4)}  # each has an inverse Jacobian
MOST_NODES = 12_000  # each costs a reduced solve
DEGREE_MARGIN, MOST_GROWTH = 1.1, 3  # on the degrees that a tail foretells, and on the last ones
NEGLIGIBLE = 1e-12  # a coefficient's relative size
FUNCTIONALS_TAIL = 10 * NEGLIGIBLE  # the same for the functionals, which have more round-off
LEAST_GAIN = 10  # a tail that falls by less has reached round-off, or a kink
USABLE = 1e-5  # a tail above this means that the reduced solutions are not smooth
LAST_UPDATE = 1e-8  # Newton's method squares it


def rough_guess(solver: AffineSolver, sites: Array, unknowns: Array) -> FirstGuess:
    """The series through the snapshots' coefficients `unknowns` (n, size) at the unit coordinates `sites`."""
    return _trimmed(solver, _rough_series(sites, unknowns))


def exact_guess(solver: AffineSolver, sites: Array, unknowns: Array) -> FirstGuess:
    """The series through the reduced solutions and their functionals if those are smooth, and else the rough one."""
    rough = _rough_series(sites, unknowns)
    with np.errstate(all="ignore"):
        series = _refined(solver, rough) if sites.shape[1] in START and not solver.system.singular else None
    if series is None:
        return _trimmed(solver, rough)
    centres = lattice([(2 * np.arange(count) + 1) / count - 1 for count in CELLS[sites.shape[1]]])
    guess = _trimmed(solver, series)
    at_centres = zip(_equations(solver, centres), guess.at(centres)[:, : solver.size].copy())
    inverses = np.array([np.linalg.inv(equations.linearise(x)[1]) for equations, x in at_centres], dtype=np.float32)
    return replace(guess, centres=centres, inverses=inverses)


def _rough_series(sites: Array, unknowns: Array) -> Array:
    degrees = np.array(START.get(sites.shape[1], (2,) * sites.shape[1]))
    return chebyshev_series(
        RBFInterpolator(sites, unknowns)(lattice(chebyshev_nodes(degrees))).reshape(*(degrees + 1), -1)
    )


def _values(series: Array, degrees: Array) -> Array:
    """The series (n, columns) at the lattice of the nodes of these degrees."""
    for axis, line in enumerate(chebyshev_nodes(degrees)):
        series = np.moveaxis(np.tensordot(chebvander(line, series.shape[axis] - 1), series, (1, axis)), 0, axis)
    return series.reshape(-1, series.shape[-1])


def _equations(solver: AffineSolver, unit: Array) -> Iterator[AtPoint]:
    conditions, equations = solver.parametrization.conditions(solver.space.at(unit)), None
    for i in range(len(unit)):
        yield (equations := AtPoint(solver.system, conditions.row(i), previous=equations))


def _magnitudes(solver: AffineSolver, series: Array) -> Array:
    """The size of each coefficient, relative to the velocity or to the pressure."""
    velocity, pressure, _ = (
        np.linalg.norm(part, axis=-1) for part in np.split(series, [solver.modes, solver.size], -1)
    )
    middle = solver.parametrization.conditions(solver.space.at(np.zeros(len(solver.space.free))))
    return np.hypot(velocity / middle.lift_norm(solver.lift_gram), pressure / max(pressure.max(), 1e-300))


def _refined(solver: AffineSolver, series: Array) -> Array | None:
    """Raise the degrees until the series' tail is negligible or stops falling."""
    degrees, best, best_tail, previous = np.array(series.shape[:-1]) - 1, None, USABLE, np.inf
    while True:
        unit, unknowns = lattice(chebyshev_nodes(degrees)), np.ascontiguousarray(_values(series, degrees))
        for equations, x in zip(_equations(solver, unit), unknowns):
            if (found := Iteration(equations).newton(x, LAST_UPDATE)) is None:
                return best
            x[:] = found
        series = chebyshev_series(unknowns.reshape(*(degrees + 1), -1))
        sizes = _magnitudes(solver, series)
        tails = np.array([np.moveaxis(sizes, axis, 0)[-2:].max() for axis in range(len(degrees))])
        if tails.max() < best_tail:
            blocks = np.array_split(np.hstack([solver.space.at(unit), unknowns]), len(unit) // BLOCK + 1)
            functionals = np.vstack([solver.functionals(*np.hsplit(b, [-solver.size])) for b in blocks])
            best = _with_functionals(series, chebyshev_series(functionals.reshape(*(degrees + 1), -1)))
            best_tail = tails.max()
        # The tail of an analytic function falls geometrically, which tells the degree that is needed.
        wanted = np.ceil(DEGREE_MARGIN * degrees * np.log(NEGLIGIBLE) / np.log(np.clip(tails, 1e-300, 0.5)))
        grown = np.where(tails > NEGLIGIBLE, np.minimum(wanted, np.minimum(MOST_GROWTH * degrees, MAX_DEGREE)), degrees)
        if (grown == degrees).all() or tails.max() > previous / LEAST_GAIN or np.prod(grown + 1) > MOST_NODES:
            return best
        degrees, previous = grown.astype(int), tails.max()


def _with_functionals(series: Array, functionals: Array) -> Array:
    """The series with the functionals' as further columns, if theirs has converged too."""
    sizes = np.linalg.norm(functionals, axis=-1)
    tail = max(np.moveaxis(sizes, axis, 0)[-2:].max() for axis in range(sizes.ndim))
    return np.concatenate([series, functionals], axis=-1) if tail < FUNCTIONALS_TAIL * sizes.max() else series


def _trimmed(solver: AffineSolver, series: Array) -> FirstGuess:
    """Keep the coefficients that matter, and all of lower degrees than those."""
    functionals = np.linalg.norm(series[..., solver.size :], axis=-1)
    kept = (_magnitudes(solver, series) > NEGLIGIBLE / 4) | (functionals > NEGLIGIBLE * functionals.max())
    kept.flat[0] = True
    for axis in range(kept.ndim):
        kept = np.flip(np.logical_or.accumulate(np.flip(kept, axis), axis), axis)
    return FirstGuess(np.array(np.nonzero(kept), dtype=np.uint8), series[kept])
