"""The test functions that give the outputs' functionals.

A functional is the momentum residual tested with any field that has the right boundary values. If that field
also solves the adjoint equations, the functional's error is the product of the velocity's and the field's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.linalg.monomials import monomial_slopes, monomials
from runner.online.fits import KernelFit
from runner.runtime.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class OutputTests:
    """Each functional's test as a combination of stored fields: first the given ones, then adjoint modes.

    The weights of the former are a polynomial in the geometry, with the `powers` and the coefficients `given` (terms,
    functionals, fields). `adjoints` fits those of the latter (functionals times modes).
    """

    powers: Indices
    given: Array
    adjoints: KernelFit | None

    @property
    def count(self) -> int:
        """Of the functionals."""
        return self.given.shape[1]

    @cached_property
    def fields(self) -> int:
        return self.given.shape[2] + (len(self.adjoints.mean) // self.count if self.adjoints else 0)

    def weights(self, unit: Array, geometry: Array) -> Array:
        """The weights (..., functionals, fields) at points with these unit coordinates and geometries."""
        given = monomials(self.powers, geometry).dot(self.given.reshape(len(self.given), -1))
        given = given.reshape(*geometry.shape[:-1], self.count, -1)
        if self.adjoints is None:
            return given
        return np.concatenate([given, self.adjoints(unit).reshape(*given.shape[:-1], -1)], axis=-1)

    def values(self, unit: Array, geometry: Array, residuals: Array) -> Array:
        """The functionals (..., count), given the residuals on the fields (..., fields)."""
        return (self.weights(unit, geometry) @ residuals[..., None])[..., 0]

    def slopes(self, unit: Array, geometry: Array, residuals: Array) -> tuple[Array, Array]:
        """The derivatives of the functionals by the unit coordinates and by the geometry, each (n, functionals)."""
        on_given, on_adjoints = residuals[: self.given.shape[2]], residuals[self.given.shape[2] :]
        by_unit = self.adjoints.slopes(unit, on_adjoints) if self.adjoints else np.zeros((len(unit), self.count))
        return by_unit, monomial_slopes(self.powers, geometry) @ self.given.dot(on_given)
