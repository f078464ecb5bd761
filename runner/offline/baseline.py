"""The baseline: the best fit of the same snapshots that uses no equation."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import isqrt

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import linalg

from runner.linalg.pod import orthonormalise
from runner.offline.accuracy import output_errors
from runner.offline.ensemble import Ensemble
from runner.offline.fitting import fit_kernel
from runner.offline.sampling import lattice
from runner.runtime.arrays import Array

MOST_TERMS, MOST_DEGREE = 600, 60  # of a polynomial: more would cost more than the model
RANK_TOLERANCE = 1e-10  # of the least squares problems, which are singular on some grids
ASPECTS = 1 / 2, 2 / 3, 1, 1.5, 2, 2.5, 3  # of a polynomial's degrees on two axes


@dataclass(frozen=True, eq=False)
class Baseline:
    """For the velocity and each measure: the relative errors (names, n) of its best fit, and what that fit is."""

    names: tuple[str, ...]
    errors: Array
    fits: tuple[str, ...]


def fit_baseline(ensemble: Ensemble, test: Ensemble) -> Baseline:
    """Try Gaussian processes and many polynomials. Each error takes the one with the least mean on the test points
    themselves, which favours the baseline."""
    both = np.hstack([ensemble.unknowns, test.unknowns])
    coordinates = orthonormalise(both, ensemble.discretization.gram)[1].T  # whose norm is the H1 seminorm
    known, true = np.split(coordinates, [len(ensemble.samples)])

    outputs = np.hstack([fit_kernel(ensemble.sites, values[:, None])(test.sites) for values in ensemble.outputs.T])
    process = "a Gaussian process", (fit_kernel(ensemble.sites, known)(test.sites), outputs)
    errors: dict[str, dict[str, Array]] = defaultdict(dict)
    for fit, (velocities, outputs) in (process, *_polynomials(ensemble, test.sites, known)):
        errors["velocity"][fit] = np.linalg.norm(velocities - true, axis=1) / test.velocity_norms
        for name, values in output_errors(ensemble.case.parametrization, outputs, test.outputs).items():
            errors[name][fit] = values
    fits, least = zip(*(min(by_fit.items(), key=lambda item: item[1].mean()) for by_fit in errors.values()))
    return Baseline(tuple(errors), np.array(least), fits)


def _polynomials(ensemble: Ensemble, at: Array, velocities: Array) -> Iterator[tuple[str, tuple[Array, Array]]]:
    """The names of least squares polynomials in the unit coordinates, with their velocities and outputs at points."""
    for degrees in _degree_sets(ensemble.sites.shape[1], min(len(ensemble.sites), MOST_TERMS)):
        known, wanted = (_chebyshev_products(unit, degrees) for unit in (ensemble.sites, at))
        weights = linalg.lstsq(known.T, wanted.T, cond=RANK_TOLERANCE, lapack_driver="gelsy")[0].T
        name = f"a polynomial of {len(degrees)} terms and degree {degrees.sum(axis=1).max()}"
        yield name, (weights @ velocities, weights @ ensemble.outputs)


def _chebyshev_products(unit: Array, degrees: Array) -> Array:
    return np.prod([chebvander(line, own.max())[:, own] for line, own in zip(unit.T, degrees.T)], axis=0)


def _degree_sets(axes: int, most: int) -> Iterator[Array]:
    """The degrees (terms, axes) of each polynomial: total degrees, and for two axes triangles and rectangles."""
    for total in range(most):
        products = combinations_with_replacement(np.eye(axes + 1, axes, dtype=int), total)
        degrees = np.array([sum(factors, np.zeros(axes, int)) for factors in products])
        if len(degrees) > most or total > MOST_DEGREE:
            break
        yield degrees
    if axes != 2:
        return
    for aspect in ASPECTS:
        for second in range(1, isqrt(2 * MOST_TERMS) + 1):
            first = round(aspect * second)
            rectangle = lattice([np.arange(first + 1), np.arange(second + 1)])
            triangle = rectangle[rectangle @ [second, first] <= first * second]
            # A chessboard of points cannot tell the two halves of the triangle's long side apart.
            open_triangle = rectangle[rectangle @ [second, first] < first * second]
            yield from (degrees for degrees in (rectangle, triangle, open_triangle) if most / 3 <= len(degrees) <= most)
