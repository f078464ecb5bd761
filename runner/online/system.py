"""The reduced equations as sums of affine terms.

The velocity is the lift functions and m modes, with the coefficients a = (data, x[:m]). The rest of the unknowns x
are the coefficients of the pressure, if that is solved for with the velocity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.fem.parametrization import Conditions
from runner.linalg.monomials import monomial_slopes, monomials
from runner.online import kernels
from runner.runtime.arrays import Array, Indices


def pair_count(size: int) -> int:
    """The number of pairs i >= j. They are stored in the order (0, 0), (1, 0), (1, 1), (2, 0) and so on."""
    return size * (size + 1) // 2


@dataclass(frozen=True, eq=False)
class Form:
    """A matrix that is the sum over k of terms[:, k, :] times the product of geometry ** powers[k]."""

    powers: Indices
    terms: Array

    @cached_property
    def flat(self) -> Array:
        """The terms side by side, (rows, terms times columns)."""
        rows, count, columns = self.terms.shape
        return np.ascontiguousarray(self.terms.reshape(rows, count * columns))

    def at(self, geometry: Array) -> Array:
        return kernels.sum_terms(self.powers, geometry, self.flat)

    def slopes(self, vector: Array, geometry: Array) -> Array:
        """The derivatives (controls, columns) of a vector times the matrix."""
        return monomial_slopes(self.powers, geometry) @ (vector @ self.flat).reshape(self.terms.shape[1:])

    def apply(self, vectors: Array, geometries: Array) -> Array:
        """Each of the vectors (n, rows) times the matrix on its own geometry."""
        by_term = (vectors @ self.flat).reshape(len(vectors), *self.terms.shape[1:])
        return (monomials(self.powers, geometries)[:, None] @ by_term)[:, 0]


@dataclass(frozen=True, eq=False)
class Momentum:
    """The momentum residual a(u, v) - f(v) + Re c(u, u, v) + b(p, v) on some test functions v, which are the columns.

    The rows are a for `viscous`, the products a[i] a[j], i >= j, for `convection`, and x[m:] for `gradient`. Each
    datum's load is taken from the viscous row of its lift function.
    """

    viscous: Form
    convection: Form
    gradient: Form

    def __post_init__(self) -> None:
        rows, controls = (self.functions, pair_count(self.functions), len(self.gradient.terms)), self.controls
        for form, count in zip(self.forms, rows):  # the compiled kernels check no bounds
            if (*form.terms.shape, controls) != (count, len(form.powers), self.tests, form.powers.shape[1]):
                raise ValueError("the reduced tensors do not fit together")

    @property
    def forms(self) -> tuple[Form, Form, Form]:
        return self.viscous, self.convection, self.gradient

    @property
    def functions(self) -> int:
        """The lift functions and the modes."""
        return len(self.viscous.terms)

    @property
    def tests(self) -> int:
        return self.viscous.terms.shape[2]

    @property
    def controls(self) -> int:
        return self.viscous.powers.shape[1]

    @cached_property
    def tables(self) -> tuple[Array, ...]:
        """The powers and the terms of each form, as the kernels take them."""
        return tuple(table for form in self.forms for table in (form.powers, form.flat))

    def residual(self, conditions: Conditions, x: Array) -> Array:
        """The residual (tests,) of one vector of unknowns."""
        return kernels.momentum(*conditions, x, *self.tables)

    def residuals(self, conditions: Conditions, x: Array) -> Array:
        """The residuals (n, tests) of many, by matrix products across them."""
        reynolds, data, geometries = conditions
        a, pressures = np.hsplit(np.hstack([data, x]), [self.functions])
        pairs = np.empty((len(a), len(self.convection.terms)))
        kernels.pair_products(np.ascontiguousarray(a), pairs)
        total = self.viscous.apply(a, geometries) + reynolds[:, None] * self.convection.apply(pairs, geometries)
        return total + self.gradient.apply(pressures, geometries) if pressures.size else total

    def slopes(self, conditions: Conditions, x: Array) -> tuple[Array, Conditions]:
        """The derivatives of the residual by x (size, tests), and by the conditions."""
        reynolds, data, geometry = conditions
        coefficients = np.concatenate([data, x])
        a, pressure = coefficients[: self.functions], coefficients[self.functions :]
        carried = kernels.pair_matrix(a, self.convection.at(geometry), 1.0)
        by_a = self.viscous.at(geometry) + reynolds * carried
        pairs = reynolds * np.outer(a, a)[np.tri(len(a), dtype=bool)]
        by_geometry = sum(form.slopes(rows, geometry) for form, rows in zip(self.forms, (a, pairs, pressure)))
        by_x = np.vstack([by_a[len(data) :], self.gradient.at(geometry)])
        return by_x, Conditions(a @ carried / 2, by_a[: len(data)], np.asarray(by_geometry))


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    """`momentum` is tested with the m modes, and `continuity` is a by the pressures that are solved for.

    `skew` is c(i, j) - c(j, i), which only Picard iteration needs. `lift_gram` is that of the lift functions.
    """

    momentum: Momentum
    continuity: Form
    skew: Form | None
    lift_gram: Array
    singular: bool  # the pressure is determined on no geometry, so nothing counts as a solution

    def __post_init__(self) -> None:
        functions, gradient = self.momentum.functions, self.momentum.gradient
        fits = self.continuity.terms.shape == (functions, len(gradient.powers), len(gradient.terms))
        if not fits or self.lift_gram.shape != (functions - self.modes,) * 2:
            raise ValueError("the reduced tensors do not fit together")

    @cached_property
    def modes(self) -> int:
        """The number of velocity unknowns."""
        return self.momentum.tests

    @cached_property
    def size(self) -> int:
        """The number of all unknowns."""
        return self.modes + len(self.momentum.gradient.terms)


class AtPoint:
    """A system with its terms summed for one geometry. A `strength` multiplies its Reynolds number."""

    def __init__(self, system: ReducedSystem, conditions: Conditions, previous: "AtPoint | None" = None) -> None:
        """It shares the sums of the `previous` one, if that has the same geometry."""
        self.modes, self.size, self.lift_norm = system.modes, system.size, conditions.lift_norm(system.lift_gram)
        self._reynolds, self._data, self._geometry = conditions
        self._skew = system.skew.at(self._geometry) if system.skew else None
        if previous and np.array_equal(previous._geometry, self._geometry):
            self._matrices: list[Array] = previous._matrices
        else:
            self._matrices = [form.at(self._geometry) for form in (*system.momentum.forms, system.continuity)]

    def residual_at(self, x: Array) -> Array:
        return kernels.summed_residual(x, self._reynolds, self._data, *self._matrices)

    def linearise(self, x: Array, strength: float = 1.0) -> tuple[Array, Array, Array]:
        """The residual, its derivative by x (a row for each unknown), and its derivative by the strength."""
        return kernels.linearise(x, strength, self._reynolds, self._data, *self._matrices)

    def frozen(self, x: Array) -> Array:
        """What turns the derivative by x into Picard's matrix, in which the transport velocity is held."""
        assert self._skew is not None
        a, change = np.concatenate([self._data, x[: self.modes]]), np.zeros((self.size, self.size))
        difference = kernels.pair_matrix(a, self._skew, -1.0) - kernels.pair_matrix(a, self._matrices[1], 1.0)
        change[: self.modes, : self.modes] = self._reynolds / 2 * difference[len(self._data) :]
        return change
