"""A case file over its ranges, as a `Case` for the solver and the offline stages."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from runner.cases.general.ranged.parametrization import CaseRange
from runner.fem.case import discretization_of
from runner.fem.moving.discretization import MovingDiscretization
from runner.fem.moving.quantities import MovingQuantities
from runner.fem.triangles.steady import DEGREE
from runner.files.keys import content_key
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array

TRIANGLES_VERSION = 1  # raise it with any change to the forms on triangles that alters their results
ACROSS = 0.5  # from the middle of a range to its end, a flow changes by about half
ONSET_LENGTH = 3.0  # in unit coordinates: an onset changes smoothly, by some tens of per cent across a range
COST_OF_A_CELL = 10  # in cells of the O-grid, which have far fewer unknowns


@dataclass(frozen=True, eq=False)
class RangedCase:
    """`samples` are points across the range whose problems are valid. The first is that of the reference mesh.

    `flows_key` is a hash of the flows at all points, and `outputs_key` one of what is measured on them.
    """

    parametrization: CaseRange
    quantities: MovingQuantities
    samples: Array
    flows_key: str
    outputs_key: str
    degree: int = DEGREE

    tolerance = 1e-8  # far below any model's error, and above the round-off of a graded mesh

    @cached_property
    def key(self) -> str:
        return content_key(TRIANGLES_VERSION, self.flows_key, self.degree)

    @property
    def title(self) -> str:
        return f"{self.parametrization.name} on {len(self.parametrization.family.mesh.cells)} triangles"

    @property
    def space(self) -> ParameterSpace:
        return self.parametrization.inputs.space

    @property
    def cells(self) -> int:
        return COST_OF_A_CELL * len(self.parametrization.family.mesh.cells)

    @property
    def needs(self) -> Array:
        return np.ones(len(self.space.axes))

    @property
    def onset_lengths(self) -> dict[str, float]:
        """Over which the onset of instability is likely to change: least where the Reynolds number changes most."""
        space, case = self.space, self.parametrization
        ends = [case.conditions(space.at(sign * np.eye(len(space.free)))) for sign in (1, -1)]
        ahead, behind = (end.reynolds * np.linalg.norm(end.data, axis=-1) for end in ends)
        changes = np.nan_to_num(abs(ahead - behind) / (ahead + behind))
        return {space.names[axis]: ONSET_LENGTH / (1 + change) for axis, change in zip(space.free, changes)}

    def discretize(self) -> MovingDiscretization:
        case = self.parametrization
        return MovingDiscretization(case.family, self.quantities, case.conditions(self.samples), self.degree)

    def positions(self, points: Array) -> Array:
        positions = np.zeros(points.shape)
        positions[..., self.space.free] = ACROSS * self.space.unit(points)
        return positions

    def admissible(self, points: Array) -> Array:
        """A fluid at rest teaches nothing, and has no relative error."""
        return self.parametrization.admissible(points) & self.parametrization.drives_a_flow(points)

    def describe(self, point: Array) -> str:
        return ", ".join(f"{name}={value:.4g}" for name, value in zip(self.space.names, point))

    def start_from(self, coarser: "RangedCase", portable: Array) -> Array:
        setup = discretization_of(self)
        assert isinstance(setup, MovingDiscretization)
        return setup.unknowns_near(portable, coarser.degree)

    def finer(self) -> "RangedCase":
        """The same flows at one degree more."""
        return replace(self, degree=self.degree + 1)
