"""What a discretization offers to Newton's method, the adjoints and the eigenvalues.

The *unknowns* are those of the velocity without its lift functions, and then any of the pressure. Where only the former
are given, the pressure is zero. *Dofs* are the coefficients of a whole field, boundary values included.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from runner.fem.parametrization import Conditions
from runner.runtime.arrays import Array

if TYPE_CHECKING:  # a query needs no sparse matrix
    from scipy import sparse

    from runner.linalg.factorisation import Matrix


class Equations(Protocol):
    """The discrete equations of weak_form.py, at one point."""

    @property
    def discretization(self) -> "Discretization": ...

    @property
    def conditions(self) -> Conditions: ...

    def residual(self, unknowns: Array) -> Array:
        """On the test function of each unknown."""

    def jacobian(self, unknowns: Array) -> "Matrix": ...

    def momentum(self, unknowns: Array) -> Array:
        """The momentum residual on the function of every velocity dof."""

    def mass(self) -> "Matrix":
        """The inner product of velocities."""

    def damping(self) -> "Matrix | None":
        """The same, weighted by the rate at which the search for eigenvalues damps disturbances, if it does."""

    def time_scales(self, unknowns: Array) -> Sequence[tuple["Equations", float]]:
        """These equations in each unit of time in which the flow may oscillate, with that unit's inverse."""

    def functionals(self, unknowns: Array) -> Array:
        """Those of the outputs, of a solution."""

    def pressure_and_functionals(self, unknowns: Array) -> tuple[Array, Array]:
        """Also the pressure's dofs, from the same residual. With no outlet the pressure's mean is 0."""

    def functional_slopes(self, unknowns: Array) -> Array:
        """The derivatives (functionals, unknowns) of the functionals."""


class Discretization(Protocol):
    """The spaces of a problem on its reference domain. Velocities are measured in the H1 seminorm."""

    @property
    def size(self) -> int:
        """The number of unknowns."""

    @property
    def gram(self) -> "sparse.csr_array":
        """The inner products of the velocity's unknowns."""

    @property
    def embedding(self) -> "sparse.csr_array":
        """From the velocity's unknowns to dofs."""

    @property
    def lifts(self) -> Array:
        """The lift functions (dofs, lifts): the Stokes flow that each boundary datum drives."""

    @property
    def lift_gram(self) -> Array:
        """Their inner products."""

    def equations(self, conditions: Conditions) -> Equations: ...


def velocity_dofs(equations: Equations, unknowns: Array) -> Array:
    """The whole velocity: the lift functions with their coefficients, and the field of the unknowns."""
    setup = equations.discretization
    return setup.lifts @ equations.conditions.data + setup.embedding @ unknowns[: setup.embedding.shape[1]]
