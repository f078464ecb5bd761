"""The online solver's first guess: a Chebyshev series through reduced solutions."""

import numpy as np
from numpy.polynomial.chebyshev import chebgrid2d
from scipy.fft import dctn
from scipy.interpolate import RBFInterpolator

from runner.cases.rotation import phi_of
from runner.online.newton import AtAngle
from runner.online.parameters import Domain
from runner.online.solver import FirstGuess
from runner.online.system import ReducedSystem
from runner.runtime.arrays import Array

START = np.array([16, 12])  # degrees in the angle and the Reynolds number
MAX_DEGREE = 96
NEGLIGIBLE = 1e-12  # a coefficient's relative size
USABLE = 1e-5  # a tail above this means that the reduced solutions are not smooth
LAST_UPDATE = 1e-8  # Newton's method squares it
CELLS = 10, 8


def fit_first_guess(system: ReducedSystem, domain: Domain, sites: Array, unknowns: Array, refine: bool) -> FirstGuess:
    """Fit the snapshots' coefficients `unknowns` (n, size) at the unit coordinates `sites`.

    With `refine`, the series is then made to interpolate the reduced solutions, if they are smooth.
    """
    nodes = np.stack(np.meshgrid(*_nodes(START), indexing="ij"), axis=-1)
    rough = _series(RBFInterpolator(sites, unknowns)(nodes.reshape(-1, 2)).reshape(*nodes.shape[:2], -1))
    with np.errstate(all="ignore"):
        series = _refined(system, domain, rough) if refine and not system.singular else None
    if series is None:
        return _trimmed(system, rough, None)
    return _trimmed(system, series, _inverses(system, domain, series))


def _nodes(degrees: Array) -> list[Array]:
    return [np.cos(np.linspace(0, np.pi, degree + 1)) for degree in degrees]


def _series(values: Array) -> Array:
    """The Chebyshev coefficients of values (first, second, size) at the nodes."""
    series = dctn(values, type=1, axes=(0, 1)) / ((values.shape[0] - 1) * (values.shape[1] - 1))
    series[[0, -1]] /= 2
    series[:, [0, -1]] /= 2
    return series


def _magnitudes(system: ReducedSystem, series: Array) -> Array:
    """The size of each coefficient, relative to the velocity or to the pressure."""
    velocity, pressure = (np.linalg.norm(part, axis=2) for part in np.split(series, [system.modes], axis=2))
    return np.hypot(velocity / system.lift_norm, pressure / max(pressure.max(), 1e-300))


def _refined(system: ReducedSystem, domain: Domain, series: Array) -> Array | None:
    """Raise the degrees until the series' tail is negligible or stops falling."""
    degrees, best, best_tail = START, None, USABLE
    previous = np.inf
    while True:
        first, second = _nodes(degrees)
        values = np.moveaxis(chebgrid2d(first, second, series), 0, -1).copy()
        alphas, reynolds = domain.at(first, second)
        for row, phi in zip(values, phi_of(alphas)):
            equations = AtAngle(system, phi)
            for x, number in zip(row, reynolds):
                if (found := equations.newton(x, number, LAST_UPDATE)) is None:
                    return best
                x[:] = found
        series = _series(values)
        sizes = _magnitudes(system, series)
        tails = np.array([sizes[-2:].max(), sizes[:, -2:].max()])
        if tails.max() < best_tail:
            best, best_tail = series, tails.max()
        # The tail of an analytic function falls geometrically, which tells the degree that is needed.
        wanted = np.ceil(1.1 * degrees * np.log(NEGLIGIBLE) / np.log(np.clip(tails, 1e-300, 0.5)))
        grown = np.where(tails > NEGLIGIBLE, np.minimum(wanted, np.minimum(3 * degrees, MAX_DEGREE)), degrees)
        if (grown == degrees).all() or tails.max() > previous / 10:
            return best
        degrees, previous = grown.astype(int), tails.max()


def _inverses(system: ReducedSystem, domain: Domain, series: Array) -> Array:
    first, second = ((2 * np.arange(count) + 1) / count - 1 for count in CELLS)
    alphas, reynolds = domain.at(first, second)
    inverses = np.empty((*CELLS, system.size, system.size), dtype=np.float32)
    for row, phi, values in zip(inverses, phi_of(alphas), np.moveaxis(chebgrid2d(first, second, series), 0, -1)):
        equations = AtAngle(system, phi)
        row[:] = [np.linalg.inv(equations.linearise(*point)[1][:, : system.size]) for point in zip(values, reynolds)]
    return inverses


def _trimmed(system: ReducedSystem, series: Array, inverses: Array | None) -> FirstGuess:
    """Keep the least staircase of coefficients that holds all that matter."""
    matters = _magnitudes(system, series) > NEGLIGIBLE / 4
    matters[0, 0] = True
    kept = np.logical_or.accumulate(np.logical_or.accumulate(matters[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]
    lengths = kept.sum(axis=1)
    return FirstGuess(lengths[lengths > 0], series[kept], inverses)
