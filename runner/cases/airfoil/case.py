"""Flow round an airfoil, as a `Case` for the solver and the offline stages."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil, prod, sqrt

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS, REYNOLDS_AXIS, SHAPE_AXES, Body
from runner.cases.airfoil.domains import DOMAINS
from runner.cases.airfoil.forces import body_motions
from runner.cases.airfoil.meshing import MeshSpec, build_grid
from runner.cases.airfoil.outlines.outline import Outline
from runner.cases.airfoil.rotation import PAPER_PROFILE, Rotation
from runner.cases.airfoil.shapes.family import Family, Rigid
from runner.cases.airfoil.shapes.morphing import morph_of
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.fem.case import discretization_of
from runner.fem.ogrid.discretization import GridDiscretization
from runner.fem.ogrid.problem import Problem
from runner.files.keys import content_key
from runner.online.surrogate import Surrogate
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.splines.construction import DISCRETIZATIONS

GRID_VERSION = 1  # raise it with any change to the grid that alters all results on it
DEGREES, LOG_REYNOLDS = 40.0, 2.5  # changes that alter a flow wholly
SWINGING_WAKE = 2.5  # a wake that swings with the angle takes so many times more samples than its change suggests
LEAST_NEED = 0.25  # even a narrow range needs some samples
ANGLE_LENGTH, SHAPE_LENGTH = 1.0, 15.0  # the onset of instability changes far more with the angle than with a shape
WAKE_LAYERS = 2.7  # times the root of Re give an onset of instability to 3%. With 1.8 it is up to 14% off


@dataclass(frozen=True, eq=False)
class AirfoilCase:
    """A family of bodies with its mesh. `degree` is the velocity's highest; the other choices are given by name."""

    outline: Outline
    family: Family
    space: ParameterSpace
    mesh: MeshSpec
    degree: int
    discretization: str
    mapping: str
    rotation: Rotation
    domain: str = "paper"
    viscosity: float = 1.0
    chord: float = 1.0

    outputs_key = None
    tolerance = 1e-10  # below the least singular value that the POD keeps

    @cached_property
    def body(self) -> Body:
        grid = build_grid(self.outline, self.mesh, self.degree, DOMAINS[self.domain])
        return Body(
            name=self.outline.name,
            domain_name=self.domain,
            elements=DISCRETIZATIONS[self.discretization](grid),
            piola=self.mapping == "piola",
            rotation=self.rotation,
            family=self.family,
            morph=morph_of(self.family, grid),
            viscosity=self.viscosity,
            chord=self.chord,
        )

    @property
    def parametrization(self) -> Body:
        return self.body

    @property
    def problem(self) -> Problem:
        body, domain, around = self.body, DOMAINS[self.domain], self.mesh.around
        return Problem(
            elements=body.elements,
            mapping=self.mapping,
            rotation=self.rotation,
            morph=body.morph,
            inflow=np.cos(2 * np.pi * domain.outer_rays((np.arange(around) + 0.5) / around)) < 0,
            motions=partial(body_motions, piola=body.piola),
            sponge=domain.sponge,
            remoteness=domain.remoteness,
        )

    def discretize(self) -> GridDiscretization:
        return GridDiscretization(self.problem)

    def start_from(self, coarser: "AirfoilCase", portable: Array) -> Array:
        setup = discretization_of(self)
        assert isinstance(setup, GridDiscretization)
        return setup.formulation.guess_from(coarser.body.elements.grid.basis, portable)

    @property
    def cells(self) -> int:
        return prod(self.body.elements.grid.shape)

    @property
    def onset_lengths(self) -> dict[str, float]:
        """In unit coordinates, over which the onset of instability is likely to change."""
        return {"alpha": ANGLE_LENGTH} | dict.fromkeys(self.family.parameters, SHAPE_LENGTH)

    @cached_property
    def key(self) -> str:
        """The body counts by its shape, not by its name. The paper's settings keep the key of format version 1."""
        choices: list[object] = [
            self.mesh,
            self.degree,
            self.discretization,
            self.mapping,
            _Text("Rotation(inner=1.0)"),
        ]
        further = self.rotation, self.domain, self.family.name
        if further != (Rotation(*PAPER_PROFILE), "paper", "none"):
            choices += [*further, self.family.modes.round(7) + 0.0]
        return content_key(GRID_VERSION, self.outline.boundary.round(9) + 0.0, *choices)

    @property
    def title(self) -> str:
        words = self.outline.name, self.discretization, self.mapping, f"{self.mesh.around}x{self.mesh.layers}"
        return f"{' '.join(words)} degree {self.degree}, domain {self.domain}, shape {self.family.name}"

    @property
    def needs(self) -> Array:
        extents = self.positions(self.space.high) - self.positions(self.space.low)
        extents[ALPHA_AXIS] *= SWINGING_WAKE
        return extents + LEAST_NEED

    def positions(self, points: Array) -> Array:
        positions = points.copy()
        positions[..., ALPHA_AXIS] /= DEGREES
        positions[..., REYNOLDS_AXIS] = np.log(points[..., REYNOLDS_AXIS]) / LOG_REYNOLDS
        return positions

    def admissible(self, points: Array) -> Array:
        check = ShapeCheck(self.body)
        return np.array([check.fault(point[SHAPE_AXES]) is None for point in points], dtype=bool)

    def describe(self, point: Array) -> str:
        shape = "".join(f", {name}={value:.4g}" for name, value in zip(self.family.parameters, point[SHAPE_AXES]))
        return f"alpha={point[ALPHA_AXIS]:g}{shape} and Reynolds number {point[REYNOLDS_AXIS]:g}"

    def refined(self, factor: float) -> "AirfoilCase":
        """The same flow on a mesh with `factor` times the elements each way."""
        around, layers = 4 * round(self.mesh.around * factor / 4), round(self.mesh.layers * factor)
        return replace(self, mesh=replace(self.mesh, around=around, layers=layers))

    def for_stability(self, reynolds: float) -> "AirfoilCase":
        """The same flow on a mesh whose layers resolve the waves of an unstable wake, which the forces do not need."""
        layers = ceil(WAKE_LAYERS * sqrt(reynolds))
        return self if layers <= self.mesh.layers else replace(self, mesh=replace(self.mesh, layers=layers))


def case_round(surrogate: Surrogate[Body], shape: Array) -> AirfoilCase:
    """The case of one shape of a model's family by itself, on a new grid of the model's size."""
    body, info, space = surrogate.case, surrogate.info, surrogate.space
    polygon, (layers, around) = body.family.polygon(shape), body.elements.grid.shape
    mesh = MeshSpec(**info["mesh"]) if "mesh" in info else MeshSpec("conformal", around, layers, 1.0)
    choices = body.elements.grid.basis.radial.degree, info["discretization"], info["mapping"], body.rotation
    outline = Outline(body.name, polygon[::10], (), polygon)
    return AirfoilCase(outline, Rigid.of(polygon), ParameterSpace(space.axes[:2]), mesh, *choices, body.domain_name)


class _Text(str):
    """Text that is hashed without quotes."""

    __repr__ = str.__str__
