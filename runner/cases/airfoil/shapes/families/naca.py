"""NACA 4-digit sections, with their thickness, camber and camber position as parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from runner.cases.airfoil.shapes.family import Family, Range
from runner.runtime.arrays import Array

EDGES = 600  # on each side
COARSE = 8  # every such vertex is enough to find the amplitudes
SAMPLES = 4, 4, 13  # of each range: a section is nearly linear in all but the camber's position
TOLERANCE = 2e-5  # in chords: the modes hold every section of the range so well


def sections(values: Array, every: int = 1) -> Array:
    """The polygons (..., vertices, 2) of values (..., 3), with a vertex at the same camber line stations in all."""
    thickness, camber, position = (values[..., i, None] for i in range(3))
    angles = np.pi * np.arange(0, 2 * EDGES, every) / EDGES
    signed_root = np.cos(angles / 2)  # of x, and negative on the lower side
    x = signed_root**2
    polynomial = np.sign(signed_root) * x * (-0.1260 + x * (-0.3516 + x * (0.2843 - 0.1036 * x)))
    half = 5 * thickness * (0.2969 * signed_root + polynomial)
    curvature = camber / np.where(x < position.real, position, 1 - position) ** 2
    height, slope = camber - curvature * (x - position) ** 2, -2 * curvature * (x - position)
    offset = half / np.sqrt(1 + slope**2)
    return np.stack([x - 0.5 - offset * slope, height + offset], axis=-1)


@dataclass(frozen=True, eq=False)
class Naca(Family):
    """The base is the section `middle`, and the modes are the principal displacements over the range."""

    name, own_outline = "naca", "NACA 4-digit"
    limits: ClassVar = {"thickness": (0.01, 0.4), "camber": (-0.1, 0.1), "camber_position": (0.1, 0.9)}

    middle: Array

    @classmethod
    def of(cls, airfoil: Array, ranges: Mapping[str, Range]) -> "Naca":
        low, high = np.transpose(list(ranges.values()))
        middle = (low + high) / 2
        lattice = np.stack(np.meshgrid(*map(np.linspace, low, high, SAMPLES)), axis=-1).reshape(-1, 3)
        moves = (sections(lattice) - sections(middle)).reshape(len(lattice), -1)
        modes = np.linalg.svd(moves, full_matrices=False)[2]
        count = next(n for n in range(len(modes) + 1) if abs(moves - moves @ modes[:n].T @ modes[:n]).max() < TOLERANCE)
        peaks = modes[np.arange(count), abs(modes[:count]).argmax(axis=1)]  # amplitudes are then in chords
        return cls(sections(middle), (modes[:count] / peaks[:, None]).reshape(count, 2 * EDGES, 2), middle)

    @property
    def base_values(self) -> Array:
        return self.middle

    def amplitudes(self, values: Array) -> Array:
        moves = sections(values, COARSE) - self.base[::COARSE]
        return moves.reshape(*values.shape[:-1], len(self.projector)) @ self.projector

    @cached_property
    def projector(self) -> Array:
        return np.linalg.pinv(self.modes[:, ::COARSE].reshape(len(self.modes), self.base[::COARSE].size))
