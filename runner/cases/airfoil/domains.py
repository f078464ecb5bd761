"""The fluid's extent. Angles here are in turns, counter-clockwise from the wind's direction."""

from abc import ABC, abstractmethod

import numpy as np

from runner.runtime.arrays import Array

CROWDING_RADIUS, CROWDING_POWER = 1.5, 0.25  # in free air, the wake's rays close in as (radius / r)^(2 power)


class Domain(ABC):
    """A disc of that `radius`, in chords, whose half at x < 0 is the inflow.

    A mesh's layers and grading are multiplied by the two factors, and `degree` is the default one.
    """

    name: str
    words: str
    radius: float
    degree: int
    layer_factor: float
    grading_factor: float

    @abstractmethod
    def rays(self, turns: Array, radii: Array, tilt: float) -> Array:
        """The angles (radii, turns) on the conformal map's circles. That map turns the far field by `tilt`."""

    def outer_rays(self, turns: Array) -> Array:
        """The angles at which the rays meet the outer boundary."""
        return self.rays(turns, np.array([self.radius]), 0.0)[0]

    @abstractmethod
    def sponge(self, points: Array) -> Array:
        """The rate, in u_inf / chord, at which disturbances are damped at points (..., 2)."""

    @abstractmethod
    def remoteness(self, points: Array) -> Array:
        """The weight at points (..., 2) in the inner product that supremizers are found with."""


class PaperDomain(Domain):
    """The paper's disc, with evenly spaced rays."""

    name, words = "paper", "the paper's domain of 10 chords"
    radius, degree, layer_factor, grading_factor = 10.0, 2, 1.0, 1.0

    def rays(self, turns: Array, radii: Array, tilt: float) -> Array:
        return np.broadcast_to(turns, (len(radii), len(turns)))

    def sponge(self, points: Array) -> Array:
        return np.zeros(points.shape[:-1])

    def remoteness(self, points: Array) -> Array:
        return np.ones(points.shape[:-1])


class FreeAir(Domain):
    """A disc so large that its boundary changes the forces by less than 0.1%.

    A wake's width grows as the root of the distance, so the rays crowd towards it ever more.
    """

    name, words = "free_air", "free air"
    radius, degree, layer_factor, grading_factor = 1000.0, 3, 1.6, 3.0

    def rays(self, turns: Array, radii: Array, tilt: float) -> Array:
        r = radii[:, None]
        spacing = (1 + (r / CROWDING_RADIUS) ** 2) ** -CROWDING_POWER  # in the wake, over that of even rays
        angles = 2 * np.pi * ((turns + 0.5) % 1 - 0.5)
        # The spacing is that + (1 - that) (8 / 3) sin^4(angle / 2), whose integral is smooth all round.
        sparse = angles - 4 / 3 * np.sin(angles) + np.sin(2 * angles) / 6
        away_from_the_body = r**4 / (CROWDING_RADIUS**4 + r**4) * np.maximum(1 - 0.5 / r, 0) ** 2
        return (spacing * angles + (1 - spacing) * sparse) / (2 * np.pi) - tilt * away_from_the_body

    def sponge(self, points: Array) -> Array:
        # The far field has a continuum of barely damped modes, which would hide the body's own.
        depth = np.clip(np.log(np.linalg.norm(points, axis=-1) / 12) / np.log(5), 0, 1)
        return depth**2 * (3 - 2 * depth)

    def remoteness(self, points: Array) -> Array:
        # A test that reaches to the distance r turns a velocity's error into Re r times as much of the pressure's.
        return np.maximum(np.linalg.norm(points, axis=-1) / PaperDomain.radius, 1) ** 2


DOMAINS: dict[str, Domain] = {domain.name: domain for domain in (PaperDomain(), FreeAir())}
