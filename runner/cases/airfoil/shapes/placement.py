"""Where a family's shape lies in a file's coordinates.

The solver measures the angle from a file's x axis, and takes its extent in x for the chord. So a file that is pitched
holds a level shape at another angle of attack and of a slightly longer chord.
"""

from dataclasses import dataclass

import numpy as np

from runner.cases.airfoil.forces import QUARTER_CHORD
from runner.cases.airfoil.rotation import phi_of, turn
from runner.runtime.arrays import Array


@dataclass(frozen=True)
class Placement:
    """A shape is turned nose-up by the `pitch` in degrees, enlarged by the `scale` and then moved by the `shift`."""

    pitch: float = 0.0
    scale: float = 1.0
    shift: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def joining(cls, ours: Array, theirs: Array, pitch: float, scale: float) -> "Placement":
        """The one that takes our point to theirs."""
        x, y = (theirs - cls(pitch, scale)(ours)).tolist()
        return cls(float(pitch), float(scale), (x, y))

    def __call__(self, points: Array) -> Array:
        """The shape's points (..., 2) in the file's coordinates."""
        return self.scale * turn(points, phi_of(self.pitch)) + self.shift

    def forces(self, alpha: Array, own: Array) -> Array:
        """The file's cd, cl and cm (3, n) at its angles (n,), from the shape's `own`. The map is linear."""
        cd, cl, cm = self.scale * own
        return np.array([cd, cl, self.scale * cm + self._moment(phi_of(alpha), cd, cl)])

    def moment_slope(self, alpha: Array, cd: Array, cl: Array) -> Array:
        """What the derivative of the file's cm by alpha gains, since the arm of its force (cd, cl) turns."""
        return phi_of(1.0) * self._moment(phi_of(alpha) + np.pi / 2, cd, cl)

    def _moment(self, phi: Array, cd: Array, cl: Array) -> Array:
        """Nose-up about the file's quarter chord, of a force that acts at the shape's."""
        x, y = turn(self(QUARTER_CHORD) - QUARTER_CHORD, phi).T
        return y * cd - x * cl


LEVEL = Placement()
