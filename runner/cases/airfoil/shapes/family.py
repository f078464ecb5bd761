"""What a family of shapes offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from runner.runtime.arrays import Array

Range = tuple[float, float]

FAMILIES: dict[str, type["Family"]] = {}  # by name. Import it from the package `families`, which fills it


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """A shape is the `base` polygon (vertices, 2) plus a combination of the `modes` (amplitudes, vertices, 2).

    A shape's values (..., parameters) are those of its `parameters`, which are axes of the case. A subclass gives its
    `name`, its keys and `of`. Any further fields are arrays, which a model's file keeps under their names.
    """

    name: ClassVar[str]
    limits: ClassVar[Mapping[str, Range]] = {}  # of the keys that are one number, whose ranges are under `parameters`
    lists: ClassVar[tuple[str, ...]] = ()  # the keys that are shape.weights numbers, each within shape.spread
    own_outline: ClassVar[str | None] = None  # the name of its base, if that takes the place of `airfoil`

    base: Array
    modes: Array

    def __init_subclass__(cls) -> None:
        FAMILIES[cls.name] = cls

    @classmethod
    @abstractmethod
    def of(cls, airfoil: Array, ranges: Mapping[str, Range]) -> "Family":
        """The family round an airfoil's polygon, for these ranges of its parameters."""

    @cached_property
    def parameters(self) -> list[str]:
        """The names. Those of a list end in _1, _2 and so on."""
        count = (len(self.modes) - len(self.limits)) // max(len(self.lists), 1)
        return [*self.limits, *(f"{key}_{i + 1}" for key in self.lists for i in range(count))]

    @property
    def base_values(self) -> Array:
        """The values of the base shape."""
        return np.zeros(len(self.parameters))

    def amplitudes(self, values: Array) -> Array:
        """The amplitudes (..., count) of the modes. It must take complex values too."""
        return values

    def slopes(self, values: Array) -> Array:
        """The derivatives (parameters, count) of the amplitudes, by complex steps, which are exact."""
        return self.amplitudes(values + 1e-30j * np.eye(len(values))).imag * 1e30

    def polygon(self, values: Array) -> Array:
        """The vertices of one shape, in the base's order."""
        return self.base + np.tensordot(self.amplitudes(values), self.modes, 1)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The positions of the parameters that each list holds."""
        stems = [name.rpartition("_")[0] for name in self.parameters]
        return {key: [i for i, stem in enumerate(stems) if stem == key] for key in self.lists}


class Rigid(Family):
    """The base shape alone."""

    name = "none"

    @classmethod
    def of(cls, airfoil: Array, ranges: Mapping[str, Range] | None = None) -> "Rigid":
        return cls(airfoil, np.empty((0, *airfoil.shape)))
