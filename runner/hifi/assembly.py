"""The residual and the Jacobian of each formulation, laid out for its kernels."""

from functools import cached_property
from typing import Protocol

import numpy as np

from runner.hifi import mixed_kernels, stream_kernels
from runner.hifi.formulations import Formulation, Stream
from runner.linalg.factorisation import Pattern
from runner.runtime.arrays import Array, Indices
from runner.splines.basis import LineBasis, in_each_element

CHUNK = 128  # elements that are transposed within the cache


class Assembler(Protocol):
    def geometry(self, phi: float) -> Array:
        """What the integrals need of the map at one angle."""

    def residuals(self, geometry: Array, state: Array, reynolds: float) -> Array:
        """The residual on all velocity functions, and then on the pressure functions of the state."""

    def jacobian(self, geometry: Array, state: Array, reynolds: float) -> Array:
        """The data of the Jacobian on its pattern."""


class MixedAssembler:
    """Element by element."""

    def __init__(self, form: Formulation, pattern: Pattern) -> None:
        self._form, self._pattern = form, pattern
        self._tables = form.spaces.velocity_rings, form.pressures.jets, np.asfortranarray(form.spaces.weights)

    def geometry(self, phi: float) -> Array:
        transfer, frames = self._form.spaces.transfer(phi), self._form.spaces.frames
        maps = np.empty(transfer.shape, order="F")
        for start in range(0, len(maps), CHUNK):
            part = slice(start, start + CHUNK)
            maps[part] = transfer[part] @ frames[part]
        return maps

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
        self._units = np.ascontiguousarray(spaces.frames[..., ::3])
        # The second component has a row fewer. Its table is zero there, so any dofs can stand in.
        rows, columns = np.ogrid[: basis.shape[0], : self._around + self._n - 1]
        first = rows * self._around + columns % self._around
        self._dofs = np.stack([first, components[0].size + first % components[1].size])

    def _tabulate(self, basis: LineBasis) -> Array:
        """The values (element, derivative, point, function), padded to n functions."""
        points = in_each_element(basis.elements, self._form.spaces.local_points)
        values = np.stack(basis.evaluate(points, 2)[1]).reshape(3, basis.elements, self._n, -1)
        return np.pad(values.swapaxes(0, 1), [(0, 0)] * 3 + [(0, self._n - values.shape[3])]).copy()

    def geometry(self, phi: float) -> Array:
        spaces, shape = self._form.spaces, (self._rings, self._around, self._n, self._n, -1)
        geometry = np.zeros((self._rings, 13, self._n, self._n, self._dofs.shape[2]))
        by_element = geometry[..., : self._around].transpose(0, 4, 3, 2, 1)
        by_element[..., :12] = (spaces.transfer(phi) @ self._units).reshape(shape)
        by_element[..., 12:] = spaces.weights.reshape(shape)
        return geometry.reshape(self._rings, 13, -1)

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


def assembler_for(form: Formulation, pattern: Pattern) -> Assembler:
    return (StreamAssembler if isinstance(form, Stream) else MixedAssembler)(form, pattern)
