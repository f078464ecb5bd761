"""The bases tabulated at the quadrature points, with the matrices and boundary data that follow."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from runner.fem.ogrid.problem import AMPLITUDES, Problem
from runner.runtime.arrays import Array, Indices
from runner.splines.basis import JET_ORDERS, TensorBasis, gauss_rule, in_each_element
from runner.splines.grid import Grid, determinant

if TYPE_CHECKING:
    from symbolic.evaluation import PolynomialTensor


@dataclass(frozen=True, eq=False)
class Table:
    """A basis of `size` functions: `dofs` (elements, local) and `jets` (elements, points, rows, local)."""

    dofs: Indices
    jets: Array
    size: int

    def at_points(self, coefficients: Array, elements: slice = slice(None)) -> Array:
        """The jets (points, rows, fields) of the fields with the coefficients (size, fields)."""
        jets = self.jets[elements]
        values = jets.reshape(len(jets), -1, jets.shape[3]) @ coefficients[self.dofs[elements]]
        return values.reshape(-1, jets.shape[2], coefficients.shape[1])

    def gram(self, weights: Array, rows: slice) -> sparse.csr_array:
        """The matrix of the inner product of some rows of the jets."""
        scaled = self.jets[:, :, rows] * np.sqrt(weights)[:, :, None, None]
        scaled = scaled.reshape(len(scaled), -1, scaled.shape[3])
        return self.assemble(scaled.mT @ scaled, self)

    def assemble(self, local: Array, columns: "Table") -> sparse.csr_array:
        """The sum of element matrices whose rows are this table's functions."""
        i, j = np.broadcast_arrays(self.dofs[:, :, None], columns.dofs[:, None, :])
        return sparse.csr_array((local.ravel(), (i.ravel(), j.ravel())), (self.size, columns.size))


class Ring(NamedTuple):
    """A quadrature along the body or the outer boundary: its parameters, its weights in s, and the grid there."""

    outer: bool
    t: Array
    s: Array
    weights: Array
    geometry: dict[str, Array]


GRADIENT = slice(2, 6)  # the rows of a velocity jet that the H1 seminorm measures


def _rows_first(jets: Array) -> Array:
    """The same (rings, points, rows, local), laid out as the kernels read it."""
    return jets.swapaxes(1, 2).copy().swapaxes(1, 2)


