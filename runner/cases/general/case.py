"""A case as it was read, and the flow problem that it poses at any values of its parameters."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from runner.cases.general.boundaries import Boundary
from runner.cases.general.entries import Place
from runner.cases.general.geometry.curves import Curve
from runner.cases.general.geometry.drawing import Drawing
from runner.cases.general.geometry.loops import Loop, check_count, check_region, on_the_axis, oriented, spelled
from runner.cases.general.geometry.typed import TypedGeometry
from runner.cases.general.outputs import Measured, Output
from runner.cases.general.parameters import Variables
from runner.cases.general.readings import Readings
from runner.cases.general.terms import Term, Values
from runner.cases.general.units import Units
from runner.fem.triangles.checks import ProblemError, check_problem
from runner.fem.triangles.problem import FlowProblem, Region, Segment
from runner.runtime.arrays import Array

Point = Mapping[str, float]
ALONG_THE_AXIS = 1e-9  # the radial part of a direction that round-off explains


@dataclass(frozen=True)
class Fluid:
    density: Term
    viscosity: Term
    kinematic: bool

    def properties(self, values: Values, units: Units) -> tuple[float, float]:
        """The density and the dynamic viscosity, in SI units."""
        density = self.density.positive(values) * units["density"].size
        unit = density * units["kinematic_viscosity"].size if self.kinematic else units["viscosity"].size
        return density, self.viscosity.positive(values) * unit


@dataclass(frozen=True, eq=False)
class Case:
    """`boundaries` has one for every name of the geometry. `notes` say what was assumed in reading the case.

    `files` are the case file and those that it names, such that they can be read again from any one folder.
    """

    name: str
    axisymmetric: bool
    units: Units
    depth: Term | None
    fluid: Fluid
    variables: Variables
    geometry: TypedGeometry | Drawing
    boundaries: Mapping[str, Boundary]
    outputs: Mapping[str, Output]
    notes: tuple[str, ...]
    place: Place
    files: Mapping[str, bytes]

    @property
    def measured(self) -> dict[str, Measured]:
        return {name: output for name, output in self.outputs.items() if isinstance(output, Measured)}

    def loops(self, point: Point) -> tuple[Loop, ...]:
        """The outline and the holes in the case's unit of length, with the fluid on their left."""
        loops = self.geometry.loops(self.variables.values(point))
        check_count(sum(map(len, loops)), self.place)
        check_region(loops)
        return oriented(on_the_axis(loops) if self.axisymmetric else loops)

    def problem(self, point: Point) -> FlowProblem:
        """The checked problem in SI units."""
        values = self.variables.values(point)
        metres = self.units["length"].size
        density, viscosity = self.fluid.properties(values, self.units)
        loops = self.loops(point)
        names = self._present(loops)
        if self.axisymmetric:
            self._check_axis(loops, values)
        segments = [[Segment(piece.name, partial(_scaled, piece.curve, metres)) for piece in loop] for loop in loops]
        problem = FlowProblem(
            region=Region(tuple(map(tuple, segments))),
            conditions={name: self.boundaries[name].condition(values, self.units) for name in names},
            quantities={name: output.quantity(values, loops, metres) for name, output in self.measured.items()},
            density=density,
            viscosity=viscosity,
            axisymmetric=self.axisymmetric,
            thickness=metres * (self.depth.positive(values) if self.depth else 1.0),
            shallow=self.depth is not None,
        )
        with self.locating_faults():
            check_problem(problem)
        return problem

    def readings(self, point: Point, quantities: Mapping[str, float]) -> Readings:
        return Readings(self.outputs, self.variables, point, quantities)

    @contextmanager
    def locating_faults(self) -> Iterator[None]:
        """Put the line and the key before what the solver refuses."""
        try:
            yield
        except ProblemError as error:
            place = self.place.inside("boundaries", None)
            if error.quantity is not None:
                place = self.measured[error.quantity].place
            elif error.boundary is not None:
                place = self.boundaries[error.boundary].place
            raise place.error(str(error)) from None

    def _present(self, loops: Sequence[Loop]) -> list[str]:
        """The names of the boundaries that have a length. Only a wall that no output uses may shrink to nothing."""
        names = list(dict.fromkeys(piece.name for loop in loops for piece in loop))
        used = {name for output in self.measured.values() for name in output.boundaries}
        for name, boundary in self.boundaries.items():
            if name not in names and (name in used or boundary.type in ("inlet", "outlet")):
                raise boundary.place.error(f"{name} has no length. Check its points, and the parameters' values.")
        return names

    def _check_axis(self, loops: Sequence[Loop], values: Values) -> None:
        for piece in (piece for loop in loops for piece in loop):
            boundary = self.boundaries[piece.name]
            farthest = piece.points[piece.points[:, 1].argmax()]
            if farthest[1] == 0 and boundary.type not in ("axis", "symmetry"):
                raise piece.place.error(
                    f"{piece.name} lies on the axis, and is of the type {boundary.type}. Give this part a name of its "
                    f"own, with {{type: axis}} under boundaries."
                )
            if farthest[1] > 0 and boundary.type == "axis":
                raise boundary.place.error(
                    f"{piece.name} reaches {spelled(farthest)}, and the axis is y = 0. Move it there, or use the type "
                    f"symmetry for a boundary without shear."
                )
        for output in self.measured.values():
            if output.kind == "force" and abs(output.direction(values)[1]) > ALONG_THE_AXIS:
                raise output.place.error("an axisymmetric force lies along the axis. Use direction: [1, 0].")


def _scaled(curve: Curve, metres: float, t: Array) -> Array:
    return metres * curve(t)
