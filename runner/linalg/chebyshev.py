"""Chebyshev interpolation on a lattice."""

import numpy as np
from scipy.fft import dctn

from runner.runtime.arrays import Array


def chebyshev_nodes(degrees: Array) -> list[Array]:
    """The extreme points of the polynomial of each degree, from 1 to -1."""
    return [np.cos(np.linspace(0, np.pi, degree + 1)) for degree in degrees]


def chebyshev_series(values: Array) -> Array:
    """The Chebyshev coefficients of values (nodes of each axis..., columns)."""
    series = dctn(values, type=1, axes=range(values.ndim - 1))
    for axis, count in enumerate(values.shape[:-1]):
        series /= count - 1
        np.moveaxis(series, axis, 0)[[0, -1]] /= 2
    return series
