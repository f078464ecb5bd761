"""A high-fidelity solution as a flow."""

from dataclasses import dataclass

import numpy as np

from runner.cases.body import ALPHA_AXIS, REYNOLDS_AXIS, Body
from runner.results.flow import Flow
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Exact:
    """The `Source` of one high-fidelity flow. What was not checked is None."""

    body: Body
    velocity: Array
    pressure: Array
    mesh_error: float | None
    growth_rate: float | None
    failure_remedy: str = ""

    def dofs(self, point: Array, solution: Array) -> tuple[Array, Array]:
        return self.velocity, self.pressure

    def force_estimates(self, points: Array, solutions: Array) -> Array | None:
        return np.zeros(())

    def mesh_errors(self, points: Array) -> Array | None:
        return None if self.mesh_error is None else np.array(self.mesh_error)

    def stable(self, points: Array) -> Array | None:
        return None if self.growth_rate is None else np.array(self.growth_rate < 0)

    def flow(self, point: Array, forces: Array, iterations: int, viscosity: float, chord: float) -> Flow:
        """Its estimates of the distance to the high-fidelity solution are 0."""
        alpha, reynolds = float(point[ALPHA_AXIS]), float(point[REYNOLDS_AXIS])
        query = alpha, reynolds * viscosity / chord, viscosity, reynolds, chord
        cd, cl, cm = forces.tolist()
        return Flow(self, point, np.zeros(1), *query, cd, cl, cm, True, False, iterations, False, 0.0, 0.0, 0.0)
