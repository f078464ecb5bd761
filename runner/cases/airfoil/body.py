"""The body in its fluid: all that is needed to give a point a meaning and a place. A model's file holds it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.cases.airfoil.domains import DOMAINS, Domain
from runner.cases.airfoil.rotation import Rotation, phi_of
from runner.cases.airfoil.shapes.family import Family
from runner.parameters import Axis, ParameterSpace
from runner.runtime.arrays import Array
from runner.splines.elements import Elements
from runner.splines.grid import Grid

ALPHA_AXIS, REYNOLDS_AXIS, SHAPE_AXES = 0, 1, slice(2, None)  # the places in a point
MAX_ANGLE = 90
OUTLINE_POINTS = 240

Range = tuple[float, float]


def parameter_space(alpha: Range, reynolds: Range, shape: dict[str, Range] | None = None) -> ParameterSpace:
    """The axes of a point: the angle of attack in degrees, the Reynolds number, and the shape's parameters."""
    shape_axes = (Axis(name, *ends) for name, ends in (shape or {}).items())
    return ParameterSpace((Axis("alpha", *alpha), Axis("reynolds", *reynolds, "log"), *shape_axes))


@dataclass(frozen=True, eq=False)
class AirfoilControls:
    """The `Controls` of a family: phi = -alpha in radians, the Reynolds number, and the shape's amplitudes."""

    family: Family

    def at(self, points: Array) -> Array:
        if points.shape[-1] == 2:
            return points * self._factors
        amplitudes = self.family.amplitudes(points[..., SHAPE_AXES])
        return np.concatenate([points[..., :2] * self._factors, amplitudes], axis=-1)

    def slopes(self, point: Array) -> Array:
        slopes = np.zeros((len(point), 2 + len(self.family.modes)))
        slopes[:2, :2], slopes[2:, 2:] = np.diag(self._factors), self.family.slopes(point[SHAPE_AXES])
        return slopes

    @cached_property
    def _factors(self) -> Array:
        return np.array([phi_of(1.0), 1.0])


@dataclass(frozen=True, eq=False)
class Body:
    """`morph` (amplitudes, radial, angular, 2) moves the grid's net as the family's modes move the outline."""

    name: str
    domain_name: str
    elements: Elements
    piola: bool
    rotation: Rotation
    family: Family
    morph: Array

    @property
    def domain(self) -> Domain:
        return DOMAINS[self.domain_name]

    def name_of(self, shapes: Array) -> str:
        """What to call the shapes (..., parameters) with these values."""
        return self.name if np.allclose(shapes, self.family.base_values, atol=1e-6) else f"Reshaped {self.name}"

    def grid(self, shape: Array) -> Grid:
        """The grid round the shape with these values, before it is turned."""
        return self.elements.grid.moved(self.morph, self.family.amplitudes(shape))

    def outline(self, shape: Array) -> Array:
        """The points (n, 2) of a shape in Selig order, with x from 0 to 1."""
        polygon = self.family.polygon(shape)
        nose, count = int(np.argmin(polygon[:, 0])), OUTLINE_POINTS // 2
        sides = np.linspace(0, nose, count, endpoint=False), np.linspace(nose, len(polygon), count + 1)
        points = polygon[np.unique(np.concatenate(sides).round().astype(int)) % len(polygon)]
        return (points - [points[:, 0].min(), 0]) / np.ptp(points[:, 0])
