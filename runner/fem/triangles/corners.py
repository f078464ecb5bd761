"""The corners at which the stress is infinite, and the quantities that this leaves without a finite value.

Near a corner the flow is Stokes flow, and its stress goes as r^(lambda - 1). Where the given velocity jumps, lambda is
0 and even the force is infinite. Where the angle in the fluid is too wide, lambda lies between 0 and 1.
"""

import numpy as np

from runner.fem.triangles.conditions import BoundaryConditions, Kind
from runner.fem.triangles.outline import cross, norm
from runner.fem.triangles.problem import (
    Force,
    MaxShear,
    MeanShear,
    PressureAt,
    PressureDrop,
    Quantity,
    Torque,
    VelocityAt,
)
from runner.runtime.arrays import Array

KINK = 2e-3  # in radians: a smaller one changes the stress by under 1% over the lengths that a mesh can resolve
LEAST_JUMP = 1e-3  # of the greatest given speed: likewise
WIDEST_AT_OUTLET = np.radians(100)  # about where lambda falls below 1 between a wall and an outlet
AT_CORNER = 1e-9  # of the region's extent: a point so near a corner is meant to be on it


class Corners:
    """Flags for the start of each segment: whether the velocity `jumps`, and whether the stress is `singular`.

    At `joints` the name changes, so that an adjoint may be singular even where the flow is not.
    """

    def __init__(self, boundary: BoundaryConditions) -> None:
        self._boundary, self._outline = boundary, boundary.outline
        self.joints = self._outline.names != self._outline.names[self._outline.preceding]
        self.jumps = self._jumps()
        self.singular = self.jumps | self._too_wide()

    def unbounded(self) -> dict[str, str]:
        """For each quantity without a finite value, a sentence that says why."""
        reasons = {name: self._reason(quantity) for name, quantity in self._boundary.problem.quantities.items()}
        return {name: f"{name} has no finite value: {reason}" for name, reason in reasons.items() if reason}

    def _reason(self, quantity: Quantity) -> str | None:
        points = self._outline.polygons[:, 0]
        # On the axis the radius makes up for a stress of 1 / r.
        forceful = self.jumps & ~(self._boundary.problem.axisymmetric & self._outline.on_axis(points))
        match quantity:
            case MaxShear():
                faults = self.singular & self._touching(quantity.boundary)
            case Force() | Torque() | MeanShear():
                faults = forceful & self._touching(quantity.boundary)
            case PressureDrop():
                faults = forceful & (self._touching(quantity.upstream) | self._touching(quantity.downstream))
            case PressureAt() | VelocityAt():
                here = norm(points - quantity.point) <= AT_CORNER * self._outline.extent
                faults = here & (self.singular if isinstance(quantity, PressureAt) else self.jumps)
            case _:
                return None
        if not faults.any():
            return None
        corner = faults.argmax()
        before, after = self._outline.names[[self._outline.preceding[corner], corner]]
        place = f"at a corner of {after}" if before == after else f"where {before} meets {after}"
        if self.jumps[corner]:
            return (
                f"the velocity jumps {place}, and the stress there is infinite. Let the velocity fall to that of its "
                f"neighbour, as a developed profile does, or measure away from there."
            )
        return (
            f"the stress is infinite {place}, where the fluid fills an angle of "
            f"{np.degrees(self._outline.angles[corner]):.4g} degrees. Round that corner, or measure away from it."
        )

    def _touching(self, name: str) -> Array:
        """The corners of a boundary, unless its stress is given."""
        named = self._boundary.named(name) & ~self._boundary.open
        return named | named[self._outline.preceding]

    def _jumps(self) -> Array:
        boundary, preceding = self._boundary, self._outline.preceding
        velocities, tangents = boundary.end_velocities(), self._outline.tangents
        difference = velocities[:, 0] - velocities[preceding, 1]
        sizes = norm(difference) * (boundary.given & boundary.given[preceding])
        for kinds, tangent in (boundary.kinds, tangents[:, 0]), (boundary.kinds[preceding], tangents[preceding, 1]):
            sizes += abs(cross(tangent, difference)) * (kinds == Kind.SLIP)
            sizes += abs((tangent * difference).sum(axis=1)) * (kinds == Kind.PRESSURE_INLET)
        return sizes > LEAST_JUMP * norm(boundary.chord_velocities()).max()

    def _too_wide(self) -> Array:
        boundary, preceding, angles = self._boundary, self._outline.preceding, self._outline.angles
        kinds = np.where(boundary.given, Kind.WALL, boundary.kinds)
        first, second = np.sort([kinds, kinds[preceding]], axis=0)
        widest = np.where(second == Kind.WALL, np.pi, np.pi / 2)
        widest[(first == Kind.WALL) & (second == Kind.OUTLET)] = WIDEST_AT_OUTLET
        smooth = (first == second) & (abs(angles - np.pi) <= KINK)
        return (angles > widest + KINK) & ~smooth
