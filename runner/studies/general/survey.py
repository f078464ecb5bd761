"""A case's problems at points across its ranges, which cost no solve."""

import logging
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from runner.cases.general.case import Case
from runner.errors import InputError
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.problem import FlowProblem
from runner.files.keys import content_key
from runner.offline.sampling import sobol_unit
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.progress import stage

BASE_POINTS, POINTS_AN_AXIS = 32, 48  # enough to fit the geometry as a polynomial, to many digits
LEAST_VALID = 0.25  # of the points: a range with fewer is more likely a mistake than a wish
HASHED = 12  # problems, which stand for all in a key
OTHER_SEGMENTS = "The geometry gains or loses a segment there, as when a fillet or a wall shrinks to nothing."

log = logging.getLogger(__name__)


class Surveyed(NamedTuple):
    """The boundary of the problem at a point, or else its `fault`."""

    point: Array
    boundary: BoundaryConditions | None
    fault: str = ""


class RangeSurvey:
    """`valid` starts with the point nearest the middle, whose geometry is the reference for all others."""

    def __init__(self, case: Case, space: ParameterSpace) -> None:
        self.case, self.space, axes = case, space, len(space.free)
        self._segments: list[list[str]] | None = None
        scattered = sobol_unit(axes, BASE_POINTS + POINTS_AN_AXIS * axes, seed=3)
        inward = scattered[np.argsort(np.linalg.norm(scattered, axis=1))]
        self.all: list[Surveyed] = []
        with stage("Problems across the range", 1 + len(inward) + len(self.corners)) as advance:
            for unit in np.zeros(axes), *inward, *self.corners:
                self.all.append(self.at(space.at(unit)))
                advance()
        self.valid = [each for each in self.all if each.boundary]
        faults = Counter(each.fault for each in self.all if each.fault)
        if len(self.valid) < LEAST_VALID * len(self.all):
            raise InputError(
                f"The case is invalid at {faults.total()} of {len(self.all)} points of its ranges, such as "
                f"{self.first_fault} Narrow the ranges: task=check draws the geometry at their ends."
            )

    @cached_property
    def corners(self) -> Array:
        """Unit coordinates in which each pair of axes takes all four pairs of ends. The first is all high."""
        axes = len(self.space.free)
        count = 2 ** min(axes, max(3, axes.bit_length()))
        columns = sorted(range(1, count), key=lambda column: (column.bit_count() % 2 == 0, column.bit_count()))
        return hadamard(count)[:, columns[:axes]].astype(float)

    @property
    def first_fault(self) -> str:
        point, _, fault = next(each for each in self.all if each.fault)
        return f"{self.describe(point)}. {fault}"

    def describe(self, point: Array) -> str:
        return ", ".join(f"{self.space.names[axis]}={point[axis]:.4g}" for axis in self.space.free)

    def named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.space.names, point.tolist()))

    def at(self, point: Array) -> Surveyed:
        try:
            problem = self.case.problem(self.named(point))
        except InputError as error:
            return Surveyed(point, None, str(error))
        segments = [[segment.name for segment in loop] for loop in problem.region.loops]
        self._segments = self._segments or segments
        return (
            Surveyed(point, BoundaryConditions(problem))
            if segments == self._segments
            else Surveyed(point, None, OTHER_SEGMENTS)
        )

    @cached_property
    def key(self) -> str:
        """A hash of the flows, whatever the outputs, the names of files and the spelling of expressions."""
        parts = (part for each in self._hashed for part in _flow_parts(each))
        return content_key(self.space, len(self.valid), *parts)

    @cached_property
    def outputs_key(self) -> str:
        outputs = {
            name: getattr(getattr(each, "term", None), "expression", None) for name, each in self.case.outputs.items()
        }
        units = [each.unit.size for each in self.case.outputs.values()]
        definitions = [term.expression for term in self.case.variables.definitions.values()]
        return content_key(outputs, units, definitions, [each.problem.quantities for each in self._hashed])

    @property
    def _hashed(self) -> list[BoundaryConditions]:
        chosen = np.linspace(0, len(self.valid) - 1, HASHED).astype(int)
        return [boundary for index in chosen if (boundary := self.valid[index].boundary)]


def _flow_parts(boundary: BoundaryConditions) -> list[object]:
    problem: FlowProblem = boundary.problem
    fluid = problem.density, problem.viscosity, problem.thickness, problem.axisymmetric, problem.shallow
    arrays = boundary.outline.polygons, boundary.chord_velocities(), boundary.pressures, boundary.kinds
    return [fluid, list(boundary.outline.names), *arrays]