class Spaces:
    """The quadrature of a problem, and its velocity and pressure tables. Elements run ring by ring."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.elements, self.grid = problem, problem.elements, problem.elements.grid
        local, weights = gauss_rule(self.grid.basis.radial.degree + 1)
        self.local_points, self.local_weights = local, weights
        layers, around = self.grid.shape
        t, s = np.arange(layers)[:, None] + local, np.arange(around)[:, None] + local
        self.t, self.s = (p.ravel() for p in np.broadcast_arrays(t[:, None, :, None], s[:, None, :]))
        self.lines = t.ravel(), s.ravel()
        geometry = self._geometry(1)
        self.points, self._determinants = geometry[""], determinant(geometry).reshape(layers * around, -1)
        self.weights = self._determinants * np.outer(weights, weights).ravel()
        self.symbols = problem.rotation.symbols(self.points)

    def _geometry(self, order: int) -> dict[str, Array]:
        """`Grid.evaluate` at all the points, by products along the grid's lines."""
        (layers, around), n = self.grid.shape, len(self.local_points)
        lattices = {"t" * i + "s" * j: self.grid.lattice(*self.lines, i, j) for i, j in JET_ORDERS if i + j <= order}
        return {name: v.reshape(layers, n, around, n, 2).swapaxes(1, 2).reshape(-1, 2) for name, v in lattices.items()}

    def element_dofs(self, basis: TensorBasis) -> Indices:
        """The dofs (elements, local) of a basis."""
        dofs = basis.radial.dofs[:, None, :, None] * basis.angular.size + basis.angular.dofs[:, None, :]
        return dofs.reshape(len(self.weights), -1)

    @cached_property
    def _transfer(self) -> "PolynomialTensor":
        from symbolic.evaluation import PolynomialTensor  # a worker on the stream function starts sooner without sympy
        from symbolic.pullback import jet_transfer

        return PolynomialTensor(jet_transfer(self.problem.mapping))

    @cached_property
    def frames(self) -> Array:
        """The maps (elements, points, 6, 6) to reference jets from the components and their (t, s) derivatives."""
        return np.concatenate(self.elements.frames(self._geometry(2)), axis=2).reshape(*self.weights.shape, 6, 6)

    @cached_property
    def velocity_dofs(self) -> Indices:
        first, second = self.elements.first, self.elements.second
        return np.hstack([self.element_dofs(first), first.size + self.element_dofs(second)])

    @cached_property
    def velocity_rings(self) -> Array:
        """Each component and its (t, s) derivatives, (rings, points, 6, local). They are alike all round a ring."""
        first, second = (
            np.stack([values[""], values["t"], values["s"]], axis=2)
            for values in map(self._on_rings, (self.elements.first, self.elements.second))
        )
        return _rows_first(np.block([[first, np.zeros_like(second)], [np.zeros_like(first), second]]))

    def _on_rings(self, basis: TensorBasis) -> dict[str, Array]:
        t, s = (values.reshape(*self.grid.shape, -1)[:, 0] for values in (self.t, self.s))
        return {name: v.reshape(*t.shape, -1) for name, v in basis.evaluate(t.ravel(), s.ravel(), 1)[1].items()}

    @cached_property
    def velocity(self) -> Table:
        jets = self.frames.reshape(*self.grid.shape, -1, 6, 6) @ self.velocity_rings[:, None]
        return Table(self.velocity_dofs, jets.reshape(-1, *jets.shape[2:]), self.elements.velocity_size)

    @cached_property
    def pressure(self) -> Table:
        basis = self.elements.pressure
        values = np.repeat(self._on_rings(basis)[""], self.grid.shape[1], axis=0)
        if self.elements.contravariant:
            values /= self._determinants[:, :, None]
        return Table(self.element_dofs(basis), values[:, :, None], basis.size)

    @cached_property
    def mass(self) -> sparse.csr_array:
        """The Gram matrix of the pressure's L2 norm."""
        return self.pressure.gram(self.weights, slice(None))

    def transfer(self, phi: float) -> Array:
        """The maps (elements, points, 6, 6) from reference jets to physical jets."""
        return self._at_angle(self._transfer, phi)

    def _divergence(self, phi: float) -> Array:
        """The map (elements, points, 1, 6) from a reference jet to the physical divergence."""
        return self._at_angle(self._trace, phi)

    @cached_property
    def _trace(self) -> "PolynomialTensor":
        return type(self._transfer)(self._transfer.entries[2:3] + self._transfer.entries[5:])

    def _at_angle(self, tensor: "PolynomialTensor", phi: float) -> Array:
        angle = phi * self.symbols["theta"]
        values = tensor({**self.symbols, "phi": phi, "c": np.cos(angle), "s": np.sin(angle)})
        return values.reshape(*self.weights.shape, -1, 6)

    def coupling(self, phi: float) -> sparse.csr_array:
        """The matrix (pressures, velocities) of b at the exact geometry."""
        divergence = self.weights[:, :, None] * (self._divergence(phi) @ self.velocity.jets)[:, :, 0]
        return self.pressure.assemble(-self.pressure.jets[:, :, 0].mT @ divergence, self.velocity)

    def divergences(self, velocities: Array, phis: Array) -> Array:
        """The L2 norm (angles, fields) of the physical divergence of velocities (dofs, fields)."""
        maps, squares = np.concatenate([self._divergence(phi) for phi in phis], axis=2), 0.0
        for start in range(0, len(maps), self.grid.shape[1]):
            ring = slice(start, start + self.grid.shape[1])
            values = maps[ring].reshape(-1, len(phis), 6) @ self.velocity.at_points(velocities, ring)
            squares += np.tensordot(self.weights[ring].ravel(), values**2, 1)
        return np.sqrt(squares)

    @cached_property
    def free(self) -> Indices:
        """The velocity dofs that are neither on the body nor on the inflow."""
        masks = []
        for basis in (self.elements.first, self.elements.second):
            mask = np.ones(basis.shape, bool)
            mask[0] = mask[-1, basis.angular.dofs[self.problem.inflow]] = False
            masks.append(mask.ravel())
        return np.flatnonzero(np.concatenate(masks))

    def morphed(self, geometry: Array) -> Grid:
        """The grid with a geometry's amplitudes, before it is turned."""
        amplitudes = geometry[AMPLITUDES]
        return self.grid.moved(self.problem.morph, amplitudes) if amplitudes.any() else self.grid

    def ring(self, outer: bool, grid: Grid | None = None) -> Ring:
        """The outer boundary or the body, of the reference grid unless another is given."""
        layers, around = self.grid.shape
        s = in_each_element(around, self.local_points)
        t = np.full_like(s, layers * outer)
        return Ring(outer, t, s, np.tile(self.local_weights, around), (grid or self.grid).evaluate(t, s, 1))

    def boundary_velocity(self, vectors: Array, ring: Ring) -> Array:
        """Velocity dofs that match vectors at the points of a ring, and are zero away from it."""
        parts = [np.zeros(basis.shape) for basis in (self.elements.first, self.elements.second)]
        for part, projector, values in zip(
            parts, self._projectors, self.elements.components_of(vectors, ring.geometry)
        ):
            part[-1 if ring.outer else 0] = projector @ values
        return np.concatenate([part.ravel() for part in parts])

    @cached_property
    def _projectors(self) -> list[Array]:
        """For each component, the L2 projection from values on a ring to angular coefficients."""
        ring = self.ring(outer=False)
        matrices = (basis.angular.matrix(ring.s) for basis in (self.elements.first, self.elements.second))
        return [np.linalg.solve((m.T * ring.weights) @ m, m.T * ring.weights) for m in matrices]
