"""The bases, as nutils defines them, and the element spaces that are made of them."""

from functools import cache

import numpy as np

from runner.runtime.arrays import Array
from runner.splines.basis import LineBasis, TensorBasis
from runner.splines.elements import Elements
from runner.splines.grid import Grid


@cache
def line_basis(kind: str, degree: int, elements: int, periodic: bool) -> LineBasis:
    """A nutils basis: "spline" for the smoothest B-splines, "std" for continuous Bernstein polynomials."""
    from nutils import mesh  # a worker is sent its bases, and starts sooner without this

    topology, _ = mesh.rectilinear([elements], periodic=[0] if periodic else [])
    basis = topology.basis(kind, degree=degree)
    return LineBasis(
        np.array([basis.get_dofs(i) for i in range(elements)]),
        np.array([basis.get_coefficients(i) for i in range(elements)]),
    )


def tensor_basis(kind: str, degrees: tuple[int, int], shape: tuple[int, int]) -> TensorBasis:
    """A basis on (radial, angular) elements that is periodic round the body."""
    return TensorBasis(line_basis(kind, degrees[0], shape[0], False), line_basis(kind, degrees[1], shape[1], True))


def open_knots(basis: LineBasis) -> Array:
    """The knots of a non-periodic spline basis."""
    return np.pad(np.arange(basis.elements + 1.0), basis.degree, mode="edge")


def greville_points(basis: TensorBasis) -> tuple[Array, Array]:
    """The values of t and s that the splines' control points belong to."""
    degree, around = basis.radial.degree, basis.angular.elements
    t = np.convolve(open_knots(basis.radial)[1:-1], np.ones(degree), mode="valid") / degree
    return t, (np.arange(around) - (basis.angular.degree - 1) / 2) % around


def conforming(grid: Grid) -> Elements:
    """The B-splines that form an exact sequence with the grid's own basis."""
    k = grid.basis.radial.degree
    first, second, pressure = (
        tensor_basis("spline", degrees, grid.shape) for degrees in ((k, k - 1), (k - 1, k), (k - 1, k - 1))
    )
    return Elements(grid, first, second, pressure, contravariant=True)


def taylor_hood(grid: Grid) -> Elements:
    """Continuous velocities of the grid's degree, and pressures of one degree less."""
    k = grid.basis.radial.degree
    velocity, pressure = (tensor_basis("std", (degree, degree), grid.shape) for degree in (k, k - 1))
    return Elements(grid, velocity, velocity, pressure, contravariant=False)


DISCRETIZATIONS = {"conforming": conforming, "taylor_hood": taylor_hood}
