"""Snapshots side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from runner.hifi.equations import Discretization
from runner.hifi.solver import Snapshot
from runner.offline.sampling import Samples
from runner.runtime.arrays import Array


def norms(columns: Array, gram: sparse.sparray) -> Array:
    return np.sqrt(np.einsum("ij,ij->j", columns, gram @ columns))


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The snapshots at some samples. Arrays have a column for each."""

    discretization: Discretization
    samples: Samples
    snapshots: list[Snapshot]

    @cached_property
    def unknowns(self) -> Array:
        """The velocities without the lift function, in the solver's own unknowns."""
        return np.column_stack([snapshot.velocity for snapshot in self.snapshots])

    @cached_property
    def velocities(self) -> Array:
        """The dofs of the whole velocities."""
        return self.discretization.lift[:, None] + self.discretization.formulation.embedding @ self.unknowns

    @cached_property
    def pressures(self) -> Array:
        return np.column_stack([snapshot.pressure for snapshot in self.snapshots])

    @cached_property
    def velocity_norms(self) -> Array:
        return norms(self.velocities, self.discretization.spaces.stiffness)

    @cached_property
    def pressure_norms(self) -> Array:
        return norms(self.pressures, self.discretization.spaces.mass)


# The factor on each snapshot before the POD, given their norms. The Reynolds number restores physical units.
WEIGHTINGS: dict[str, Callable[[Samples, Array], Array]] = {
    "relative": lambda samples, sizes: 1 / sizes,
    "quadrature": lambda samples, sizes: samples.weights * samples.reynolds,
    "none": lambda samples, sizes: samples.reynolds,
}
