"""The test functions that give the outputs' functionals.

A functional is the momentum residual tested with any field that has the right boundary values. If that field
also solves the adjoint equations, the functional's error is the product of the velocity's and the field's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.linalg.monomials import monomial, monomial_slopes, monomials
from runner.online.fits import KernelFit, fit_at
from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled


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
        if unit.ndim == 1 and self.adjoints:
            return _values(unit, geometry, residuals, self.powers, self.given, *self.adjoints.tables)
        return (self.weights(unit, geometry) @ residuals[..., None])[..., 0]

    def slopes(self, unit: Array, geometry: Array, residuals: Array) -> tuple[Array, Array]:
        """The derivatives of the functionals by the unit coordinates and by the geometry, each (n, functionals)."""
        on_given, on_adjoints = residuals[: self.given.shape[2]], residuals[self.given.shape[2] :]
        by_unit = self.adjoints.slopes(unit, on_adjoints) if self.adjoints else np.zeros((len(unit), self.count))
        return by_unit, monomial_slopes(self.powers, geometry) @ self.given.dot(on_given)


@compiled
def _values(
    unit: Array,
    geometry: Array,
    residuals: Array,
    powers: Indices,
    given: Array,
    lengths: Array,
    scaled_sites: Array,
    fit_weights: Array,
    fit_mean: Array,
) -> Array:
    """`OutputTests.values` at one point, in one call."""
    _, count, fields = given.shape
    values, modes = np.zeros(count), len(fit_mean) // count
    on_adjoints = fit_at(unit, lengths, scaled_sites, fit_weights, fit_mean)
    for term in range(len(powers)):
        weight = monomial(powers, term, geometry)
        for k in range(count):
            for field in range(fields):
                values[k] += weight * given[term, k, field] * residuals[field]
    for k in range(count):
        for mode in range(modes):
            values[k] += on_adjoints[k * modes + mode] * residuals[fields + mode]
    return values
