"""What happens on the body: pressure, friction, their parts of the drag, and separation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from runner.cases.airfoil.fields import FlowField, surface_parameters
from runner.runtime.arrays import Array
from runner.splines.basis import gauss_rule, in_each_element


class SurfacePressure(NamedTuple):
    """The pressure coefficient at (x, y), from the trailing edge over the upper side."""

    x: Array
    y: Array
    cp: Array


class Surface(NamedTuple):
    """The same with the skin friction cf, which is positive where the flow runs from the nose to the tail."""

    x: Array
    y: Array
    cp: Array
    cf: Array


def surface_pressure(field: FlowField, frame: str = "body") -> SurfacePressure:
    """In the middle of each element on the body."""
    t, s = surface_parameters(field.grid.shape[1])
    x, y = field.in_frame(t, s, frame).T
    return SurfacePressure(x, y, field.cp_at(t, s))


def surface(field: FlowField, frame: str = "body") -> Surface:
    _, s = surface_parameters(field.grid.shape[1])
    towards_tail = np.where(s < _nose(field), -1, 1)
    return Surface(*surface_pressure(field, frame), towards_tail * _shear(field, s))


def drag_parts(field: FlowField) -> tuple[float, float]:
    """The integrals of the pressure and of the friction along the wind. They are no part of how cd is found."""
    local, weights = gauss_rule(field.grid.basis.angular.degree + 1)
    s, weights = in_each_element(field.grid.shape[1], local), np.tile(weights, field.grid.shape[1])
    dx, dy = field.geometry(np.zeros_like(s), s)["s"].T
    return float(-weights @ (_at_wall(field, field.cp_at, s) * dy)), float(weights @ (_shear(field, s) * dx))


def separation(field: FlowField) -> tuple[float, float]:
    """x in the body's frame where the flow first leaves the upper and the lower side, or NaN if it stays attached."""
    around = field.grid.shape[1]
    s = in_each_element(around, np.array([0.5]))
    shear, x = _shear(field, s), field.in_frame(np.zeros_like(s), s, "body")[:, 0]
    # The flow runs away from the point where it meets the body, and towards those where it leaves.
    meeting = np.flatnonzero((shear[:-1] < 0) & (shear[1:] >= 0))
    if not len(meeting):
        return np.nan, np.nan
    front = meeting[np.argmin(x[meeting])]
    leaving = np.flatnonzero((shear[:-1] >= 0) & (shear[1:] < 0))
    where = s[leaving] + shear[leaving] / (shear[leaving] - shear[leaving + 1])
    sides = where[leaving < front][-1:], where[leaving > front][:1]
    upper, lower = (field.in_frame(0 * at, at, "body")[0, 0] if len(at) else np.nan for at in sides)
    return float(upper), float(lower)


def _nose(field: FlowField) -> float:
    s = np.linspace(0, field.grid.shape[1], 1001)
    return float(s[np.argmin(field.grid.lattice(np.zeros(1), s)[0, :, 0])])


def _shear(field: FlowField, s: Array) -> Array:
    """The wall's shear stress over the dynamic pressure, counter-clockwise."""
    return 2 / field.reynolds * _at_wall(field, field.vorticity_at, s)


def _at_wall(field: FlowField, values_at: Callable[[Array, Array], Array], s: Array) -> Array:
    """Values on the wall, extrapolated from the Gauss points of the first layers, where they are most accurate.

    They are first multiplied by the grid's scale, which takes out their singularity at a sharp trailing edge.
    """
    count = field.grid.basis.radial.degree - field.body.elements.contravariant
    heights = in_each_element(3 if count == 1 else 2, gauss_rule(count)[0])
    t, along = (values.ravel() for values in np.meshgrid(np.r_[0, heights], s, indexing="ij"))
    scales = np.linalg.norm(field.geometry(t, along)["s"], axis=1).reshape(-1, len(s))
    values = values_at(t[len(s) :], along[len(s) :]).reshape(-1, len(s))
    return np.polynomial.polynomial.polyfit(heights, values * scales[1:], max(count, 2))[0] / scales[0]
