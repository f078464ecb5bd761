"""The rival: the best fit of the same snapshots that uses no equation."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import linalg

from runner.linalg.pod import orthonormalise
from runner.offline.accuracy import force_errors
from runner.offline.ensemble import Ensemble
from runner.offline.fitting import fit_kernel
from runner.offline.sampling import lattice
from runner.runtime.arrays import Array

MOST_TERMS = 600
ASPECTS = 1 / 2, 2 / 3, 1, 1.5, 2, 2.5, 3  # of a polynomial's degrees on two axes


@dataclass(frozen=True, eq=False)
class Baseline:
    """The relative errors (n,) of the best fit of each field at the test points, and what those fits are."""

    velocity: Array
    force: Array
    velocity_fit: str
    force_fit: str


def fit_baseline(ensemble: Ensemble, test: Ensemble) -> Baseline:
    """Try Gaussian processes and many polynomials. Each field takes the one with the least mean error on the test
    points themselves, which favours the rival."""
    both = np.hstack([ensemble.unknowns, test.unknowns])
    coordinates = orthonormalise(both, ensemble.discretization.gram)[1].T  # whose norm is the H1 seminorm
    known, true = np.split(coordinates, [len(ensemble.samples)])

    forces = np.hstack([fit_kernel(ensemble.sites, values[:, None])(test.sites) for values in ensemble.forces.T[:2]])
    fits = {"a Gaussian process": (fit_kernel(ensemble.sites, known)(test.sites), forces)}
    errors = {}
    for name, (velocities, forces) in (*fits.items(), *_polynomials(ensemble, test.sites, known)):
        velocity = np.linalg.norm(velocities - true, axis=1) / test.velocity_norms
        errors[name] = velocity, force_errors(forces, test.forces)
    velocity_fit, force_fit = (min(errors, key=lambda name: errors[name][field].mean()) for field in range(2))
    return Baseline(errors[velocity_fit][0], errors[force_fit][1], velocity_fit, force_fit)


def _polynomials(ensemble: Ensemble, at: Array, velocities: Array) -> Iterator[tuple[str, tuple[Array, Array]]]:
    """The names of least squares polynomials in the unit coordinates, with their velocities and forces at points."""
    for degrees in _degree_sets(ensemble.sites.shape[1], min(len(ensemble.sites), MOST_TERMS)):
        known, wanted = (_chebyshev_products(unit, degrees) for unit in (ensemble.sites, at))
        weights = linalg.lstsq(known.T, wanted.T, cond=1e-10, lapack_driver="gelsy")[0].T
        name = f"a polynomial of {len(degrees)} terms and degree {degrees.sum(axis=1).max()}"
        yield name, (weights @ velocities, weights @ ensemble.forces)


def _chebyshev_products(unit: Array, degrees: Array) -> Array:
    return np.prod([chebvander(line, own.max())[:, own] for line, own in zip(unit.T, degrees.T)], axis=0)


def _degree_sets(axes: int, most: int) -> Iterator[Array]:
    """The degrees (terms, axes) of each polynomial: total degrees, and for two axes triangles and rectangles."""
    for total in range(most):
        products = combinations_with_replacement(np.eye(axes + 1, axes, dtype=int), total)
        degrees = np.array([sum(factors, np.zeros(axes, int)) for factors in products])
        if len(degrees) > most or total > 60:
            break
        yield degrees
    if axes != 2:
        return
    for aspect in ASPECTS:
        for second in range(1, 35):
            first = round(aspect * second)
            rectangle = lattice([np.arange(first + 1), np.arange(second + 1)])
            triangle = rectangle[rectangle @ [second, first] <= first * second]
            # A chessboard of points cannot tell the two halves of the triangle's long side apart.
            open_triangle = rectangle[rectangle @ [second, first] < first * second]
            yield from (degrees for degrees in (rectangle, triangle, open_triangle) if most / 3 <= len(degrees) <= most)
