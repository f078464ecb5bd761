"""The affine solver's first guess: a Chebyshev series through its own solutions."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.fft import dctn
from scipy.interpolate import RBFInterpolator

from runner.offline.sampling import lattice
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.kernels import MAX_DEGREE
from runner.online.newton import Iteration
from runner.online.system import AtPoint
from runner.parameters import PHI, REYNOLDS
from runner.runtime.arrays import Array

START = {1: (16,), 2: (16, 12), 3: (10, 8, 8)}  # the degrees of the first series, by the number of free axes
CELLS = {1: (12,), 2: (10, 8), 3: (5, 4, 4)}  # each has an inverse Jacobian
MOST_NODES = 12_000
NEGLIGIBLE = 1e-12  # a coefficient's relative size
USABLE = 1e-5  # a tail above this means that the reduced solutions are not smooth
LAST_UPDATE = 1e-8  # Newton's method squares it


def rough_guess(solver: AffineSolver, sites: Array, unknowns: Array) -> FirstGuess:
    """The series through the snapshots' coefficients `unknowns` (n, size) at the unit coordinates `sites`."""
    return _trimmed(solver, _rough_series(sites, unknowns))


def exact_guess(solver: AffineSolver, sites: Array, unknowns: Array) -> FirstGuess:
    """The series through the reduced solutions and their forces if those are smooth, and else the rough one."""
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
    return _series(RBFInterpolator(sites, unknowns)(lattice(_nodes(degrees))).reshape(*(degrees + 1), -1))


def _nodes(degrees: Array) -> list[Array]:
    return [np.cos(np.linspace(0, np.pi, degree + 1)) for degree in degrees]


def _series(values: Array) -> Array:
    """The Chebyshev coefficients of values (nodes of each axis..., columns)."""
    series = dctn(values, type=1, axes=range(values.ndim - 1))
    for axis, count in enumerate(values.shape[:-1]):
        series /= count - 1
        np.moveaxis(series, axis, 0)[[0, -1]] /= 2
    return series


def _values(series: Array, degrees: Array) -> Array:
    """The series (n, columns) at the lattice of the nodes of these degrees."""
    for axis, line in enumerate(_nodes(degrees)):
        series = np.moveaxis(np.tensordot(chebvander(line, series.shape[axis] - 1), series, (1, axis)), 0, axis)
    return series.reshape(-1, series.shape[-1])


def _equations(solver: AffineSolver, unit: Array) -> "map[AtPoint]":
    """The equations at each point. Neighbours at the same angle share their sums."""
    latest: dict[float, AtPoint] = {}

    def at(controls: Array) -> AtPoint:
        if controls[PHI] not in latest:
            latest.clear()
            latest[controls[PHI]] = AtPoint(solver.system, controls[PHI], controls[REYNOLDS])
        latest[controls[PHI]].reynolds = controls[REYNOLDS]
        return latest[controls[PHI]]

    return map(at, solver.controls.at(solver.space.at(unit)))


def _magnitudes(solver: AffineSolver, series: Array) -> Array:
    """The size of each coefficient, relative to the velocity or to the pressure."""
    velocity, pressure, _ = (
        np.linalg.norm(part, axis=-1) for part in np.split(series, [solver.modes, solver.size], -1)
    )
    return np.hypot(velocity / solver.lift_norm, pressure / max(pressure.max(), 1e-300))


def _refined(solver: AffineSolver, series: Array) -> Array | None:
    """Raise the degrees until the series' tail is negligible or stops falling."""
    degrees, best, best_tail, previous = np.array(series.shape[:-1]) - 1, None, USABLE, np.inf
    while True:
        unit, unknowns = lattice(_nodes(degrees)), np.ascontiguousarray(_values(series, degrees))
        for equations, x in zip(_equations(solver, unit), unknowns):
            if (found := Iteration(equations).newton(x, LAST_UPDATE)) is None:
                return best
            x[:] = found
        series = _series(unknowns.reshape(*(degrees + 1), -1))
        sizes = _magnitudes(solver, series)
        tails = np.array([np.moveaxis(sizes, axis, 0)[-2:].max() for axis in range(len(degrees))])
        if tails.max() < best_tail:
            blocks = np.array_split(np.hstack([solver.space.at(unit), unknowns]), len(unit) // 256 + 1)
            forces = np.vstack([solver.force_residuals(*np.hsplit(b, [-solver.size])) for b in blocks])
            best, best_tail = _with_forces(series, _series(forces.reshape(*(degrees + 1), -1))), tails.max()
        # The tail of an analytic function falls geometrically, which tells the degree that is needed.
        wanted = np.ceil(1.1 * degrees * np.log(NEGLIGIBLE) / np.log(np.clip(tails, 1e-300, 0.5)))
        grown = np.where(tails > NEGLIGIBLE, np.minimum(wanted, np.minimum(3 * degrees, MAX_DEGREE)), degrees)
        if (grown == degrees).all() or tails.max() > previous / 10 or np.prod(grown + 1) > MOST_NODES:
            return best
        degrees, previous = grown.astype(int), tails.max()


def _with_forces(series: Array, forces: Array) -> Array:
    """The series with the forces' as further columns, if theirs has converged too."""
    sizes = np.linalg.norm(forces, axis=-1)
    tail = max(np.moveaxis(sizes, axis, 0)[-2:].max() for axis in range(sizes.ndim))
    return np.concatenate([series, forces], axis=-1) if tail < 10 * NEGLIGIBLE * sizes.max() else series


def _trimmed(solver: AffineSolver, series: Array) -> FirstGuess:
    """Keep the coefficients that matter, and all of lower degrees than those."""
    forces = np.linalg.norm(series[..., solver.size :], axis=-1)
    kept = (_magnitudes(solver, series) > NEGLIGIBLE / 4) | (forces > NEGLIGIBLE * forces.max())
    kept.flat[0] = True
    for axis in range(kept.ndim):
        kept = np.flip(np.logical_or.accumulate(np.flip(kept, axis), axis), axis)
    return FirstGuess(np.array(np.nonzero(kept), dtype=np.uint8), series[kept])
