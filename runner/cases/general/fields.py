"""The fields of a flow, in the case's own units."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from runner.errors import InputError
from runner.fem.triangles.picture import Picture
from runner.files.vtk import write_vtk
from runner.runtime.arrays import Array

if TYPE_CHECKING:  # a model's fields need neither a case file's libraries nor the solver
    from runner.cases.general.case import Case
    from runner.fem.triangles.solution import Solution


class Source(Protocol):
    """Fields in SI units, at points (n, 2)."""

    def velocity(self, points: Array) -> Array: ...

    def pressure(self, points: Array) -> Array: ...

    def picture(self) -> Picture: ...


class Fields(ABC):
    """Those of the solver or of a model, at one `point` of a case."""

    point: Mapping[str, float]
    solution: Source

    @property
    @abstractmethod
    def name(self) -> str:
        """That of the case."""

    @abstractmethod
    def unit(self, kind: str) -> tuple[str, float]:
        """Its label, and its size in SI units."""

    @property
    @abstractmethod
    def boundary(self) -> list[Array]:
        """Polylines (points, 2) along all of it."""

    @property
    @abstractmethod
    def pressure_scale(self) -> float:
        """The size of the inertial and the viscous stress together."""

    def velocity(self, points: ArrayLike) -> Array:
        metres = self._in_metres(points)
        return self.solution.velocity(metres.reshape(-1, 2)).reshape(metres.shape) / self._size("velocity")

    def pressure(self, points: ArrayLike) -> Array:
        metres = self._in_metres(points)
        return self.solution.pressure(metres.reshape(-1, 2)).reshape(metres.shape[:-1]) / self._size("pressure")

    @cached_property
    def picture(self) -> Picture:
        """Its stream function stays in SI units: only its level lines are used."""
        picture = self.solution.picture()
        return replace(
            picture,
            points=picture.points / self._size("length"),
            edges=picture.edges / self._size("length"),
            velocity=picture.velocity / self._size("velocity"),
            pressure=picture.pressure / self._size("pressure"),
        )

    def save_vtk(self, path: Path) -> None:
        picture = self.picture
        write_vtk(path, picture.points, picture.triangles, {"velocity": picture.velocity, "pressure": picture.pressure})

    def _size(self, kind: str) -> float:
        return self.unit(kind)[1]

    def _stress(self, speed: float, length: float, *, density: float, viscosity: float) -> float:
        return speed * (density * speed + viscosity / length) / self._size("pressure")

    def _in_metres(self, points: ArrayLike) -> Array:
        try:
            array = np.asarray(points, dtype=float)
        except (TypeError, ValueError):
            array = np.empty(0)
        if array.shape[-1:] != (2,):
            raise InputError("The points are not pairs of numbers. Give [x, y], or an array whose last axis has both.")
        return array * self._size("length")


@dataclass(frozen=True, eq=False)
class CaseFields(Fields):
    """Those that the solver found."""

    case: "Case"
    point: Mapping[str, float]
    solution: "Solution"

    @property
    def name(self) -> str:
        return self.case.name

    def unit(self, kind: str) -> tuple[str, float]:
        return self.case.units[kind].label, self.case.units[kind].size

    @property
    def boundary(self) -> list[Array]:
        return [piece.points for loop in self.case.loops(self.point) for piece in loop]

    @property
    def pressure_scale(self) -> float:
        solution, problem = self.solution, self.solution.problem
        return self._stress(solution.speed, solution.length, density=problem.density, viscosity=problem.viscosity)

    def wall_shear(self) -> dict[str, list[str] | Array]:
        """The columns of a table of points along every wall, with the fluid on the left."""
        walls = self.solution.wall_shear()
        blocks = [np.column_stack([wall.distance, wall.points, wall.shear, wall.pressure]) for wall in walls.values()]
        table = np.vstack([np.empty((0, 5)), *blocks])
        kinds = {"distance": "length", "x": "length", "y": "length", "shear": "pressure", "pressure": "pressure"}
        columns = {name: column / self._size(kind) for (name, kind), column in zip(kinds.items(), table.T)}
        return {"boundary": [name for name, wall in walls.items() for _ in wall.distance], **columns}
