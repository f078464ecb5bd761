"""The parts of a readout for probes that cross cells.

A mode jumps between the cells of a moved mesh, although the flow that the modes sum to does not. So no fit can stand
for such a probe, and it is looked up in the cells that it may reach.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.fem.moving.readout import Reduced
from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import GEOMETRY_DEGREE
from runner.fem.triangles.flow import OFF_AXIS
from runner.fem.triangles.location import NEWTON_STEPS
from runner.fem.triangles.outline import cross
from runner.linalg.polynomials import Polynomial
from runner.runtime.arrays import Array

CORNERS = bernstein.exponents(GEOMETRY_DEGREE).argmax(axis=0)  # the functions that are 1 at the vertices
FOUND = 1e-9  # in reference coordinates


@dataclass(frozen=True, eq=False)
class Reach:
    """`nets` (1 + amplitudes, cells, 2, functions) are the terms of the maps of the cells that a probe may be in.

    `settings` gives its point, and then any direction. The velocity has this `degree`.
    """

    nets: Array
    settings: Polynomial
    axisymmetric: bool
    degree: int

    @cached_property
    def _corners(self) -> Array:
        return self.nets[..., CORNERS].transpose(0, 3, 1, 2).reshape(len(self.nets), -1)

    def find(self, geometry: Array, point: Array) -> tuple[int, Array, Array]:
        """The cell, the reference point (1, 2), and there the map's value and derivatives (3, 2)."""
        weights = np.concatenate([[1.0], geometry[: len(self.nets) - 1]])
        a, b, c = weights.dot(self._corners).reshape(3, -1, 2) - point
        shares = np.array([cross(b, c), cross(c, a), cross(a, b)])
        shares /= shares.sum(axis=0)
        cell = int(shares.min(axis=0).argmax())
        place, net = shares[None, 1:, cell], np.tensordot(weights, self.nets[:, cell], 1)
        coefficients = bernstein.jet_coefficients(GEOMETRY_DEGREE, 1) @ net.T
        for _ in range(NEWTON_STEPS):
            inside = place + self.axisymmetric * OFF_AXIS * (1 / 3 - place)
            jets = bernstein.basis(GEOMETRY_DEGREE, inside)[0] @ coefficients
            miss = point - jets[0]
            step = np.array([cross(miss, jets[2]), cross(jets[1], miss)]) / cross(jets[1], jets[2]) + inside - place
            if abs(step).max() < FOUND:
                break
            place = place + step
        return cell, inside, jets


@dataclass(frozen=True, eq=False)
class VelocityProbe:
    """`table` (functions, cells, coefficients) holds the velocity's functions there, over the output's size."""

    reach: Reach
    table: Array

    def value(self, flow: Reduced) -> float:
        point, direction = self.reach.settings(flow.variables).reshape(2, 2)
        cell, place, ((_, radius), *slopes) = self.reach.find(flow.conditions.geometry, point)
        reference = flow.velocity.dot(self.table[:, cell]).reshape(2, -1) @ bernstein.basis(self.reach.degree, place)[0]
        volume = cross(*slopes) * (radius if self.reach.axisymmetric else 1.0)
        return reference @ slopes @ direction / (volume * np.hypot(*direction))


@dataclass(frozen=True, eq=False)
class PressureProbe:
    """The same for the pressure's modes. `level` gives the weights of their mean, where that is held at zero, and
    `ambient` the pressure that they are above."""

    reach: Reach
    table: Array
    level: Polynomial
    ambient: Polynomial

    def value(self, flow: Reduced) -> float:
        cell, place, _ = self.reach.find(flow.conditions.geometry, self.reach.settings(flow.variables))
        weights = self.table[:, cell] @ bernstein.basis(self.reach.degree - 1, place)[0] - self.level(flow.variables)
        return weights.dot(flow.pressure()) + self.ambient(flow.variables)[0]
