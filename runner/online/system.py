"""The reduced equations, in one form for every solver.

The velocity is the lift function plus m modes, with the coefficients a = (1, x[:m]). The rest of the unknowns x
are the coefficients of the pressure, if that is coupled. Each form is tested with the m modes, which gives the
momentum equations, and then with further functions, which gives outputs: the pressure coefficients of the block
solver, if any, and last the force residuals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.runtime.arrays import Array


def pair_count(size: int) -> int:
    """The number of pairs i >= j. They are stored in the order (0, 0), (1, 0), (1, 1), (2, 0) and so on."""
    return size * (size + 1) // 2


@dataclass(frozen=True, eq=False)
class Form:
    """A matrix that is the sum over k of phi ** powers[k] * terms[:, k, :]."""

    powers: Array
    terms: Array

    def at(self, phi: float) -> Array:
        return phi**self.powers @ self.terms

    def slope(self, phi: float) -> Array:
        """The derivative by phi."""
        return self.powers * phi ** np.maximum(self.powers - 1, 0) @ self.terms

    def apply(self, vectors: Array, phis: Array) -> Array:
        """Each of the vectors (n, rows) times the matrix at its own angle."""
        rows, count, columns = self.terms.shape
        products = (vectors @ self.terms.reshape(rows, count * columns)).reshape(len(vectors), count, columns)
        return (phis[:, None, None] ** self.powers @ products)[:, 0]


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    """Rows and columns of the forms:

    viscous: a by tests. convection: the products a[i] a[j], i >= j, by tests. gradient: coupled pressures by
    tests. continuity: a by coupled pressures. skew: c(i, j) - c(j, i), which only Picard iteration needs.
    """

    viscous: Form
    convection: Form
    gradient: Form
    continuity: Form
    skew: Form | None
    forces: int  # the number of force residuals
    lift_norm: float
    singular: bool  # the pressure is determined at no angle, so nothing counts as a solution

    def __post_init__(self) -> None:
        # The compiled kernels check no bounds.
        (trials, _, tests), pressures = self.viscous.terms.shape, len(self.gradient.terms)
        shapes = (trials, tests), (pair_count(trials), tests), (pressures, tests), (trials, pressures)
        for form, (rows, columns) in zip(self.forms, shapes):
            if form.terms.shape != (rows, len(form.powers), columns) or tests < trials - 1 + self.forces:
                raise ValueError("the reduced tensors do not fit together")

    @property
    def forms(self) -> tuple[Form, Form, Form, Form]:
        return self.viscous, self.convection, self.gradient, self.continuity

    @cached_property
    def modes(self) -> int:
        """The number of velocity unknowns."""
        return len(self.viscous.terms) - 1

    @cached_property
    def size(self) -> int:
        """The number of all unknowns."""
        return self.modes + len(self.gradient.terms)

    @cached_property
    def width(self) -> int:
        """The length of a solution, which is the unknowns followed by the outputs."""
        return self.size + self.viscous.terms.shape[2] - self.modes

    @cached_property
    def pressure(self) -> slice:
        """Where a solution holds the pressure coefficients. The combined solver shares the velocity's."""
        end = self.width - self.forces
        return slice(self.modes if end > self.modes else 0, end)
