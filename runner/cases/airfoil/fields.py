"""One flow in physical units, on the morphed and rotated geometry."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.airfoil.body import ALPHA_AXIS, REYNOLDS_AXIS, SHAPE_AXES, Body
from runner.cases.airfoil.rotation import phi_of, turn
from runner.cases.airfoil.shapes.placement import LEVEL, Placement
from runner.errors import InputError
from runner.runtime.arrays import Array
from runner.splines.basis import in_each_element
from runner.splines.grid import Grid, determinant
from runner.splines.location import locate

OFF_THE_WALL = 0.25  # in layers: the conforming pressure has no value at the tip of a sharp trailing edge
STEP = 1e-5  # in elements, for differences of the velocity
NOSE = np.array([-0.5, 0.0])  # the origin of the body's frame


class Lattice(NamedTuple):
    """Values (rings, rays, ...) on a refinement of the grid, in units of the chord and u_inf.

    The last ray repeats the first.
    """

    points: Array
    velocity: Array
    cp: Array


def lattice_parameters(shape: tuple[int, int], refine: int) -> tuple[Array, Array]:
    """(t, s) of `refine` points to an element's side, each (rings, rays)."""
    t, s = np.meshgrid(*(np.linspace(0, count, refine * count + 1) for count in shape), indexing="ij")
    return t, s


def pressure_parameters(t: Array, s: Array, around: int) -> tuple[Array, Array]:
    """Move the parameters at the trailing edge's tip just off the wall."""
    return np.where(np.minimum(s, around - s) < 1, np.maximum(t, OFF_THE_WALL), t), s


def surface_parameters(around: int) -> tuple[Array, Array]:
    """(t, s) of the points where values on the surface are given."""
    s = in_each_element(around, np.array([0.5]))
    return np.zeros_like(s), s


def in_body_frame(frame: str) -> bool:
    if frame not in ("wind", "body"):
        raise InputError(f"frame={frame!r} is not a choice. Use 'wind' or 'body'.")
    return frame == "body"


