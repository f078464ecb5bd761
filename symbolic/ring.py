"""The polynomial ring in which the rotation X = R(phi theta(r)) x is differentiated.

c and s are the cosine and sine of phi theta, and dc and ds their derivatives by that angle.
g = theta' / r and h = g' / r, so that grad theta = g x and grad g = h x.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import QQ
from sympy.polys.rings import PolyElement, ring

RING, c, s, dc, ds, phi, x, y, theta, g, h = ring("c s dc ds phi x y theta g h", QQ)
NAMES = tuple(str(symbol) for symbol in RING.symbols)

Tensor = NDArray[Any]  # of polynomials


def each(function: Callable[[PolyElement], PolyElement], tensor: Any) -> Tensor:
    """Apply a function to every entry."""
    return np.frompyfunc(lambda entry: function(RING(entry)), 1, 1)(tensor)


def tensor(rows: list[list[Any]]) -> Tensor:
    """A matrix of polynomials."""
    matrix = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, j in np.ndindex(matrix.shape):
        matrix[i, j] = RING(rows[i][j])
    return matrix


def derivative(f: PolyElement, axis: int) -> PolyElement:
    """The derivative by a reference coordinate, by the chain rule."""
    along = (x, y)[axis]
    radial = g * phi * (dc * f.diff(c) + ds * f.diff(s)) + g * f.diff(theta) + h * f.diff(g)
    return f.diff(along) + along * radial


def exact(f: PolyElement) -> PolyElement:
    """The normal form of f for a true rotation, where c^2 + s^2 = 1."""
    return f.compose([(dc, -s), (ds, c)]).rem(c**2 + s**2 - 1)


def rotates(f: PolyElement) -> bool:
    """Whether the rotation is still in f."""
    return any(f.degree(symbol) > 0 for symbol in (c, s, dc, ds))
