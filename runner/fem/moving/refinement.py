"""One mesh for several problems: it is moved to each, and refined where that one's errors say."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from runner.errors import InputError
from runner.fem.moving.mesh import folds
from runner.fem.moving.motion import Motion
from runner.fem.triangles import bernstein
from runner.fem.triangles.adaptivity import Targets, adapt
from runner.fem.triangles.boundary_edges import NODES
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.location import locate
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.meshing import TooManyCells, refine
from runner.fem.triangles.outline import Outline, cross
from runner.fem.triangles.problem import FlowProblem, PressureAt, VelocityAt
from runner.fem.triangles.solution import Solution
from runner.fem.triangles.steady import SteadySolver
from runner.runtime.arrays import Array, Indices

MAX_UNKNOWNS = 100_000  # at the higher degree: a study then stays within 4 GB
BETWEEN = (NODES[1:] + NODES[:-1]) / 2  # where an edge is furthest from its curve
SHAPE_TOLERANCE = 1e-4  # of an edge's length, on any outline: the error estimates do not see this miss
SHAPE_PASSES = 4  # each cuts that miss by 16
ALIKE = 2.5  # cells whose areas differ by less would differ more once the larger is halved
PATH_PASSES, PATH_GROWTH = 5, 2  # a probe that sweeps a whole region may double the cells, and no more


class Folded(InputError):
    """The mesh cannot follow an outline."""


class SharedMesh:
    """The mesh of the first problem, as it is refined. It starts from `mesh` if that is given."""

    def __init__(self, problems: Sequence[FlowProblem], mesh: Mesh | None = None) -> None:
        self._outlines = [Outline(problem.region) for problem in problems]
        boundary = BoundaryConditions(problems[0])
        self._first = SteadySolver(boundary, Corners(boundary), MAX_UNKNOWNS, lambda line: None)
        self.motion = Motion(mesh or self._following_the_curves(self._first.first_mesh()), self._outlines)

    def solve(self, problem: FlowProblem, tolerance: float, targets: Targets, guess: Flow | None = None) -> Solution:
        """Refine until this problem's quantities meet their tolerances."""
        boundary = BoundaryConditions(problem)
        solver = _MovingSolver(boundary, Corners(boundary), MAX_UNKNOWNS, lambda line: None, self)
        return adapt(solver, tolerance, targets, guess)

    def moved(self, outline: Outline) -> Mesh:
        if folds(moved := self.motion.moved(outline), self.motion.mesh):
            raise Folded("The mesh folds. Narrow the ranges of the geometry's parameters.")
        return moved

    def refine(self, excesses: list[Array]) -> None:
        self.motion = Motion(self._first.refined(self.motion.mesh, excesses), self._outlines)

    def cover_paths(self, solved: Sequence[FlowProblem], others: Sequence[FlowProblem]) -> None:
        """Make the cells that a probe passes through as small as the least that it needed in the problems solved."""
        if not any(isinstance(each, PressureAt | VelocityAt) for each in solved[0].quantities.values()):
            return
        wanted = self.motion.mesh.areas[self._probe_cells(solved)].min(axis=0)
        most_cells = min(PATH_GROWTH * len(self.motion.mesh.cells), self._first.max_cells)
        for _ in range(PATH_PASSES):
            mesh, cells = self.motion.mesh, self._probe_cells(others)
            halvings = np.isin(np.arange(len(mesh.cells)), cells[mesh.areas[cells] > ALIKE * wanted]).astype(int)
            if not halvings.any():
                return
            try:
                self.motion = Motion(refine(mesh, halvings, np.zeros(1, int), max_cells=most_cells), self._outlines)
            except TooManyCells:
                return

    def _probe_cells(self, problems: Sequence[FlowProblem]) -> Indices:
        """(problems, probes)."""
        rows = []
        for problem in problems:
            points = [each.point for each in problem.quantities.values() if isinstance(each, PressureAt | VelocityAt)]
            rows.append(locate(self.motion.moved(Outline(problem.region)), np.array(points)).cells)
        return np.array(rows)

    def _following_the_curves(self, mesh: Mesh) -> Mesh:
        between = bernstein.line_interpolation(NODES, BETWEEN)
        for _ in range(SHAPE_PASSES):
            halvings = np.zeros(len(mesh.cells), int)
            for edges in (mesh.edges.moved(outline) for outline in self._outlines):
                misses = edges.outline.points(edges.segments, edges.parameters @ between.T) - between @ edges.nodes
                off = abs(cross(edges.chords[:, None], misses)).max(axis=1) > SHAPE_TOLERANCE * edges.lengths**2
                halvings[mesh.boundary_cells[off]] = 1
            if not halvings.any():
                break
            mesh = refine(mesh, halvings, np.zeros(1, int), max_cells=self._first.max_cells)
        return mesh


@dataclass(frozen=True, eq=False)
class _MovingSolver(SteadySolver):
    shared: SharedMesh

    def first_mesh(self) -> Mesh:
        return self.shared.moved(self.boundary.outline)

    def refined(self, mesh: Mesh, excesses: list[Array]) -> Mesh:
        self.shared.refine(excesses)
        return self.first_mesh()