@dataclass(frozen=True, eq=False)
class FlowField:
    """The dofs are in the solver's units. Methods of the parameters (t, s) answer in units of the chord and u_inf.

    The `point` is that of the body's own shape. Angles, lengths and frames are those of the file that it is placed in.
    """

    body: Body
    point: Array
    velocity_dofs: Array
    pressure_dofs: Array
    u_inf: float = 1.0
    chord: float = 1.0
    placement: Placement = LEVEL

    @property
    def alpha(self) -> float:
        return float(self.point[ALPHA_AXIS]) - self.placement.pitch

    @property
    def reynolds(self) -> float:
        return float(self.point[REYNOLDS_AXIS]) / self.placement.scale

    @property
    def phi(self) -> float:
        return float(phi_of(self.alpha))

    @cached_property
    def grid(self) -> Grid:
        """The grid round this shape, before it is turned."""
        return self.body.grid(self.point[SHAPE_AXES])

    def velocity(self, points: ArrayLike, frame: str = "wind") -> Array:
        """The velocity (..., 2) at points (..., 2), along the frame's axes. NaN outside the fluid."""
        inside, t, s = self._locate(points, frame)
        values = np.full((*inside.shape, 2), np.nan)
        values[inside] = self.u_inf * self.velocity_at(t, s)
        return turn(values, -self.phi) if in_body_frame(frame) else values

    def pressure(self, points: ArrayLike, frame: str = "wind") -> Array:
        """The pressure over density (...) at points (..., 2). NaN outside the fluid."""
        inside, t, s = self._locate(points, frame)
        values = np.full(inside.shape, np.nan)
        values[inside] = self.u_inf**2 / 2 * self.cp_at(t, s)
        return values

    def in_frame(self, t: Array, s: Array, frame: str) -> Array:
        """The coordinates (n, 2) in a frame."""
        position = self.geometry(t, s)[""]
        return turn(position, -self.phi) - NOSE if in_body_frame(frame) else self.chord * position

    def lattice(self, refine: int = 2, reach: float = np.inf) -> Lattice:
        """The flow with `refine` points to an element's side, on the rings that come within `reach` chords."""
        t, s = lattice_parameters(self.grid.shape, refine)
        near = np.linalg.norm(self.grid.lattice(t[:, 0], s[0]), axis=2).min(axis=1) < reach
        shape, t, s = t[near].shape, t[near].ravel(), s[near].ravel()
        velocity = np.zeros((len(t), 2))
        velocity[t > 0] = self.velocity_at(t[t > 0], s[t > 0])
        cp = self.cp_at(*pressure_parameters(t, s, self.grid.shape[1]))
        return Lattice(self.geometry(t, s)[""].reshape(*shape, 2), velocity.reshape(*shape, 2), cp.reshape(shape))

    def geometry(self, t: Array, s: Array) -> dict[str, Array]:
        """The position X = R(phi theta) z under "", and its derivatives under "t" and "s"."""
        return self._geometry(t, s, self.body.elements.grid.evaluate(t, s, 1))

    def _geometry(self, t: Array, s: Array, reference: dict[str, Array]) -> dict[str, Array]:
        morphed = self.grid.evaluate(t, s, 1) if len(self.body.morph) else dict(reference)
        symbols, across = self.body.rotation.symbols(reference[""]), turn(morphed[""], np.pi / 2)
        phi, scale = phi_of(self.point[ALPHA_AXIS]), self.placement.scale
        for name in "ts":
            angle_slope = phi * symbols["g"] * (reference[""] * reference[name]).sum(axis=1)
            morphed[name] = morphed[name] + angle_slope[:, None] * across
        turned = {name: scale * turn(values, phi * symbols["theta"]) for name, values in morphed.items()}
        return turned | {"": turned[""] + turn(np.array(self.placement.shift), self.phi)}

    def velocity_at(self, t: Array, s: Array) -> Array:
        elements = self.body.elements
        reference = elements.grid.evaluate(t, s, 1)
        velocity = elements.velocity_of(elements.components(self.velocity_dofs, t, s), reference)
        if not self.body.piola:
            return velocity
        # The Piola map keeps the fluxes through the grid's lines.
        physical = self._geometry(t, s, reference)
        along_t, along_s = determinant(reference | {"t": velocity}), determinant(reference | {"s": velocity})
        fluxes = along_t[:, None] * physical["t"] + along_s[:, None] * physical["s"]
        return self.placement.scale * fluxes / determinant(physical)[:, None]

    def cp_at(self, t: Array, s: Array) -> Array:
        dofs, values = self.body.elements.pressure_values(t, s)
        return 2 / self.point[REYNOLDS_AXIS] * (values * self.pressure_dofs[dofs]).sum(axis=1)

    def vorticity_at(self, t: Array, s: Array) -> Array:
        """The curl, (u_t . X_s - u_s . X_t) / det, by central differences. t must lie within the grid."""
        geometry, around = self.geometry(t, s), self.grid.shape[1]
        by_t = self.velocity_at(t + STEP, s) - self.velocity_at(t - STEP, s)
        by_s = self.velocity_at(t, (s + STEP) % around) - self.velocity_at(t, (s - STEP) % around)
        return (by_t * geometry["s"] - by_s * geometry["t"]).sum(axis=1) / (2 * STEP * determinant(geometry))

    def _locate(self, points: ArrayLike, frame: str) -> tuple[Array, Array, Array]:
        given = np.asarray(points, dtype=float)
        if given.shape[-1:] != (2,):
            raise InputError(f"Points of shape {given.shape} were given. Give (x, y) along the last axis.")
        position = turn(given + NOSE, self.phi) if in_body_frame(frame) else given / self.chord
        t, s = locate(self.geometry, self.grid.shape, position.reshape(-1, 2))
        inside = np.isfinite(t)
        return inside.reshape(given.shape[:-1]), t[inside], s[inside]
