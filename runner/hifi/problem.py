"""Everything that fixes the high-fidelity equations but the angle and the Reynolds number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from runner.cases.meshing import MeshSpec, build_grid
from runner.cases.outlines.outline import Outline
from runner.cases.rotation import Rotation
from runner.files.keys import content_key
from runner.runtime.arrays import Array
from runner.splines.construction import tensor_basis
from runner.splines.elements import Elements
from runner.splines.grid import Grid

NUMERICS = 1  # raise it with any change to the grid or the solver that changes a snapshot


def conforming(grid: Grid) -> Elements:
    """The B-splines that form an exact sequence with the grid's own basis."""
    k = grid.basis.radial.degree
    first, second, pressure = (
        tensor_basis("spline", degrees, grid.shape) for degrees in ((k, k - 1), (k - 1, k), (k - 1, k - 1))
    )
    return Elements(grid, first, second, pressure, contravariant=True)


def taylor_hood(grid: Grid) -> Elements:
    """Continuous velocities of the grid's degree, and pressures of one degree less."""
    k = grid.basis.radial.degree
    velocity, pressure = (tensor_basis("std", (degree, degree), grid.shape) for degree in (k, k - 1))
    return Elements(grid, velocity, velocity, pressure, contravariant=False)


DISCRETIZATIONS = {"conforming": conforming, "taylor_hood": taylor_hood}


@dataclass(frozen=True, eq=False)
class Problem:
    """A body and its mesh, with the highest velocity degree and the discretization and mapping by name."""

    outline: Outline
    mesh: MeshSpec
    degree: int
    discretization: str
    mapping: str
    rotation: Rotation = field(default_factory=Rotation)

    @property
    def piola(self) -> bool:
        return self.mapping == "piola"

    @cached_property
    def grid(self) -> Grid:
        return build_grid(self.outline, self.mesh, self.degree)

    @cached_property
    def elements(self) -> Elements:
        return DISCRETIZATIONS[self.discretization](self.grid)

    @cached_property
    def key(self) -> str:
        """A hash of all that changes a solution. The body counts by its shape, not by its name."""
        shape = self.outline.boundary.round(9) + 0.0
        choices = self.mesh, self.degree, self.discretization, self.mapping, self.rotation
        return content_key(NUMERICS, shape, *choices)


@dataclass(frozen=True)
class Loads:
    """The right-hand side of the general problem, in the solver's units, at physical points (n, 2).

    `body_force(points)` is f in -lap u + Re (u . grad) u + grad p = f.
    `traction(points, normals)` is du/dn - p n on the outflow.
    """

    body_force: Callable[[Array], Array]
    traction: Callable[[Array, Array], Array]
