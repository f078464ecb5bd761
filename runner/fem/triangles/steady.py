"""The steady flow at two degrees, on a mesh that is refined until Newton's method finds it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runner.errors import ConvergenceError, InputError
from runner.fem.newton import Newton
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.discretization import Discretization
from runner.fem.triangles.estimates import Solved, roughness
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.forms import Forms
from runner.fem.triangles.marking import refined
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.meshing import TooManyCells, refine, triangulate
from runner.fem.triangles.outline import norm
from runner.runtime.arrays import Array, Indices

DEGREE = 4  # of the stream function that is judged; that of the answer is one more. Degree 3 misses a lift by half
UNKNOWNS_PER_CELL = (DEGREE + 1) ** 2 / 2
ROUGH_TOLERANCE, NEWTON_TOLERANCE = 1e-4, 1e-9  # of the last update: each is above its round-off on the finest cells
ALMOST = 0.99  # the share of the Reynolds number that counts as reached where only the last digits were not found
FIRST_SIZE = 0.5  # of the region's width: two cells across a channel
FIRST_SQUARES = 1000  # a long region starts with cells as large as its width, if it holds more squares of that size
FIRST_DEPTH = 2  # halvings of the cells at singular corners
MAX_ATTEMPTS = 6  # on ever finer meshes, when the flow is not found
LEAST_GAIN = 1.05  # of the Reynolds number reached: if finer meshes gain less twice, the branch of flows ends there
RETREAT = 0.8  # of that Reynolds number: the flow there shows where the mesh is too coarse
ROUGH_EXCESS = 10.0  # as a multiple of an allowed error, this marks as many cells as one pass may


@dataclass(frozen=True, eq=False)
class SteadySolver:
    boundary: BoundaryConditions
    corners: Corners
    max_unknowns: int
    progress: Callable[[str], None]

    @property
    def max_cells(self) -> int:
        return int(self.max_unknowns / UNKNOWNS_PER_CELL)

    def first_mesh(self) -> Mesh:
        outline = self.boundary.outline
        speed = norm(self.boundary.chord_velocities()).max() or 1.0
        size = float(np.clip(np.sqrt(outline.area / FIRST_SQUARES), FIRST_SIZE * outline.width, outline.width))

        def data(segments: Indices, parameters: Array, points: Array) -> Array:
            return self.boundary.components(segments, parameters, points) / speed

        try:
            if outline.area / size**2 > self.max_cells:
                raise TooManyCells
            mesh = triangulate(outline, size=size, data=data, max_cells=self.max_cells)
            unmarked = np.zeros(len(mesh.cells), int)
            return refine(mesh, unmarked, FIRST_DEPTH * self.corners.singular, max_cells=self.max_cells)
        except TooManyCells:
            raise InputError(
                f"The coarsest mesh of this geometry has more than {self.max_unknowns:,} unknowns, which is the limit. "
                f"Shorten long channels, widen narrow gaps, or leave out small details."
            ) from None

    def refined(self, mesh: Mesh, excesses: list[Array]) -> Mesh:
        return refined(mesh, excesses, self.corners.singular | self.corners.joints, max_cells=self.max_cells)

    def resolving(self, forms: Forms, velocity: Array) -> Mesh:
        """The forms' mesh, refined where a real or complex velocity is roughest."""
        rough = np.sqrt(roughness(forms, velocity.real) + roughness(forms, velocity.imag))
        return self.refined(forms.mesh, [ROUGH_EXCESS * rough / rough.sum()])

    def solve(self, mesh: Mesh, guess: Flow | None) -> tuple[Solved, Solved]:
        """The flows of the lower and the higher degree, on this mesh or a finer one."""
        furthest, stalls = 0.0, 0
        for _ in range(MAX_ATTEMPTS):
            low, share = _continued(self._discretized(mesh, DEGREE), guess)
            if share == 1 and (high := _converged(self._discretized(mesh, DEGREE + 1).near(low.flow))):
                return low, high
            self.progress(f"{len(mesh.cells):,} cells are too few: the flow was followed to {share:.0%} of its speed")
            stalls += share < min(LEAST_GAIN * furthest, 1)
            furthest, flow = max(share, furthest), low.flow
            guess = flow if share == 1 else None
            if stalls == 2:
                break
            try:
                mesh = self.resolving(flow.forms, flow.velocity)
            except TooManyCells:
                break
        raise ConvergenceError(
            f"No steady flow was found: on ever finer meshes, continuation from creeping flow got no further than "
            f"{furthest:.0%} of the Reynolds number, which is {low.equations.discretization.conditions.reynolds:,.0f}. "
            f"Check the units of the viscosity and the flow. If they are right, the real flow is probably unsteady. "
            f"Choose a slower or more viscous one, or move an outlet that cuts through an eddy downstream."
        )

    def _discretized(self, mesh: Mesh, degree: int) -> Discretization:
        return Discretization(mesh, self.boundary, self.corners, degree)


def _converged(setup: Discretization) -> Solved | None:
    """Newton's method from the lift function. It goes on from a rough answer as its new origin."""
    zero, newton = np.zeros(setup.size), Newton()
    if not setup.scales.speed:  # nothing drives a flow
        return Solved(setup.equations(setup.conditions), zero)
    if (rough := newton.solve(setup.equations(setup.conditions), zero, ROUGH_TOLERANCE)) is None:
        return None
    equations = setup.centred(rough).equations(setup.conditions)
    unknowns = newton.solve(equations, zero, NEWTON_TOLERANCE)
    return None if unknowns is None else Solved(equations, unknowns)


def _continued(setup: Discretization, guess: Flow | None) -> tuple[Solved, float]:
    """The flow and 1, or else a slower flow and the share of the Reynolds number that continuation reached."""
    wanted, creeping = setup.conditions, np.zeros(setup.size)
    if not setup.scales.speed:
        return Solved(setup.equations(wanted), creeping), 1.0
    if guess and (solved := _converged(setup.near(guess))):
        return solved, 1.0
    unknowns, reached = Newton().from_stokes(setup.equations(wanted), ROUGH_TOLERANCE)
    if unknowns is not None and (solved := _converged(setup.centred(unknowns))):
        return solved, 1.0
    slower = setup.equations(wanted._replace(reynolds=RETREAT * reached))
    unknowns, _ = Newton().from_stokes(slower, ROUGH_TOLERANCE)
    return Solved(slower, creeping if unknowns is None else unknowns), min(reached / wanted.reynolds, ALMOST)
