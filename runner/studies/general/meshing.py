"""The one mesh of a range, refined for its middle and for its corners."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from runner.errors import ConvergenceError, InputError
from runner.execution.cache import CacheFolder
from runner.fem.moving.motion import Motion
from runner.fem.moving.refinement import Folded, SharedMesh
from runner.fem.triangles.boundary_edges import BoundaryEdges
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.outline import Outline
from runner.fem.triangles.problem import FlowProblem
from runner.fem.triangles.scales import flow_scales, natural_scale
from runner.fem.triangles.solution import Solution
from runner.files.keys import content_key
from runner.files.locks import claimed
from runner.runtime.arrays import Array, Indices
from runner.runtime.progress import stage
from runner.studies.general.survey import RangeSurvey

INWARD = 1.0, 0.9, 0.8, 0.6, 0.4  # shares of the way to a corner, which are tried until the problem there is valid
SLACK = 2.0  # the solver's estimate is about twice the true error of the lower degree, which a model is trained on
EVERY = 2  # such surveyed point shows where the probes go
LATEST = "mesh"  # the entry that a study with other outputs starts from

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class RangeMesh:
    """The reference mesh, and the `points` that it was refined for.

    `found` has for each of those the quantities' `values` and `scales`, and the flow's `speed` and `length`. `notes`
    has sentences on the quantities that are `unbounded` at some, by name, and the `shortfalls`.
    """

    segments: Indices
    parameters: Array
    vertices: Array
    cells: Indices
    points: Array
    found: dict[str, Any]
    notes: dict[str, Any]

    @property
    def key(self) -> str:
        return content_key(self.segments, self.parameters, self.vertices, self.cells)

    def on(self, outline: Outline) -> Mesh:
        nodes = outline.points(self.segments, self.parameters)
        return Mesh(BoundaryEdges(outline, self.segments, self.parameters, nodes), self.vertices, self.cells)


def range_mesh(survey: RangeSurvey, tolerance: float, cache: CacheFolder) -> tuple[RangeMesh, Motion]:
    """From the cache if it can be. For other outputs, the latest mesh is refined only if they need it."""
    name, design = f"mesh-{survey.outputs_key}", _design(survey)
    outlines = [Outline(problem.region) for _, problem in design]
    with claimed(cache.path(LATEST)):
        if (mesh := cache.read(name, RangeMesh)) is None:
            latest = cache.read(LATEST, RangeMesh)
            mesh = _refined(survey, list(design), tolerance, latest.on(outlines[0]) if latest else None)
            cache.write(name, mesh)
            cache.write(LATEST, mesh)
    return mesh, Motion(mesh.on(outlines[0]), outlines)


def _design(survey: RangeSurvey) -> list[tuple[Array, FlowProblem]]:
    """The reference, and a valid point towards each corner."""
    point, boundary, _ = survey.valid[0]
    assert boundary is not None
    reference = point, boundary.problem
    return [reference, *(next(_inward(survey, corner, INWARD), reference) for corner in survey.corners)]


def _inward(survey: RangeSurvey, corner: Array, shares: Sequence[float]) -> Iterator[tuple[Array, FlowProblem]]:
    """Those that are valid of the points on the way from the reference to a corner, which is in unit coordinates."""
    middle = survey.space.unit(survey.valid[0].point)
    for share in shares:
        point, boundary, _ = survey.at(survey.space.at(middle + share * (corner - middle)))
        if boundary:
            yield point, boundary.problem


def _refined(
    survey: RangeSurvey, design: list[tuple[Array, FlowProblem]], tolerance: float, start: Mesh | None
) -> RangeMesh:
    shared, case = SharedMesh([problem for _, problem in design], start), survey.case
    solutions: dict[int, Solution] = {}

    def solve(index: int, tolerance: float, least: Mapping[str, float]) -> None:
        """Each quantity is judged as if it were at least so large."""
        point, problem = design[index]

        def targets(values: Mapping[str, float], scales: Mapping[str, float]) -> dict[str, float]:
            shares = case.readings(survey.named(point), values).tightening()
            return {name: tolerance * share * max(scales[name], least.get(name, 0)) for name, share in shares.items()}

        try:
            with case.locating_faults():
                guess = solutions[index].high.flow if index in solutions else None
                solutions[index] = shared.solve(problem, tolerance, targets, guess)
        except Folded:
            solutions.pop(index, None)
        except ConvergenceError as error:
            raise ConvergenceError(f"At {survey.describe(point)}: {error} Or narrow the ranges.") from None

    with stage("Mesh for the range", 2 * len(design)) as advance:
        for index in range(len(design)):  # for the velocity alone, to find how large the outputs are
            solve(index, 1.0, dict.fromkeys(case.measured, np.inf))
            for nearer in _inward(survey, survey.space.unit(design[index][0]), INWARD[1:]):
                if index in solutions:  # else the mesh has folded there
                    break
                design[index] = nearer
                solve(index, 1.0, dict.fromkeys(case.measured, np.inf))
            advance()
        table = {name: np.array([each.values[name] for each in solutions.values()]) for name in case.measured}
        through_zero = [name for name, row in table.items() if row.min() <= 0 <= row.max()]
        for index in sorted(solutions, key=lambda index: -solutions[index].reynolds):
            measurement = solutions[index].high.equations.measure(solutions[index].high.unknowns)
            scales = flow_scales(measurement.flow)
            solve(index, SLACK * tolerance, {name: natural_scale(measurement, name, scales) for name in through_zero})
            advance()
    if not any(each.speed for each in solutions.values()):
        raise InputError("Nothing drives a flow in this case. Give an inlet a flow or a pressure, or slide a wall.")

    others = [each.boundary.problem for each in survey.valid[::EVERY] if each.boundary]
    shared.cover_paths([each.problem for each in solutions.values()], others)
    mesh, kept = shared.motion.mesh, list(solutions.values())
    shortfalls = [
        f"At {survey.describe(design[i][0])}: {text}" for i, each in solutions.items() for text in each.warnings
    ]
    return RangeMesh(
        segments=mesh.edges.segments,
        parameters=mesh.edges.parameters,
        vertices=mesh.vertices,
        cells=mesh.cells,
        points=np.array([design[index][0] for index in solutions]),
        found={name: [getattr(each, name) for each in kept] for name in ("values", "scales", "speed", "length")},
        notes={"unbounded": {k: text for each in kept for k, text in each.unbounded.items()}, "shortfalls": shortfalls},
    )
