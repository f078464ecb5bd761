"""The residual and the Jacobian of each formulation, laid out for its kernels."""

from functools import cached_property
from typing import Protocol

import numpy as np

from runner.fem.ogrid import mixed_kernels, stream_kernels
from runner.fem.ogrid.formulations import Formulation, Stream
from runner.fem.ogrid.pointwise import push
from runner.fem.ogrid.problem import Turning
from runner.fem.ogrid.stream_geometry import by_ring, ring_frames
from runner.linalg.factorisation import Pattern
from runner.runtime.arrays import Array, Indices
from runner.splines.basis import LineBasis, in_each_element
from runner.splines.grid import Grid

CHUNK = 128  # elements that are transposed within the cache


class Assembler(Protocol):
    def geometry(self, phi: float, grid: Grid) -> Array:
        """What the integrals need of the map, for the reference grid or a morph of it, turned by phi."""

    def physical_jets(self, geometry: Array, rings: int) -> tuple[Array, Array]:
        """On the first rings, the jets (elements, points, 6, local) of the formulation's functions, and the weights."""

    def mass(self, geometry: Array, density: Array) -> Array:
        """The data of the velocity's mass matrix on the Jacobian's pattern, for a density (elements, points)."""

    def residuals(self, geometry: Array, state: Array, reynolds: float) -> Array:
        """The residual on all velocity functions, and then on the pressure functions of the state."""

    def jacobian(self, geometry: Array, state: Array, reynolds: float) -> Array:
        """The data of the Jacobian on its pattern."""


class MixedAssembler:
    """Element by element."""

    def __init__(self, form: Formulation, pattern: Pattern) -> None:
        self._form, self._pattern = form, pattern
        self._tables = form.spaces.velocity_rings, form.pressures.jets, np.asfortranarray(form.spaces.weights)

    def geometry(self, phi: float, grid: Grid) -> Array:
        assert grid is self._form.spaces.grid, "only the stream function follows a morphed grid"
        transfer, frames = self._form.spaces.transfer(phi), self._form.spaces.frames
        maps = np.empty(transfer.shape, order="F")
        for start in range(0, len(maps), CHUNK):
            part = slice(start, start + CHUNK)
            maps[part] = transfer[part] @ frames[part]
        return maps

    def physical_jets(self, geometry: Array, rings: int) -> tuple[Array, Array]:
        spaces = self._form.spaces
        near = slice(rings * spaces.grid.shape[1])
        return _on_rings(geometry[near], spaces.velocity_rings[:rings]), spaces.weights[near]

    def mass(self, geometry: Array, density: Array) -> Array:
        spaces = self._form.spaces
        return _mass(_on_rings(geometry[:, :, :2], spaces.velocity_rings), spaces.weights * density, self._pattern)

    def residuals(self, geometry: Array, state: Array, reynolds: float) -> Array:
        local = mixed_kernels.element_residuals(*self._tables, geometry, state[self._form.dofs], reynolds)
        return np.bincount(self._form.dofs.ravel(), local.ravel(), len(state))

    def jacobian(self, geometry: Array, state: Array, reynolds: float) -> Array:
        data = self._pattern.zeros()
        mixed_kernels.add_jacobian(*self._tables, geometry, state[self._form.dofs], reynolds, self._pattern.slots, data)
        return data


