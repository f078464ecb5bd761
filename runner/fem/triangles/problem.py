"""A flow problem at one set of parameter values, in plain numbers and SI units.

In an axisymmetric problem x is the axis and y the radius. Flow rates, forces and torques are those of the whole body of
revolution, or of the whole `thickness` of a plane one. A field takes points (n, 2) and gives vectors (n, 2).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from runner.runtime.arrays import Array

Field = Callable[[Array], Array]
Vector = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Segment:
    """A smooth piece of the boundary with that `name`. `curve(t)` gives its points (n, 2) for t (n,) from 0 to 1."""

    name: str
    curve: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Region:
    """Closed loops with the fluid on their left: the outline, and then each hole. Each segment ends where the next
    starts, to round-off. Other values of the parameters give the same segments in the same order."""

    loops: tuple[tuple[Segment, ...], ...]


@dataclass(frozen=True, eq=False)
class GivenVelocity:
    """An inlet with this `velocity`, or if it is a `wall`, one that slides along itself. None is at rest."""

    velocity: Field | None
    wall: bool


@dataclass(frozen=True)
class GivenFlow:
    """The volume `rate` that enters along the normal (negative if it leaves), or instead the `mean_velocity` that
    does. The `profile` is "developed" or "uniform"."""

    rate: float | None
    mean_velocity: float | None
    profile: str


@dataclass(frozen=True)
class GivenPressure:
    """viscosity du/dn - p n = -pressure n. At an `inlet` the flow also enters along the normal."""

    pressure: float
    inlet: bool


@dataclass(frozen=True)
class Slip:
    """A line of symmetry, or the axis: nothing crosses, and there is no shear."""


Condition = GivenVelocity | GivenFlow | GivenPressure | Slip


@dataclass(frozen=True)
class PressureDrop:
    """The mean pressure on one boundary less that on another, weighted by area."""

    upstream: str
    downstream: str


@dataclass(frozen=True)
class FlowRate:
    """The volume that leaves through a boundary."""

    boundary: str


@dataclass(frozen=True)
class Force:
    """Of the fluid on a boundary, along a unit vector."""

    boundary: str
    direction: Vector


@dataclass(frozen=True)
class Torque:
    """Of the fluid on a boundary, counter-clockwise."""

    boundary: str
    about: Vector


@dataclass(frozen=True)
class PressureAt:
    point: Vector


@dataclass(frozen=True)
class VelocityAt:
    """Along a unit vector, or the speed if that is None."""

    point: Vector
    direction: Vector | None


@dataclass(frozen=True)
class MaxShear:
    boundary: str


@dataclass(frozen=True)
class MeanShear:
    boundary: str


@dataclass(frozen=True)
class Reattachment:
    """The distance along a wall, from its upstream end, at which the last backflow ends, or 0."""

    boundary: str


Quantity = PressureDrop | FlowRate | Force | Torque | PressureAt | VelocityAt | MaxShear | MeanShear | Reattachment


@dataclass(frozen=True, eq=False)
class FlowProblem:
    """`conditions` has one for every name of the region. `viscosity` is the dynamic one.

    With `shallow`, the flow is the mean over the gap `thickness` between two plates.
    """

    region: Region
    conditions: Mapping[str, Condition]
    quantities: Mapping[str, Quantity]
    density: float
    viscosity: float
    axisymmetric: bool = False
    thickness: float = 1.0
    shallow: bool = False
