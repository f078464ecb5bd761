"""The map X = R(phi theta(r)) x, which turns the body and leaves the outer boundary still."""

from dataclasses import dataclass

import numpy as np

from runner.runtime.arrays import Array

PAPER_PROFILE = 1.0, 10.0
MARGIN = 1.1  # of the rigid disc over the body's reach
WIDTH = 3.0  # the outer radius over the inner, for angles up to STEEP
STEEP = 35.0


def phi_of(alpha: float | Array) -> Array:
    """The counter-clockwise angle in radians for a nose-up angle of attack in degrees."""
    return -np.radians(alpha)


def turn(vectors: Array, angles: float | Array) -> Array:
    """Rotate vectors (..., 2) counter-clockwise."""
    cos, sin, x, y = np.cos(angles), np.sin(angles), vectors[..., 0], vectors[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


@dataclass(frozen=True)
class Rotation:
    """theta = (1 - z)^3 (1 + 3 z), where z runs from 0 at the radius `inner` to 1 at the radius `outer`."""

    inner: float
    outer: float

    def symbols(self, points: Array) -> dict[str, Array]:
        """x, y, theta, g = theta' / r and h = g' / r at points (..., 2): the symbols of the generated terms."""
        x, y = points[..., 0], points[..., 1]
        r, width = np.maximum(np.hypot(x, y), 1e-9), self.outer - self.inner
        z = np.clip((r - self.inner) / width, 0, 1)
        g = -12 * z * (1 - z) ** 2 / width / r
        curvature = -12 * (z > 0) * (1 - z) * (1 - 3 * z) / width**2
        return {"x": x, "y": y, "theta": (1 - z) ** 3 * (3 * z + 1), "g": g, "h": (curvature - g) / r**2}

    def move(self, points: Array, phi: float) -> Array:
        """The physical position of reference points. The map keeps r, so -phi gives its inverse."""
        return turn(points, phi * self.symbols(points)["theta"])


def paper_profile(reach: float, angle: float) -> Rotation:
    """The paper's rotation, which dies out at 10 chords."""
    return Rotation(*PAPER_PROFILE)


def compact_profile(reach: float, angle: float) -> Rotation:
    """A rotation that dies out near a body of that reach, so that the wake stands still and few modes hold it.

    The grid's shear goes as the angle, in degrees, over log(outer / inner), so steeper ranges get more room.
    """
    inner = round(MARGIN * reach, 2)
    return Rotation(inner, round(min(inner * WIDTH ** max(angle / STEEP, 1), PAPER_PROFILE[1]), 1))


PROFILES = {"paper": paper_profile, "compact": compact_profile}