class StreamAssembler:
    """Ring by ring."""

    def __init__(self, form: Formulation, pattern: Pattern) -> None:
        self._form, self._pattern = form, pattern
        spaces, basis = form.spaces, form.spaces.grid.basis
        components = spaces.elements.first, spaces.elements.second
        self._n, (self._rings, self._around) = basis.radial.degree + 1, spaces.grid.shape
        self._tables = (
            tuple(range(self._n)),
            np.stack([self._tabulate(part.radial)[:, :2] for part in components], axis=1),
            np.stack([self._tabulate(part.angular)[0, :2] for part in components]),
        )
        radial, angular = self._tabulate(basis.radial), self._tabulate(basis.angular)[0, stream_kernels.BY_S]
        self._angular = np.einsum("aqj,bqk->abjkq", angular, angular, order="C")
        self._radial = np.einsum("eaqr,ebqs->ersabq", radial, radial, order="C").reshape(self._rings, 1, self._n**2, -1)
        # The second component has a row fewer. Its table is zero there, so any dofs can stand in.
        rows, columns = np.ogrid[: basis.shape[0], : self._around + self._n - 1]
        first = rows * self._around + columns % self._around
        self._dofs = np.stack([first, components[0].size + first % components[1].size])
        self._lattice_jets = basis.lattice_jets(*spaces.lines)
        reference = self._lattice_jets(spaces.grid.net)
        self._reference = self._by_ring(reference)
        self._theta = self._by_ring(theta_jets(spaces.problem.rotation, reference))
        present = np.arange(self._dofs.shape[2]) < self._around
        self._weights = np.multiply.outer(np.outer(spaces.local_weights, spaces.local_weights), present).ravel()

    def _by_ring(self, values: Array) -> Array:
        return by_ring(values, self._n, self._dofs.shape[2])

    def _tabulate(self, basis: LineBasis) -> Array:
        """The values (element, derivative, point, function), padded to n functions."""
        points = in_each_element(basis.elements, self._form.spaces.local_points)
        values = np.stack(basis.evaluate(points, 2)[1]).reshape(3, basis.elements, self._n, -1)
        return np.pad(values.swapaxes(0, 1), [(0, 0)] * 3 + [(0, self._n - values.shape[3])]).copy()

    def geometry(self, phi: float, grid: Grid) -> Array:
        jets = self._reference if grid is self._form.spaces.grid else self._by_ring(self._lattice_jets(grid.net))
        return ring_frames(jets, self._theta, phi, self._weights)

    def physical_jets(self, geometry: Array, rings: int) -> tuple[Array, Array]:
        frames = self._by_element(geometry[:rings])
        maps = np.array(push.py_func(frames[..., None], np.eye(6)))  # (physical, elements, points, contravariant)
        return _on_rings(np.moveaxis(maps, 0, 2), self._curls[:rings]), frames[12]

    def mass(self, geometry: Array, density: Array) -> Array:
        frames = self._by_element(geometry)
        units = np.moveaxis(frames[:4], 0, -1).reshape(*density.shape, 2, 2)
        return _mass(_on_rings(units, self._curls[:, :, ::3]), frames[12] * density, self._pattern)

    def _by_element(self, geometry: Array) -> Array:
        """The frames (13, elements, points), in the order of the spaces' tables."""
        split = geometry.reshape(len(geometry), 13, self._n, self._n, -1)[..., : self._around]
        return split.transpose(1, 0, 4, 3, 2).reshape(13, -1, self._n**2)

    @cached_property
    def _curls(self) -> Array:
        """The contravariant jets (rings, points, 6, local) of the stream functions."""
        spaces = self._form.spaces
        t, s = (values.reshape(*spaces.grid.shape, -1)[:, 0].ravel() for values in (spaces.t, spaces.s))
        return spaces.elements.curls(t, s)[1].reshape(self._rings, self._n**2, 6, -1)

    def residuals(self, geometry: Array, state: Array, reynolds: float) -> Array:
        field = self._form.velocity_of(state)[self._dofs]
        tested = stream_kernels.momentum(*self._tables, geometry, field, reynolds)
        return np.bincount(self._dofs.ravel(), tested.ravel())

    def jacobian(self, geometry: Array, state: Array, reynolds: float) -> Array:
        field = self._form.velocity_of(state)[self._dofs]
        lines = stream_kernels.angular_jacobian(*self._tables, geometry, field, reynolds, self._angular)
        bands = self._radial @ lines.reshape(*lines.shape[:2], -1, field.shape[2])
        return np.bincount(self._slots, bands.ravel())

    @cached_property
    def _slots(self) -> Indices:
        """Where the bands (ring, diagonal, test's row, trial's row, test's column) go in the data."""
        n, slots = self._n, self._pattern.slots
        bands = np.full((self._rings, 2 * n - 1, n, n, self._dofs.shape[2]), slots.max())
        by_element = slots.reshape(self._rings, self._around, n, n, n, n)
        for j, k in np.ndindex(n, n):
            bands[:, k - j + n - 1, ..., j : j + self._around] = np.moveaxis(by_element[:, :, :, j, :, k], 1, -1)
        return bands.ravel().astype(np.intp)


def _on_rings(maps: Array, jets: Array) -> Array:
    """Maps (elements, points, rows, k) times jets (rings, points, k, local) that are alike all round a ring."""
    mapped = maps.reshape(len(jets), -1, *maps.shape[1:]) @ jets[:, None]
    return mapped.reshape(-1, *mapped.shape[2:])


def _mass(values: Array, weights: Array, pattern: Pattern) -> Array:
    """The sum of the weighted products of velocities (elements, points, 2, local), on a pattern."""
    count, local = len(values), values.shape[3]
    weighted = (values * weights[:, :, None, None]).reshape(count, -1, local)
    matrices = weighted.mT @ values.reshape(count, -1, local)
    return np.bincount(pattern.slots[:, :local, :local].ravel(), matrices.ravel(), len(pattern.zeros()))


def theta_jets(rotation: Turning, grid: Array) -> Array:
    """The derivatives (5, ...) of theta(r) by t, s, tt, ts and ss, from the reference grid's jets (12, ...)."""
    x, x_t, x_s, x_tt, x_ts, x_ss = grid[::2] + 1j * grid[1::2]
    symbols = rotation.symbols(np.moveaxis(grid[:2], 0, -1))

    def dot(first: Array, second: Array) -> Array:
        return (first.conj() * second).real

    def second_derivative(a: Array, b: Array, both: Array) -> Array:
        return symbols["h"] * dot(x, a) * dot(x, b) + symbols["g"] * (dot(a, b) + dot(x, both))

    bends = (second_derivative(*parts) for parts in ((x_t, x_t, x_tt), (x_t, x_s, x_ts), (x_s, x_s, x_ss)))
    return np.array([symbols["g"] * dot(x, x_t), symbols["g"] * dot(x, x_s), *bends])


def assembler_for(form: Formulation, pattern: Pattern) -> Assembler:
    return (StreamAssembler if isinstance(form, Stream) else MixedAssembler)(form, pattern)
