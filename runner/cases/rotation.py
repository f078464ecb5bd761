"""The map X = R(phi theta(r)) x, which turns the body and leaves the outer boundary still."""

from dataclasses import dataclass

import numpy as np

from runner.runtime.arrays import Array

RADIUS = 10.0  # of the domain, in chords


def phi_of(alpha: float | Array) -> Array:
    """The counter-clockwise angle in radians for a nose-up angle of attack in degrees."""
    return -np.radians(alpha)


def turn(vectors: Array, angles: float | Array) -> Array:
    """Rotate vectors (..., 2) counter-clockwise."""
    cos, sin, x, y = np.cos(angles), np.sin(angles), vectors[..., 0], vectors[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


@dataclass(frozen=True)
class Rotation:
    """theta is 1 within the radius `inner` and falls to 0 at the outer boundary."""

    inner: float = 1.0

    def symbols(self, points: Array) -> dict[str, Array]:
        """x, y, theta, g = theta' / r and h = g' / r at points (..., 2): the symbols of the generated terms."""
        x, y = points[..., 0], points[..., 1]
        r, width = np.maximum(np.hypot(x, y), 1e-9), RADIUS - self.inner
        z = np.clip((r - self.inner) / width, 0, 1)
        g = -12 * z * (1 - z) ** 2 / width / r
        curvature = -12 * (z > 0) * (1 - z) * (1 - 3 * z) / width**2
        return {"x": x, "y": y, "theta": (1 - z) ** 3 * (3 * z + 1), "g": g, "h": (curvature - g) / r**2}

    def move(self, points: Array, phi: float) -> Array:
        """The physical position of reference points. The map keeps r, so -phi gives its inverse."""
        return turn(points, phi * self.symbols(points)["theta"])

    def push(self, points: Array, vectors: Array, phi: float) -> Array:
        """The Jacobian of the map times vectors at reference points."""
        symbols = self.symbols(points)
        shear = phi * symbols["g"] * (points * vectors).sum(axis=-1)
        return turn(vectors + shear[..., None] * turn(points, np.pi / 2), phi * symbols["theta"])
