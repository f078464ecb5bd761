"""The fields of a solved case, in the case's own units."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.general.case import Case, Point
from runner.errors import InputError
from runner.fem.triangles.picture import Picture
from runner.fem.triangles.solution import Solution
from runner.files.vtk import write_vtk
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class CaseFields:
    case: Case
    point: Point
    solution: Solution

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

    @property
    def pressure_scale(self) -> float:
        """The size of the inertial and the viscous stress together."""
        speed, problem = self.solution.speed, self.solution.problem
        return speed * (problem.density * speed + problem.viscosity / self.solution.length) / self._size("pressure")

    def wall_shear(self) -> dict[str, list[str] | Array]:
        """The columns of a table of points along every wall, with the fluid on the left."""
        walls = self.solution.wall_shear()
        blocks = [np.column_stack([wall.distance, wall.points, wall.shear, wall.pressure]) for wall in walls.values()]
        table = np.vstack([np.empty((0, 5)), *blocks])
        kinds = {"distance": "length", "x": "length", "y": "length", "shear": "pressure", "pressure": "pressure"}
        columns = {name: column / self._size(kind) for (name, kind), column in zip(kinds.items(), table.T)}
        return {"boundary": [name for name, wall in walls.items() for _ in wall.distance], **columns}

    def save_vtk(self, path: Path) -> None:
        picture = self.picture
        write_vtk(path, picture.points, picture.triangles, {"velocity": picture.velocity, "pressure": picture.pressure})

    def _size(self, kind: str) -> float:
        return self.case.units[kind].size

    def _in_metres(self, points: ArrayLike) -> Array:
        try:
            array = np.asarray(points, dtype=float)
        except (TypeError, ValueError):
            array = np.empty(0)
        if array.shape[-1:] != (2,):
            raise InputError("The points are not pairs of numbers. Give [x, y], or an array whose last axis has both.")
        return array * self._size("length")
