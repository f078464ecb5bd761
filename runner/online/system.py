"""The reduced equations as polynomials in phi.

The velocity is the lift function plus m modes, with the coefficients a = (1, x[:m]). The rest of the unknowns x
are the coefficients of the pressure, if that is solved for with the velocity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.online import kernels
from runner.runtime.arrays import Array


def pair_count(size: int) -> int:
    """The number of pairs i >= j. They are stored in the order (0, 0), (1, 0), (1, 1), (2, 0) and so on."""
    return size * (size + 1) // 2


@dataclass(frozen=True, eq=False)
class Form:
    """A matrix that is the sum over k of phi ** powers[k] * terms[:, k, :]."""

    powers: Array
    terms: Array

    @cached_property
    def flat(self) -> Array:
        """The terms side by side, (rows, terms times columns)."""
        rows, count, columns = self.terms.shape
        return np.ascontiguousarray(self.terms.reshape(rows, count * columns))

    def at(self, phi: float) -> Array:
        return kernels.sum_terms(phi**self.powers, self.flat)

    def slope(self, phi: float) -> Array:
        """The derivative by phi."""
        return kernels.sum_terms(self.powers * phi ** np.maximum(self.powers - 1, 0), self.flat)

    def apply(self, vectors: Array, phis: Array) -> Array:
        """Each of the vectors (n, rows) times the matrix at its own angle."""
        by_term = (vectors @ self.flat).reshape(len(vectors), *self.terms.shape[1:])
        return (phis[:, None, None] ** self.powers @ by_term)[:, 0]


@dataclass(frozen=True, eq=False)
class Momentum:
    """The momentum residual a(u, v) + Re c(u, u, v) + b(p, v) on some test functions v, which are the columns.

    The rows are a for `viscous`, the products a[i] a[j], i >= j, for `convection`, and x[m:] for `gradient`.
    """

    viscous: Form
    convection: Form
    gradient: Form

    def __post_init__(self) -> None:
        rows = self.modes + 1, pair_count(self.modes + 1), len(self.gradient.terms)
        for form, count in zip(self.forms, rows):  # the compiled kernels check no bounds
            if form.terms.shape != (count, len(form.powers), self.tests):
                raise ValueError("the reduced tensors do not fit together")

    @property
    def forms(self) -> tuple[Form, Form, Form]:
        return self.viscous, self.convection, self.gradient

    @cached_property
    def modes(self) -> int:
        return len(self.viscous.terms) - 1

    @cached_property
    def tests(self) -> int:
        return self.viscous.terms.shape[2]

    @cached_property
    def tables(self) -> tuple[Array, ...]:
        """The powers and the terms of each form, as the kernels take them."""
        return tuple(table for form in self.forms for table in (form.powers, form.flat))

    def residual(self, phi: float, reynolds: float, x: Array) -> Array:
        """The residual (tests,) of one vector of unknowns."""
        return kernels.momentum(phi, reynolds, x, *self.tables)

    def residuals(self, phis: Array, reynolds: Array, x: Array) -> Array:
        """The residuals (n, tests) of many, by matrix products across them."""
        a = np.hstack([np.ones((len(x), 1)), x[:, : self.modes]])
        kernels.pair_products(a, pairs := np.empty((len(a), len(self.convection.terms))))
        total = self.viscous.apply(a, phis) + reynolds[:, None] * self.convection.apply(pairs, phis)
        return total + self.gradient.apply(x[:, self.modes :], phis) if len(self.gradient.terms) else total

    def slopes(self, phi: float, reynolds: float, x: Array) -> tuple[Array, Array]:
        """The derivatives of the residual by x (size, tests), and by phi and the Reynolds number (2, tests)."""
        a, pressure = np.concatenate([[1.0], x[: self.modes]]), x[self.modes :]
        carried = kernels.pair_matrix(a, self.convection.at(phi), 1.0)
        by_x = np.vstack([(self.viscous.at(phi) + reynolds * carried)[1:], self.gradient.at(phi)])
        pairs = np.outer(a, a)[np.tri(len(a), dtype=bool)]
        by_phi = a @ self.viscous.slope(phi) + reynolds * pairs @ self.convection.slope(phi)
        return by_x, np.array([by_phi + pressure @ self.gradient.slope(phi), a @ carried / 2])


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    """`momentum` is tested with the m modes, and `continuity` is a by the pressures that are solved for.

    `skew` is c(i, j) - c(j, i), which only Picard iteration needs.
    """

    momentum: Momentum
    continuity: Form
    skew: Form | None
    lift_norm: float
    singular: bool  # the pressure is determined at no angle, so nothing counts as a solution

    def __post_init__(self) -> None:
        shape = self.modes + 1, len(self.momentum.gradient.powers), self.size - self.modes
        if self.momentum.tests != self.modes or self.continuity.terms.shape != shape:
            raise ValueError("the reduced tensors do not fit together")

    @cached_property
    def modes(self) -> int:
        """The number of velocity unknowns."""
        return self.momentum.modes

    @cached_property
    def size(self) -> int:
        """The number of all unknowns."""
        return self.modes + len(self.momentum.gradient.terms)


class AtPoint:
    """A system with its terms summed for one angle. A `strength` multiplies its Reynolds number."""

    def __init__(self, system: ReducedSystem, phi: float, reynolds: float) -> None:
        self.modes, self.size, self.lift_norm = system.modes, system.size, system.lift_norm
        self.reynolds = reynolds
        self._matrices = [form.at(phi) for form in (*system.momentum.forms, system.continuity)]
        self._skew = system.skew.at(phi) if system.skew else None

    def residual_at(self, x: Array) -> Array:
        return kernels.summed_residual(x, self.reynolds, *self._matrices)

    def linearise(self, x: Array, strength: float = 1.0) -> tuple[Array, Array, Array]:
        """The residual, its derivative by x (a row for each unknown), and its derivative by the strength."""
        return kernels.linearise(x, strength, self.reynolds, *self._matrices)

    def frozen(self, x: Array) -> Array:
        """What turns the derivative by x into Picard's matrix, in which the transport velocity is held."""
        assert self._skew is not None
        a, change = np.concatenate([[1.0], x[: self.modes]]), np.zeros((self.size, self.size))
        difference = kernels.pair_matrix(a, self._skew, -1.0) - kernels.pair_matrix(a, self._matrices[1], 1.0)
        change[: self.modes, : self.modes] = self.reynolds / 2 * difference[1:]
        return change
