"""Smooth curves. Each gives its points (n, 2) for t (n,) from 0 to 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from runner.runtime.arrays import Array

Curve = Callable[[Array], Array]

TANGENT_STEP = 1e-5  # balances round-off against the error of a central difference
ENDS = np.array([0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Line:
    start: Array
    end: Array

    def __call__(self, t: Array) -> Array:
        return self.start + t[:, None] * (self.end - self.start)


@dataclass(frozen=True, eq=False)
class Arc:
    """A circular arc that turns left by `sweep` radians, less than a whole turn. It may be all but straight."""

    start: Array
    end: Array
    sweep: float

    def __call__(self, t: Array) -> Array:
        turns = self.sweep / (2 * np.pi)
        chord = complex(*(self.end - self.start))
        offset = chord * t * np.sinc(t * turns) / np.sinc(turns) * np.exp(0.5j * (t - 1) * self.sweep)
        return self.start + np.column_stack([offset.real, offset.imag])


@dataclass(frozen=True, eq=False)
class Ellipse:
    """centre + major cos(a) + minor sin(a), for the angle a from 0 to 2 pi."""

    centre: Array
    major: Array
    minor: Array

    def __call__(self, t: Array) -> Array:
        angle = 2 * np.pi * t[:, None]
        return self.centre + self.major * np.cos(angle) + self.minor * np.sin(angle)


@dataclass(frozen=True, eq=False)
class Rational:
    """A spline of (w x, w y, w), for weights w."""

    spline: Any

    def __call__(self, t: Array) -> Array:
        weighted = self.spline(t)
        return weighted[:, :2] / weighted[:, 2:]


@dataclass(frozen=True, eq=False)
class Part:
    """The curve from `first` to `last`, which may be the smaller."""

    curve: Curve
    first: float
    last: float

    def __call__(self, t: Array) -> Array:
        return self.curve((1 - t) * self.first + t * self.last)


@dataclass(frozen=True, eq=False)
class Shifted:
    """The curve with its ends displaced by `shifts` (2, 2), and its other points in proportion."""

    curve: Curve
    shifts: Array

    def __call__(self, t: Array) -> Array:
        return self.curve(t) + np.column_stack([1 - t, t]) @ self.shifts


def part(curve: Curve, first: float, last: float) -> Curve:
    if isinstance(curve, Line):
        return Line(*curve(np.array([first, last])))
    return Part(curve, first, last)


def with_ends(curve: Curve, start: Array, end: Array) -> Curve:
    if isinstance(curve, Line):
        return Line(start, end)
    shifts = np.array([start, end]) - curve(ENDS)
    return Shifted(curve, shifts) if shifts.any() else curve


def point_at(curve: Curve, t: float) -> Array:
    return curve(np.array([t]))[0]


def velocity_at(curve: Curve, t: float) -> Array:
    """The derivative by t, from the parabola through three points that lie on the curve."""
    middle = min(max(t, TANGENT_STEP), 1 - TANGENT_STEP)
    before, at, after = curve(np.clip(middle + TANGENT_STEP * np.array([-1, 0, 1]), 0, 1))
    return ((after - before) / 2 + (t - middle) / TANGENT_STEP * (after - 2 * at + before)) / TANGENT_STEP


def tangent_at(curve: Curve, t: float) -> Array:
    velocity = velocity_at(curve, t)
    return velocity / (np.hypot(*velocity) or 1.0)


def turn(before: Array, after: Array) -> Array:
    """The angle from one direction (..., 2) to another, in radians and positive to the left."""
    return np.arctan2(cross(before, after), (before * after).sum(axis=-1))


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def arc_through(start: Array, through: Array, end: Array) -> Arc:
    return Arc(start, end, 2 * float(turn(through - start, end - through)))


def circle(centre: Array, radius: float) -> list[Curve]:
    """Its two halves."""
    right = centre + np.array([radius, 0])
    left = centre - np.array([radius, 0])
    return [Arc(right, left, np.pi), Arc(left, right, np.pi)]


def spline_through(points: Array) -> Curve:
    """The cubic spline by chord length, through points of which no two neighbours are the same.

    If the last point is the first, it has no corner there.
    """
    if len(points) == 2:
        return Line(*points)
    lengths = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    closed = (points[0] == points[-1]).all()
    return CubicSpline(lengths / lengths[-1], points, bc_type="periodic" if closed else "not-a-knot")
