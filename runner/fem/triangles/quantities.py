"""A problem's quantities as functionals of a flow."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from runner.fem.triangles.checks import ProblemError
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.flow import Flow, Functional
from runner.fem.triangles.location import locate, reference_points
from runner.fem.triangles.outline import norm, outward
from runner.fem.triangles.problem import (
    FlowRate,
    Force,
    MaxShear,
    MeanShear,
    PressureAt,
    PressureDrop,
    Quantity,
    Reattachment,
    Torque,
    VelocityAt,
)
from runner.fem.triangles.stress import BoundaryStress
from runner.fem.triangles.wall_probes import position_on, wall_edge, wall_weights
from runner.fem.triangles.walls import Walls
from runner.runtime.arrays import Array, Indices


class Placement:
    """Where on a mesh the quantities with finite values are taken. It still holds when the mesh moves a little.

    A probe keeps its cell, since the fields jump between cells. The `stokes` flow tells which way is downstream.
    """

    def __init__(self, stokes: Flow, corners: Corners) -> None:
        mesh, unbounded = stokes.forms.mesh, corners.unbounded()
        quantities = stokes.forms.conditions.problem.quantities
        self.names = [name for name in quantities if name not in unbounded]
        self.edge_names = mesh.edges.outline.names[mesh.edges.segments]
        singular = np.isin(mesh.facet_ends[: len(mesh.edges)], mesh.edges.corners[corners.singular])
        self.rough = singular[:, 0] | singular[:, 1]
        self.cells: dict[str, int] = {}
        self.wall_edges: dict[str, int] = {}  # of the probes of the pressure that lie on walls
        self.stretches: dict[str, list[Indices]] = {}
        for name in self.names:
            match quantities[name]:
                case PressureAt(point) | VelocityAt(point):
                    places = locate(mesh, np.array([point], float))
                    if not np.isfinite(places.outside[0]):
                        raise ProblemError(f"the point of {name} is not in the fluid. Move it there.", quantity=name)
                    self.cells[name] = int(places.cells[0])
                    edge = wall_edge(stokes.forms, np.array(point))
                    if edge is not None and isinstance(quantities[name], PressureAt):
                        self.wall_edges[name] = edge
                case Reattachment(boundary):
                    walls = Walls(BoundaryStress(stokes), self.rough)
                    self.stretches[name] = walls.directions(self.edge_names == boundary)


class Measurement:
    """The quantities of one flow. One that is not linear has the functional that touches it there."""

    def __init__(self, flow: Flow, placement: Placement) -> None:
        self.flow, self.placement = flow, placement
        self.quantities: Mapping[str, Quantity] = flow.forms.conditions.problem.quantities
        self.stress = BoundaryStress(flow)
        self.walls = Walls(self.stress, placement.rough)

    @cached_property
    def functionals(self) -> dict[str, Functional]:
        return {name: self.functional(name) for name in self.placement.names}

    @property
    def values(self) -> dict[str, float]:
        return {name: functional.value for name, functional in self.functionals.items()}

    def edges(self, boundary: str) -> Array:
        """Flags on the edges of the mesh."""
        return self.placement.edge_names == boundary

    def functional(self, name: str) -> Functional:
        stress = self.stress
        match quantity := self.quantities[name]:
            case PressureDrop(upstream, downstream):
                return stress.pressure_sum(self._shares(upstream) - self._shares(downstream))
            case FlowRate(boundary):
                return stress.outflow(self.edges(boundary))
            case Force(boundary, direction):
                return stress.force(self.edges(boundary)[:, None, None] * np.array(direction))
            case Torque(boundary, about):
                turning = -outward(self.flow.forms.boundary_points - about)
                return stress.force(self.edges(boundary)[:, None, None] * turning)
            case MaxShear(boundary):
                return self.walls.peak(self.edges(boundary))
            case MeanShear(boundary):
                return self.walls.mean(self.edges(boundary))
            case Reattachment():
                return self.walls.reattachment(self.placement.stretches[name])
            case _:
                return self._on_wall(name, quantity) or self._probe(quantity, self.placement.cells[name])

    def _on_wall(self, name: str, probe: PressureAt | VelocityAt) -> Functional | None:
        forms, edge = self.flow.forms, self.placement.wall_edges.get(name)
        if edge is None or (position := position_on(forms, edge, np.array(probe.point))) is None:
            return None
        return self.stress.pressure_sum(wall_weights(forms, edge, position))

    def _probe(self, probe: PressureAt | VelocityAt, cell: int) -> Functional:
        cells = np.array([cell])
        points = reference_points(self.flow.forms.mesh, cells, np.array([probe.point], float))
        if isinstance(probe, PressureAt):
            return self.flow.pressure_functional(cell, points[0])
        direction = self.flow.velocity_at(cells, points)[0] if probe.direction is None else np.array(probe.direction)
        return self.flow.velocity_functional(cell, points[0], direction / (norm(direction) or 1.0))

    def _shares(self, boundary: str) -> Array:
        areas = self.stress.areas * self.edges(boundary)[:, None]
        return areas / areas.sum()
