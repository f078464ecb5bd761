"""The body in its fluid: all that is needed to give a point a meaning and a place. A model's file holds it."""

from dataclasses import dataclass
from math import cos, radians, sin

import numpy as np

from runner.cases.airfoil.domains import DOMAINS, Domain
from runner.cases.airfoil.forces import FORCES, coefficient_slopes, force_coefficients
from runner.cases.airfoil.rotation import Rotation, phi_of
from runner.cases.airfoil.shapes.family import Family, Range
from runner.cases.airfoil.shapes.placement import LEVEL, Placement
from runner.fem.parametrization import Conditions, Measure
from runner.parameters import Axis, ParameterSpace
from runner.runtime.arrays import Array
from runner.splines.elements import Elements
from runner.splines.grid import Grid

ALPHA_AXIS, REYNOLDS_AXIS, SHAPE_AXES = 0, 1, slice(2, None)  # the places in a point
MAX_ANGLE = 90  # in degrees: beyond it the turned grid is too sheared
OUTLINE_POINTS = 240  # of a shape that is written out
UNIT_INFLOW = np.ones(1)  # the one boundary datum: velocities are in units of it


def parameter_space(alpha: Range, reynolds: Range, shape: dict[str, Range] | None = None) -> ParameterSpace:
    """The axes of a point: the angle of attack in degrees, the Reynolds number, and the shape's parameters."""
    shape_axes = (Axis(name, *ends) for name, ends in (shape or {}).items())
    return ParameterSpace((Axis("alpha", *alpha), Axis("reynolds", *reynolds, "log"), *shape_axes))


@dataclass(frozen=True, eq=False)
class Body:
    """The airfoil's `Parametrization`. Its geometry is phi = -alpha in radians, and then the shape's amplitudes.

    `morph` (amplitudes, radial, angular, 2) moves the grid's net as the family's modes move the outline. `viscosity`
    and `chord` are those of a query that gives none.
    """

    name: str
    domain_name: str
    elements: Elements
    piola: bool
    rotation: Rotation
    family: Family
    morph: Array
    viscosity: float = 1.0
    chord: float = 1.0

    outputs = FORCES
    measures = (Measure("force", outputs=("cd", "cl"), scale=("cd", "cl")),)

    def conditions(self, points: Array) -> Conditions:
        if points.shape == (2,):  # a plain query, for which NumPy's own overhead would count
            alpha, reynolds = points.tolist()
            return Conditions(reynolds, UNIT_INFLOW, np.array((-radians(alpha),)))
        amplitudes = self.family.amplitudes(points[..., SHAPE_AXES])
        geometry = np.concatenate([phi_of(points[..., ALPHA_AXIS, None]), amplitudes], axis=-1)
        return Conditions(points[..., REYNOLDS_AXIS][()], np.ones((*points.shape[:-1], 1)), geometry)

    def condition_slopes(self, point: Array) -> Conditions:
        geometry = np.zeros((len(point), 1 + len(self.morph)))
        geometry[ALPHA_AXIS, 0], geometry[SHAPE_AXES, 1:] = phi_of(1.0), self.family.slopes(point[SHAPE_AXES])
        return Conditions(np.eye(len(point))[REYNOLDS_AXIS], np.zeros((len(point), 1)), geometry)

    def output_values(self, points: Array, functionals: Array) -> Array:
        if points.ndim == 1:
            phi, reynolds = -radians(points[ALPHA_AXIS]), float(points[REYNOLDS_AXIS])
            return np.array(force_coefficients(functionals.tolist(), cos(phi), sin(phi), reynolds))
        phis, residuals = phi_of(points[..., ALPHA_AXIS]), np.moveaxis(functionals, -1, 0)
        return np.stack(force_coefficients(residuals, np.cos(phis), np.sin(phis), points[..., REYNOLDS_AXIS]), axis=-1)

    def output_slopes(self, points: Array, functionals: Array, slopes: Array) -> Array:
        return coefficient_slopes(functionals, slopes, phi_of(points[:, ALPHA_AXIS]), points[:, REYNOLDS_AXIS])

    @property
    def domain(self) -> Domain:
        return DOMAINS[self.domain_name]

    def name_of(self, shapes: Array) -> str:
        """What to call the shapes (..., parameters) with these values."""
        return self.name if np.allclose(shapes, self.family.base_values, atol=1e-6) else f"Reshaped {self.name}"

    def grid(self, shape: Array) -> Grid:
        """The grid round the shape with these values, before it is turned."""
        return self.elements.grid.moved(self.morph, self.family.amplitudes(shape))

    def outline(self, shape: Array, placement: Placement = LEVEL) -> Array:
        """The points (n, 2) of a shape in Selig order, with x from 0 to 1."""
        polygon = placement(self.family.polygon(shape))
        nose, count = int(np.argmin(polygon[:, 0])), OUTLINE_POINTS // 2
        sides = np.linspace(0, nose, count, endpoint=False), np.linspace(nose, len(polygon), count + 1)
        points = polygon[np.unique(np.concatenate(sides).round().astype(int)) % len(polygon)]
        return (points - [points[:, 0].min(), 0]) / np.ptp(points[:, 0])
