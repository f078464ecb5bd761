"""The test functions that give the forces.

A force is the momentum residual tested with any field that moves rigidly on the body. If that field also solves the
adjoint equations, the force's error is the product of the velocity's error and the field's.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from runner.online.fits import KernelFit
from runner.runtime.arrays import Array


def amplitude_products(amplitudes: Array) -> Array:
    """The products a[i] a[j], i >= j, of a = (1, amplitudes), along the last axis."""
    a = np.concatenate([np.ones((*amplitudes.shape[:-1], 1)), amplitudes], axis=-1)
    i, j = _pairs(a.shape[-1])
    return a.take(i, axis=-1) * a.take(j, axis=-1)


_pairs = cache(np.tril_indices)


@dataclass(frozen=True, eq=False)
class ForceTests:
    """Each force's test as a combination of stored fields: first those that move the body, then adjoint modes.

    The former have the weights `amplitude_products` times `motions` (products, forces, fields), which is exact on
    every shape. The latter vanish on the body, and `adjoints` fits their weights (forces times modes).
    """

    motions: Array
    adjoints: KernelFit | None

    @property
    def forces(self) -> int:
        return self.motions.shape[1]

    @cached_property
    def fields(self) -> int:
        return self.motions.shape[2] + (len(self.adjoints.mean) // self.forces if self.adjoints else 0)

    def weights(self, unit: Array, amplitudes: Array) -> Array:
        """The weights (..., forces, fields) at points with these unit coordinates and amplitudes."""
        if amplitudes.shape == (0,):  # one point, without shapes
            rigid = self.motions[0]
        else:
            rigid = amplitude_products(amplitudes) @ self.motions.reshape(len(self.motions), -1)
            rigid = rigid.reshape(*amplitudes.shape[:-1], self.forces, -1)
        if self.adjoints is None:
            return rigid
        return np.concatenate([rigid, self.adjoints(unit).reshape(*rigid.shape[:-1], -1)], axis=-1)

    def slopes(self, unit: Array, amplitudes: Array, residuals: Array) -> tuple[Array, Array]:
        """The derivatives of weights @ residuals by the unit coordinates and the amplitudes, each (count, forces)."""
        rigid, homogeneous = residuals[: self.motions.shape[2]], residuals[self.motions.shape[2] :]
        quadratic = np.zeros((1 + len(amplitudes), 1 + len(amplitudes), self.forces))
        quadratic[_pairs(len(quadratic))] = self.motions.dot(rigid)
        by_amplitude = np.concatenate([[1.0], amplitudes]) @ (quadratic + quadratic.swapaxes(0, 1))[1:]
        by_unit = np.zeros((len(unit), self.forces))
        if self.adjoints:
            by_unit = self.adjoints.slopes(unit, homogeneous)
        return by_unit, by_amplitude
