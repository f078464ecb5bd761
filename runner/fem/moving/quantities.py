"""The quantities of a family's problems, whose points and directions change with the variables."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from runner.fem.moving.family import Family
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.location import locate, reference_points
from runner.fem.triangles.problem import PressureAt, Quantity, VelocityAt
from runner.fem.triangles.quantities import Measurement, Placement
from runner.linalg.polynomials import Polynomial, fit_polynomial
from runner.runtime.arrays import Array

TOLERANCE = 1e-8  # of a setting's scale
STRAY = 0.02  # in barycentric coordinates: a probe that leaves its cell by less keeps it


@dataclass(frozen=True, eq=False)
class MovingQuantities:
    """The `settings` are the numbers in the `quantities`, and then the first given pressure over the viscosity.

    A functional is its quantity over one of the `sizes`. Probes that are `sliding` do not keep their cells.
    """

    quantities: Mapping[str, Quantity]
    settings: Polynomial
    sizes: Array
    placement: Placement
    sliding: frozenset[str]

    def at(self, variables: Array) -> tuple[dict[str, Quantity], float]:
        """The quantities, and the pressure that all others are above."""
        numbers = iter(self.settings(variables).tolist())
        quantities = {name: _with_vectors(quantity, numbers) for name, quantity in self.quantities.items()}
        return quantities, next(numbers)

    def measure(self, flow: Flow, variables: Array) -> Measurement:
        forms, placement = copy(flow.forms), copy(self.placement)
        forms.conditions = copy(forms.conditions)
        quantities, forms.conditions.ambient = self.at(variables)
        forms.conditions.problem = replace(forms.conditions.problem, quantities=quantities)
        found = {name: int(locate(forms.mesh, point_of(quantities[name])).cells[0]) for name in self.sliding}
        placement.cells = placement.cells | found
        placement.wall_edges = {name: edge for name, edge in placement.wall_edges.items() if name not in found}
        return Measurement(replace(flow, forms=forms), placement)

    def settings_of(self, name: str) -> Polynomial:
        """The numbers of one quantity."""
        owners = [owner for owner, each in self.quantities.items() for _ in 2 * _vectors(each)]
        return Polynomial(
            self.settings.powers, self.settings.coefficients[:, [i for i, owner in enumerate(owners) if owner == name]]
        )

    def is_sliding_pressure(self, name: str) -> bool:
        return name in self.sliding and isinstance(self.quantities[name], PressureAt)


def point_of(probe: Quantity) -> Array:
    assert isinstance(probe, PressureAt | VelocityAt)
    return np.array([probe.point])


def fit_quantities(
    family: Family,
    boundaries: Sequence[BoundaryConditions],
    variables: Array,
    placement: Placement,
    sizes: Array,
) -> tuple[MovingQuantities, float]:
    """From problems with these variables, of which the first is the `placement`'s. Also the most that a point or a
    direction is missed by, relative to the family's length or to 1."""
    first = boundaries[0].problem.quantities
    rows = np.array([[*_numbers(each.problem.quantities), _ambient(each)] for each in boundaries])
    keys = [key for quantity in first.values() for key in _vectors(quantity) for _ in range(2)]
    viscous = max(family.speed / family.length, TOLERANCE * abs(rows[:, -1]).max())
    scales = np.array([*(1.0 if key == "direction" else family.length for key in keys), viscous])
    factors = variables.shape[1] - family.axes
    fit, miss = fit_polynomial(variables, rows / scales, tolerance=TOLERANCE, factors=factors)

    sliding = set()
    for boundary, amplitudes in zip(boundaries, family.amplitudes(variables)):
        if kept := [name for name in placement.cells if name not in sliding]:
            points = np.vstack([point_of(boundary.problem.quantities[name]) for name in kept])
            cells = np.array([placement.cells[name] for name in kept])
            places = reference_points(family.mesh.at(amplitudes), cells, points)
            inside = (places.min(axis=1) > -STRAY) & (places.sum(axis=1) < 1 + STRAY)
            sliding |= {name for name, stays in zip(kept, inside) if not stays}
    settings = Polynomial(fit.powers, fit.coefficients * scales)
    return MovingQuantities(first, settings, sizes, placement, frozenset(sliding)), miss


def _with_vectors(quantity: Any, numbers: Iterator[float]) -> Quantity:
    return replace(quantity, **{key: (next(numbers), next(numbers)) for key in _vectors(quantity)})


def _vectors(quantity: Quantity) -> list[str]:
    return [field.name for field in fields(quantity) if isinstance(getattr(quantity, field.name), tuple)]


def _numbers(quantities: Mapping[str, Quantity]) -> list[float]:
    return [number for each in quantities.values() for key in _vectors(each) for number in getattr(each, key)]


def _ambient(boundary: BoundaryConditions) -> float:
    return float(boundary.pressures[boundary.open.argmax()]) / boundary.problem.viscosity
