"""The fields of a reduced flow, on the mesh as it lies at one point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import isqrt

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from runner.cases.general.fields import Fields
from runner.cases.general.ranged.parametrization import CaseRange
from runner.fem.moving.forms import MovedForms, factors_of
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.location import locate
from runner.fem.triangles.picture import Picture, picture_of
from runner.fem.triangles.pressure import PressureRecovery
from runner.fem.triangles.solution import ON_BOUNDARY
from runner.fem.triangles.space import Space
from runner.runtime.arrays import Array, Indices

RIDGE = 1e-12  # of the normal equations' diagonal: it fixes the stream function's constant, which moves no fluid


@dataclass(frozen=True, eq=False)
class _GivenFlow(Flow):
    """A flow whose pressure is known: its coefficients are `above` an `ambient` one, but for their mean."""

    above: Array
    ambient: float

    @cached_property
    def pressure(self) -> Array:
        return self.above + self.ambient - (self.gauge * self.above).sum()


class FieldSpace:
    """What the fields of one model share. It has so many `pressure_dofs`."""

    def __init__(self, case: CaseRange, pressure_dofs: int) -> None:
        mesh = case.family.mesh
        degree = isqrt(2 * pressure_dofs // len(mesh.cells)) + 1  # a cell has k (k - 1) / 2 of them
        self.case, self._space = case, Space(mesh.reference, mesh.boundary, degree)
        self._recovery, self._curl = PressureRecovery(mesh.reference, self._space), self._space.curl
        normal = self._curl.T @ self._curl
        ridge = RIDGE * normal.diagonal().max() * sparse.eye_array(normal.shape[0])
        self._least_squares = splu(sparse.csc_array(normal + ridge))

    def fields(self, point: Array, velocity: Array, pressure: Array) -> "ReducedFields":
        """From the dofs of a model's fields."""
        case, family, cells = self.case, self.case.family, len(self.case.family.mesh.cells)
        values, (_, inertia, drag) = case.inputs.values(point), case.inputs.at(point)
        viscosity = float(case.viscosity.evaluate(values))
        flow = _GivenFlow(
            forms=MovedForms(family, case.conditions(point).geometry[: family.drag], self._space.element),
            space=self._space,
            recovery=self._recovery,
            factors=factors_of(family, float(inertia), float(drag)),
            dofs=self._least_squares.solve(self._curl.T @ velocity),
            velocity=velocity.reshape(cells, -1),
            data=1.0,
            above=viscosity * pressure.reshape(cells, -1),
            ambient=float(case.ambient.evaluate(values)),
        )
        named = dict(zip(case.inputs.space.names, point.tolist()))
        return ReducedFields(case, named, _Sampled(flow), viscosity, density=viscosity * float(inertia))


@dataclass(frozen=True, eq=False)
class _Sampled:
    """The `Source` of a flow's fields."""

    flow: Flow

    def velocity(self, points: Array) -> Array:
        return self._at(self.flow.velocity_at, points)

    def pressure(self, points: Array) -> Array:
        return self._at(self.flow.pressure_at, points)

    def picture(self) -> Picture:
        return picture_of(self.flow)

    def _at(self, field_at: Callable[[Indices, Array], Array], points: Array) -> Array:
        places = locate(self.flow.forms.mesh, points)
        values = field_at(places.cells, places.points)
        values[places.outside > ON_BOUNDARY] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class ReducedFields(Fields):
    """The `viscosity` and the `density` are in SI units."""

    case: CaseRange
    point: Mapping[str, float]
    solution: _Sampled
    viscosity: float
    density: float

    @property
    def name(self) -> str:
        return self.case.name

    def unit(self, kind: str) -> tuple[str, float]:
        return self.case.units[kind]

    @property
    def boundary(self) -> list[Array]:
        return list(self.picture.edges[: len(self.case.family.mesh.segments)])

    @property
    def pressure_scale(self) -> float:
        speed = float(np.hypot(*self.picture.velocity.T).max()) * self._size("velocity") or self.case.family.speed
        return self._stress(speed, self.case.family.length, density=self.density, viscosity=self.viscosity)
