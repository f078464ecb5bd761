"""What a discretization offers beyond its equations, so that reduced models can be made of it.

`powers` (terms, controls) are the exponents of the geometry's controls in the coefficient of each term of a sum.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from runner.fem.discretization import Discretization
from runner.fem.integrand import Integrand
from runner.fem.parametrization import Conditions
from runner.runtime.arrays import Array, Indices

if TYPE_CHECKING:  # a query needs no sparse matrix
    from scipy import sparse


class Terms(NamedTuple):
    """The affine terms at some quadrature points, of cells or of facets, and the fields that they are projected on.

    The first two rows of the `jets` (points, rows, functions) are the velocity. `pressures` are (points, modes).
    With j(u) for a jet, each term is a tensor at each point:

        viscous     (points, rows, rows)     a(u, v)    = j(v) . A . j(u)
        loads       (points, rows, lifts)    f(v)       = j(v) . F . data      with the viscous term's powers
        coupling    (points, rows)           b(p, v)    = p B . j(v)
        convection  (points, 2, rows, 2)     c(u, w, v) = C[i, k, l] u[i] j(w)[k] v[l]
    """

    weights: Array
    jets: Array
    pressures: Array
    viscous: Iterable[Array]
    loads: Iterable[Array]
    coupling: Iterable[Array]
    convection: Iterable[Array]


class Expansion(NamedTuple):
    """The powers of each form. Each of the `blocks` gives its terms for velocities and pressures (dofs, count)."""

    viscous: Indices
    coupling: Indices
    convection: Indices
    blocks: Sequence[Callable[[Array, Array], Terms]]


class GivenTests(NamedTuple):
    """The outputs' functionals on any geometry: the residuals on combinations of `fields`.

    `fields` are (dofs, count), and `weights` (terms, functionals, count) go with the `powers`. Each field is the
    equations' own plus the velocity unknowns in `extensions`, which smooth it.
    """

    fields: Array
    extensions: Array
    powers: Indices
    weights: Array


class Readout(Protocol):
    """The part of each functional that is no residual, for a flow that is made of some fields. A model keeps it."""

    def values(self, conditions: Conditions, velocity: Array, pressure: Callable[[], Array]) -> Array:
        """For the coefficients of the lift functions and modes. Those of the pressure cost a further call."""


class Tabulation(Protocol):
    """All quadrature points of the mesh, of which an empirical rule chooses a few."""

    @property
    def weights(self) -> Array: ...

    def energies(self, velocities: Array) -> Array:
        """Each point's part of the squared norms of velocities (dofs, count), summed over them."""

    def jets(self, points: Indices, velocities: Array) -> Array:
        """(points, all rows, count), in single precision."""

    def integrand(self, points: Indices, weights: Array) -> Integrand: ...


class Reducible(Discretization, Protocol):
    """`geometries` are (n, controls)."""

    @property
    def stiffness(self) -> "sparse.csr_array":
        """The inner products of the velocity's dofs."""

    @property
    def mass(self) -> "sparse.csr_array":
        """Those of the pressure's, in the L2 norm."""

    @property
    def free(self) -> Indices:
        """The velocity dofs that no boundary condition fixes."""

    @property
    def fixed_coupling(self) -> bool:
        """Whether b is the same on every geometry, as under the Piola map. Solenoidal modes then stay so."""

    @property
    def tabulation(self) -> Tabulation: ...

    def coupling(self, geometry: Array) -> "sparse.csr_array":
        """The matrix (pressure dofs, velocity dofs) of b."""

    def supremizers(self, pressures: Array, geometries: Array) -> Array:
        """For each of the pressures (dofs, n), the free dofs of a small velocity s for which b(p, s) is large."""

    def divergences(self, velocities: Array, geometries: Array) -> Array:
        """The L2 norms (n, count) of the divergence of velocities (dofs, count)."""

    def expansion(self, order: int | None) -> Expansion:
        """The forms as sums of affine terms. With an `order`, any series in them is cut to so many terms."""

    def given_tests(self, geometries: Array) -> GivenTests:
        """Exact on geometries like these."""

    def readout(self, velocities: Array, pressures: Array) -> Readout | None:
        """For these lift functions and modes (dofs, count), unless the functionals are residuals alone."""

    def portable(self, unknowns: Array) -> Array | None:
        """A velocity in a form that `Case.start_from` takes, if there is one."""
