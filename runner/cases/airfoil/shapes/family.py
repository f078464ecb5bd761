"""What a family of shapes offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """A shape is the `base` polygon (vertices, 2) plus a combination of the `modes` (amplitudes, vertices, 2).

    A shape's values (..., parameters) are those of its `parameters`, which are axes of the case.
    """

    name: ClassVar[str]

    base: Array
    modes: Array

    @property
    @abstractmethod
    def parameters(self) -> list[str]:
        """The names. Those that end in _1, _2 and so on are also taken together, as one list."""

    @property
    @abstractmethod
    def base_values(self) -> Array:
        """The values of the base shape."""

    @abstractmethod
    def amplitudes(self, values: Array) -> Array:
        """The amplitudes (..., count) of the modes."""

    def slopes(self, values: Array) -> Array:
        """The derivatives (parameters, count) of the amplitudes, by complex steps, which are exact."""
        return self.amplitudes(values + 1e-30j * np.eye(len(values))).imag * 1e30

    def polygon(self, values: Array) -> Array:
        """The vertices of one shape, in the base's order."""
        return self.base + np.tensordot(self.amplitudes(values), self.modes, 1)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The positions of the parameters that each list holds."""
        groups: dict[str, list[int]] = {}
        for position, name in enumerate(self.parameters):
            stem, _, number = name.rpartition("_")
            if number.isdigit():
                groups.setdefault(stem, []).append(position)
        return groups


class Rigid(Family):
    """The base shape alone."""

    name = "none"

    @classmethod
    def of(cls, base: Array) -> "Rigid":
        return cls(base, np.empty((0, *base.shape)))

    @property
    def parameters(self) -> list[str]:
        return []

    @property
    def base_values(self) -> Array:
        return np.empty(0)

    def amplitudes(self, values: Array) -> Array:
        return values
