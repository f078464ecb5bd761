"""Bernstein polynomials and Gauss rules on the triangle (0, 0), (1, 0), (0, 1), and on its sides.

Side s runs from vertex s to vertex s + 1. A polynomial's derivatives of order j on a side depend only on the j + 1
rows of coefficients next to that side, and a constant has equal coefficients.
"""

from functools import cache
from math import factorial, prod

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from runner.runtime.arrays import Array, Indices

VERTICES = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])


@cache
def exponents(degree: int) -> Indices:
    """The powers (functions, 3) of the barycentric coordinates."""
    return np.array([(degree - i - j, i, j) for j in range(degree + 1) for i in range(degree + 1 - j)])


@cache
def multinomials(degree: int) -> Array:
    """The factor of each function."""
    return np.array([factorial(degree) / prod(map(factorial, powers)) for powers in exponents(degree)])


def lattice(degree: int) -> Array:
    """The evenly spaced point (functions, 2) at which each function is greatest."""
    return exponents(degree)[:, 1:] / degree


def row(degree: int, side: int, distance: int = 0) -> Indices:
    """The functions at some distance from a side, in its direction."""
    powers = exponents(degree)
    chosen = np.flatnonzero(powers[:, (side + 2) % 3] == distance)
    return chosen[np.argsort(powers[chosen, (side + 1) % 3])]


def barycentric(points: Array) -> Array:
    return np.column_stack([1 - points.sum(axis=1), points])


def basis(degree: int, points: Array) -> Array:
    """The values (points, functions)."""
    i, j, k = exponents(degree).T
    powers = np.ones((degree + 1, 3, len(points)))
    coordinates = barycentric(points).T
    for power in range(degree):
        powers[power + 1] = powers[power] * coordinates
    return (multinomials(degree)[:, None] * powers[i, 0] * powers[j, 1] * powers[k, 2]).T


@cache
def derivatives(degree: int) -> Array:
    """From coefficients to those of the two derivatives, whose degree is one less: (2, fewer functions, functions)."""
    place = {tuple(powers): index for index, powers in enumerate(exponents(degree))}
    matrices = np.zeros((2, len(exponents(degree - 1)), len(place)))
    for index, (i, j, k) in enumerate(exponents(degree - 1)):
        matrices[:, index, place[i + 1, j, k]] = -degree
        matrices[0, index, place[i, j + 1, k]] = degree
        matrices[1, index, place[i, j, k + 1]] = degree
    return matrices


@cache
def interpolation(degree: int) -> Array:
    """From values on the lattice to coefficients."""
    return np.linalg.inv(basis(degree, lattice(degree)))


def elevation(degree: int, higher: int) -> Array:
    """From coefficients to those of the same polynomial at a higher degree."""
    return interpolation(higher) @ basis(degree, lattice(higher))


@cache
def jet_coefficients(degree: int, order: int) -> Array:
    """From coefficients to those, at the same degree, of the value and the derivatives x, y and then xx, xy, yy."""
    x, y = elevation(degree - 1, degree) @ derivatives(degree)
    return np.array([np.eye(len(x)), x, y, x @ x, x @ y, y @ y][: 3 * order])


def on_side(side: int, positions: Array) -> Array:
    """The points (n, 2) at positions from 0 to 1 along a side."""
    return np.outer(1 - positions, VERTICES[side]) + np.outer(positions, VERTICES[(side + 1) % 3])


@cache
def line_rule(count: int) -> tuple[Array, Array]:
    """Gauss points and weights on [0, 1]."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


@cache
def triangle_rule(count: int) -> tuple[Array, Array]:
    """The count^2 points and weights of the collapsed Gauss rule, which is exact to the degree 2 count - 1."""
    along, along_weights = line_rule(count)
    roots, weights = roots_jacobi(count, 1, 0)
    y = (roots + 1) / 2
    points = np.column_stack([np.outer(1 - y, along).ravel(), np.repeat(y, count)])
    return points, np.outer(weights / 4, along_weights).ravel()


def line_interpolation(nodes: Array, positions: Array, *, derivative: int = 0) -> Array:
    """From a polynomial's values at nodes in [0, 1] to its values, or a derivative's, at positions."""
    series = _legendre_series(tuple(nodes.tolist()), derivative)
    return legendre.legvander(2 * positions - 1, len(series) - 1) @ series


@cache
def _legendre_series(nodes: tuple[float, ...], derivative: int) -> Array:
    coefficients = np.linalg.inv(legendre.legvander(2 * np.array(nodes) - 1, len(nodes) - 1))
    return legendre.legder(coefficients, derivative, scl=2)
