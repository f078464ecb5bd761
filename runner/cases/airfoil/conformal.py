"""The conformal map from the outside of the unit circle to the outside of a polygon."""

from functools import lru_cache

import numpy as np

from runner.runtime.arrays import Array

BLOCK = 16  # rows of the equations at a time, so that the intermediate arrays stay in the processor's cache


def boundary_angles(vertices: Array) -> Array:
    """The angle on the circle, from 0 to 2 pi, of each complex vertex and of the first again.

    The angle grows as the charge on a conductor of that shape (Symm's equation), here constant on each edge.
    """
    return _boundary_angles(vertices.astype(complex).tobytes()).copy()


@lru_cache(2)  # the grid, its morph and the finer grid of a check all ask for the same
def _boundary_angles(content: bytes) -> Array:
    vertices = np.frombuffer(content, complex)
    edges = np.roll(vertices, -1) - vertices
    middles, system = vertices + edges / 2, np.ones((len(vertices) + 1,) * 2)
    for first in range(0, len(vertices), BLOCK):
        rows = slice(first, first + BLOCK)
        system[:-1, :-1][rows] = _mean_logarithms(middles[rows], vertices, edges)
    system[-1, -1] = 0
    charges = np.linalg.solve(system, np.r_[np.zeros(len(vertices)), 1])[:-1]
    angles = np.r_[0, np.cumsum(np.maximum(charges, 1e-12))]
    return 2 * np.pi * angles / angles[-1]


def _mean_logarithms(points: Array, vertices: Array, edges: Array) -> Array:
    """The mean (points, edges) over each edge of the logarithm of the distance from each point."""
    lengths = abs(edges)
    start = (points[:, None] - vertices) * (lengths / edges)  # in each edge's own frame
    along, across = start.real, abs(start.imag)
    beyond, logarithms = along - lengths, np.log(along**2 + across**2) / 2  # of the distances to the edges' starts
    subtended = np.arctan2(across * lengths, along * beyond + across**2)
    integrals = along * logarithms - beyond * np.roll(logarithms, -1, axis=1) - lengths + across * subtended
    return integrals / lengths


def fourier_coefficients(boundary: Array, count: int) -> Array:
    """The `count` Fourier coefficients of the outline as a function of the angle on the circle."""
    vertices = boundary[:, 0] + 1j * boundary[:, 1]
    uniform = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.fft.fft(np.interp(uniform, boundary_angles(vertices), np.r_[vertices, vertices[0]])) / count


def rings(coefficients: Array, radii: Array) -> Array:
    """The images (radii, count) of equally spaced points on circles, as complex numbers."""
    decay = abs(np.fft.fftfreq(len(coefficients), 1 / len(coefficients)))
    decay[1] = -1
    return np.fft.ifft(coefficients * radii[:, None] ** -decay, axis=1) * len(coefficients)
