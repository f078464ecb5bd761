"""One flow in physical units, on the rotated geometry."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.rotation import Rotation, phi_of
from runner.errors import InputError
from runner.files.atomic import replacing
from runner.runtime.arrays import Array
from runner.splines.basis import in_each_element
from runner.splines.elements import Elements

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OFF_THE_WALL = 0.25  # in layers: the conforming pressure has no value at the tip of a sharp trailing edge


class SurfacePressure(NamedTuple):
    """The pressure coefficient at (x, y) in the body's frame, with the nose at x = 0, upper side first."""

    x: Array
    y: Array
    cp: Array


class Lattice(NamedTuple):
    """Values (rings, rays, ...) on a refinement of the grid. The last ray repeats the first."""

    points: Array
    velocity: Array
    pressure: Array


def lattice_parameters(shape: tuple[int, int], refine: int) -> tuple[Array, Array]:
    """(t, s) of `refine` points to an element's side, each (rings, rays)."""
    t, s = np.meshgrid(*(np.linspace(0, count, refine * count + 1) for count in shape), indexing="ij")
    return t, s


def pressure_parameters(t: Array, s: Array, around: int) -> tuple[Array, Array]:
    """Move the parameters at the trailing edge's tip just off the wall."""
    return np.where(np.minimum(s, around - s) < 1, np.maximum(t, OFF_THE_WALL), t), s


def surface_parameters(around: int) -> tuple[Array, Array]:
    """(t, s) of the points where the surface pressure is given."""
    s = in_each_element(around, np.array([0.5]))
    return np.zeros_like(s), s


@dataclass(frozen=True, eq=False)
class FlowField:
    """The dofs are in the solver's units: u_inf for velocity, viscosity times u_inf for pressure."""

    name: str
    elements: Elements
    piola: bool
    alpha: float
    u_inf: float
    viscosity: float
    velocity_dofs: Array
    pressure_dofs: Array

    def velocity(self, points: ArrayLike) -> Array:
        """The velocity (..., 2) at physical points (..., 2). NaN inside the body and outside the domain."""
        inside, t, s = self._locate(points)
        values = np.full((*inside.shape, 2), np.nan)
        values[inside] = self._velocity(t, s)
        return values

    def pressure(self, points: ArrayLike) -> Array:
        """The pressure over density (...) at physical points (..., 2). NaN outside the fluid."""
        inside, t, s = self._locate(points)
        values = np.full(inside.shape, np.nan)
        values[inside] = self._pressure(t, s)
        return values

    def surface_pressure(self) -> SurfacePressure:
        """The pressure coefficient in the middle of each element on the body."""
        t, s = surface_parameters(self.elements.grid.shape[1])
        x, y = self.elements.grid.evaluate(t, s)[""].T
        return SurfacePressure(x + 0.5, y, 2 * self._pressure(t, s) / self.u_inf**2)

    def lattice(self, refine: int = 2) -> Lattice:
        """The flow on a lattice with `refine` points to an element's side."""
        grid = self.elements.grid
        t, s = lattice_parameters(grid.shape, refine)
        shape, t, s = t.shape, t.ravel(), s.ravel()
        points = Rotation().move(grid.evaluate(t, s)[""], float(phi_of(self.alpha)))
        velocity = np.zeros_like(points)
        velocity[t > 0] = self._velocity(t[t > 0], s[t > 0])
        pressure = self._pressure(*pressure_parameters(t, s, grid.shape[1]))
        return Lattice(points.reshape(*shape, 2), velocity.reshape(*shape, 2), pressure.reshape(shape))

    def plot(self, path: str | Path | None = None) -> "Figure":
        """A matplotlib figure of the speed, streamlines and pressure, which is saved if a path is given."""
        from runner.views.figures.flow import flow_figure

        figure = flow_figure(self)
        if path is not None:
            figure.savefig(path)
        return figure

    def save_vtk(self, path: str | Path) -> None:
        """Write the rotated grid with velocity, pressure and cp to a .vtu or .vtk file."""
        import meshio

        if Path(path).suffix not in (".vtu", ".vtk"):
            raise InputError(f"{path} is no name for a VTK file. End it in .vtu.")
        points, velocity, pressure = (values[:, :-1] for values in self.lattice())
        index = np.arange(pressure.size).reshape(pressure.shape)
        after = np.roll(index, -1, axis=1)
        quads = np.stack([index[:-1], index[1:], after[1:], after[:-1]], axis=-1).reshape(-1, 4)
        points, velocity = (np.pad(v.reshape(-1, 2), ((0, 0), (0, 1))) for v in (points, velocity))
        data = {
            "velocity": velocity,
            "pressure": pressure.ravel(),
            "cp": 2 * pressure.ravel() / self.u_inf**2,
        }
        with replacing(Path(path)) as partial:
            meshio.Mesh(points, [("quad", quads)], point_data=data).write(partial, Path(path).suffix[1:])

    def _locate(self, points: ArrayLike) -> tuple[Array, Array, Array]:
        physical = np.asarray(points, dtype=float)
        if physical.shape[-1:] != (2,):
            raise InputError(f"Points of shape {physical.shape} were given. Give (x, y) along the last axis.")
        t, s = self.elements.grid.locate(Rotation().move(physical.reshape(-1, 2), -float(phi_of(self.alpha))))
        inside = np.isfinite(t)
        return inside.reshape(physical.shape[:-1]), t[inside], s[inside]

    def _velocity(self, t: Array, s: Array) -> Array:
        dofs, values = self.elements.velocity_values(t, s)
        velocity = self.u_inf * np.einsum("nil,nl->ni", values, self.velocity_dofs[dofs])
        if self.piola:
            return Rotation().push(self.elements.grid.evaluate(t, s)[""], velocity, float(phi_of(self.alpha)))
        return velocity

    def _pressure(self, t: Array, s: Array) -> Array:
        dofs, values = self.elements.pressure_values(t, s)
        return self.viscosity * self.u_inf * (values * self.pressure_dofs[dofs]).sum(axis=1)
