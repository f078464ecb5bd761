"""Piecewise polynomial bases on the parameter domain.

The parameters are t, outward from the body, and s, counter-clockwise round it. Each element has length 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runner.runtime.arrays import Array, Indices

JET_ORDERS = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)  # in t and s


@dataclass(frozen=True, eq=False)
class LineBasis:
    """`dofs` (elements, local) and `polynomials` (elements, local, degree + 1), highest power first."""

    dofs: Indices
    polynomials: Array

    @property
    def size(self) -> int:
        return int(self.dofs.max()) + 1

    @property
    def elements(self) -> int:
        return len(self.dofs)

    @property
    def degree(self) -> int:
        return self.polynomials.shape[2] - 1

    def evaluate(self, points: Array, order: int = 0) -> tuple[Indices, list[Array]]:
        """The dofs (n, local) at each point, and their derivatives (n, local) from 0 to `order`."""
        element = np.clip(np.floor(points).astype(int), 0, self.elements - 1)
        powers = np.vander(points - element, self.degree + 1)
        polynomials, values = self.polynomials, []
        for k in range(order + 1):
            values.append(np.einsum("nlp,np->nl", polynomials[element], powers[:, k:]))
            polynomials = polynomials[..., :-1] * np.arange(self.degree - k, 0, -1)
        return self.dofs[element], values

    def matrix(self, points: Array, order: int = 0) -> Array:
        """One derivative of all functions at the points, (n, size)."""
        dofs, values = self.evaluate(points, order)
        matrix = np.zeros((len(points), self.size))
        np.put_along_axis(matrix, dofs, values[order], axis=1)
        return matrix


@dataclass(frozen=True, eq=False)
class TensorBasis:
    """Products of a radial and an angular basis. The angular index runs fastest."""

    radial: LineBasis
    angular: LineBasis

    @property
    def shape(self) -> tuple[int, int]:
        return self.radial.size, self.angular.size

    @property
    def size(self) -> int:
        return self.radial.size * self.angular.size

    def evaluate(self, t: Array, s: Array, order: int = 0) -> tuple[Indices, dict[str, Array]]:
        """The dofs (n, local) at each point, and their derivatives by name: "", "t", "s", "ts" and so on."""
        rows, radial = self.radial.evaluate(t, order)
        columns, angular = self.angular.evaluate(s, order)
        dofs = rows[:, :, None] * self.angular.size + columns[:, None, :]
        shape = len(t), dofs.shape[1] * dofs.shape[2]
        return dofs.reshape(shape), {
            "t" * i + "s" * j: (radial[i][:, :, None] * angular[j][:, None, :]).reshape(shape)
            for i in range(order + 1)
            for j in range(order + 1 - i)
        }

    def combine(self, net: Array, t: Array, s: Array, order: int = 0) -> dict[str, Array]:
        """The values (n, components) of a field with the coefficients `net` (radial, angular, components), and its
        derivatives, by the same names."""
        (rows, radial), (columns, angular) = self.radial.evaluate(t, order), self.angular.evaluate(s, order)
        local = net.reshape(self.size, -1).take(rows[:, :, None] * self.angular.size + columns[:, None, :], axis=0)
        by_t = [np.einsum("nr,nrac->nac", values, local) for values in radial]
        return {
            "t" * i + "s" * j: np.einsum("na,nac->nc", angular[j], by_t[i])
            for i in range(order + 1)
            for j in range(order + 1 - i)
        }

    def lattice_jets(self, t: Array, s: Array) -> Callable[[Array], Array]:
        """The map from a net (radial, angular, 2) to x and y and then their derivatives by t, s, tt, ts and ss, at
        every pair of t and s: (12, len(t), len(s))."""
        from scipy.sparse import csr_array

        radial = [csr_array(self.radial.matrix(t, order)) for order in range(3)]
        angular = [csr_array(self.angular.matrix(s, order)) for order in range(3)]

        def jets(net: Array) -> Array:
            rays = [[(matrix @ net[..., axis].T).T.copy() for axis in range(2)] for matrix in angular]
            return np.array([radial[by_t] @ values for by_t, by_s in JET_ORDERS for values in rays[by_s]])

        return jets


def gauss_rule(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre points and weights on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def in_each_element(elements: int, local: Array) -> Array:
    """The parameters of the same local points in every element of a line."""
    return (np.arange(elements)[:, None] + local).ravel()
