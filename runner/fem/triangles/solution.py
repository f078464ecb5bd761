"""A solved problem, in SI units."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import nan

import numpy as np

from runner.fem.triangles.conditions import BoundaryConditions, Kind
from runner.fem.triangles.estimates import Solved
from runner.fem.triangles.location import locate
from runner.fem.triangles.picture import Picture, picture_of
from runner.fem.triangles.problem import FlowProblem
from runner.fem.triangles.quantities import Measurement
from runner.fem.triangles.scales import Scales, flow_scales
from runner.fem.triangles.stability import Disturbance, leading_disturbance
from runner.fem.triangles.steady import SteadySolver
from runner.fem.triangles.walls import WallShear
from runner.runtime.arrays import Array, Indices

ON_BOUNDARY = 2e-4  # of a cell: a point of the true curve may lie so far outside the mesh's
BACKFLOW = 1e-3  # of all that crosses an outlet: less inflow is the discretization's ripple
CORRECTIONS = 2  # Newton steps to a problem that differs by d: they leave an error of d^3


@dataclass(frozen=True, eq=False)
class Solution:
    """The `errors` are absolute estimates, and tolerances are relative to the `scales`.

    A quantity without a finite value is NaN, and `unbounded` says why. `shortfalls` say which tolerances were not met.
    """

    solver: SteadySolver = field(repr=False)
    low: Solved = field(repr=False)
    high: Solved = field(repr=False)
    values: dict[str, float]
    errors: dict[str, float]
    scales: dict[str, float]
    unbounded: dict[str, str]
    shortfalls: tuple[str, ...]

    @property
    def problem(self) -> FlowProblem:
        return self.solver.boundary.problem

    @property
    def converged(self) -> bool:
        return not self.shortfalls

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.shortfalls, *self._backflow())

    @property
    def unknowns(self) -> int:
        return len(self.high.unknowns)

    @property
    def cells(self) -> int:
        return len(self._measurement.flow.velocity)

    @property
    def speed(self) -> float:
        return self._flow_scales.speed

    @property
    def length(self) -> float:
        return self._flow_scales.length

    @property
    def reynolds(self) -> float:
        return self.problem.density * self.speed * self.length / self.problem.viscosity

    @property
    def reynolds_basis(self) -> str:
        return self._flow_scales.basis

    def velocity(self, points: Array) -> Array:
        """(n, 2) at points (n, 2), and NaN outside the fluid."""
        return self._sampled(self._measurement.flow.velocity_at, points)

    def pressure(self, points: Array) -> Array:
        """(n,) at points (n, 2), and NaN outside the fluid."""
        return self._sampled(self._measurement.flow.pressure_at, points)

    def wall_shear(self) -> dict[str, WallShear]:
        return self._measurement.walls.tables()

    def picture(self) -> Picture:
        return picture_of(self._measurement.flow)

    def leading_mode(self) -> Disturbance:
        return leading_disturbance(self.solver, self.low, self.high)

    def derivatives(self, changes: Sequence[tuple[FlowProblem, FlowProblem, float]]) -> list[dict[str, float]]:
        """For each pair of problems close to this one, and the step between them, the slopes of the quantities.

        They are solved on this mesh, moved with the outline, and with this flow's Jacobian.
        """
        factors = self.high.equations.jacobian(self.high.unknowns).factors()

        def values(problem: FlowProblem) -> dict[str, float]:
            setup = self.high.equations.discretization.moved(BoundaryConditions(problem))
            equations, unknowns = setup.equations(setup.conditions), self.high.unknowns
            for _ in range(CORRECTIONS):
                unknowns = unknowns - factors.solve(equations.residual(unknowns))
            return equations.measure(unknowns).values

        pairs = [(values(below), values(above), step) for below, above, step in changes]
        return [
            {name: nan if name in self.unbounded else (above[name] - below[name]) / step for name in self.values}
            for below, above, step in pairs
        ]

    @cached_property
    def _measurement(self) -> Measurement:
        return self.high.equations.measure(self.high.unknowns)

    @cached_property
    def _flow_scales(self) -> Scales:
        return flow_scales(self._measurement.flow)

    def _sampled(self, field_at: Callable[[Indices, Array], Array], points: Array) -> Array:
        places = locate(self._measurement.flow.forms.mesh, np.asarray(points, float))
        values = field_at(places.cells, places.points)
        values[places.outside > ON_BOUNDARY] = nan
        return values

    def _backflow(self) -> Iterator[str]:
        measurement = self._measurement
        fluxes = measurement.stress.areas * measurement.stress.outward_velocity
        for name in dict.fromkeys(measurement.placement.edge_names[measurement.flow.forms.kinds == Kind.OUTLET]):
            through = fluxes[measurement.edges(name)]
            entering = -through[through < 0].sum()
            if entering > BACKFLOW * max(abs(through).sum(), BACKFLOW * abs(fluxes).sum()):
                yield (
                    f"There is backflow through the outlet {name}: {entering / abs(through).sum():.1%} of what crosses "
                    f"it enters. The outlet's condition then shapes the flow. Move it downstream, beyond any eddy, or "
                    f"make it an inlet if the flow should enter there."
                )
