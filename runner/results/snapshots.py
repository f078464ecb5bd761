"""A study's training data as plain arrays, for other people's methods."""

from dataclasses import dataclass

from scipy import sparse

from runner.offline.ensemble import WEIGHTINGS, Ensemble, norms
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Snapshots:
    """`points` is (n, parameters), and arrays of dofs have a column for each point. docs/research.md has the rest.

    The velocity modes are the POD of `(velocities - lifts) * velocity_weights` in the `velocity_product`.
    """

    parameters: list[str]
    points: Array
    outputs: dict[str, Array]
    velocities: Array
    lifts: Array
    pressures: Array
    velocity_product: sparse.csr_array
    pressure_product: sparse.csr_array
    velocity_weights: Array
    pressure_weights: Array

    @classmethod
    def of(cls, ensemble: Ensemble, weights: str) -> "Snapshots":
        setup, weighting = ensemble.discretization, WEIGHTINGS[weights]
        return cls(
            parameters=list(ensemble.case.space.names),
            points=ensemble.samples.points,
            outputs=dict(zip(ensemble.case.parametrization.outputs, ensemble.outputs.T)),
            velocities=ensemble.velocities,
            lifts=setup.lifts @ ensemble.conditions.data.T,
            pressures=ensemble.pressures,
            velocity_product=sparse.csr_array(setup.stiffness),
            pressure_product=sparse.csr_array(setup.mass),
            velocity_weights=weighting(ensemble, norms(ensemble.unknowns, setup.gram)),
            pressure_weights=weighting(ensemble, ensemble.pressure_norms),
        )

    def __repr__(self) -> str:
        return f"Snapshots({len(self.points)} points of {self.parameters}, {len(self.velocities)} velocity dofs)"
