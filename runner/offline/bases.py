"""The reduced spaces: POD modes of velocity and pressure, and supremizers."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from runner.linalg.pod import Decomposition, decompose, orthonormalise
from runner.offline.ensemble import WEIGHTINGS, Ensemble, norms
from runner.runtime.arrays import Array
from runner.sizes import Sizes

LIMIT = 240  # modes of each field that are kept: those of the largest model's richer one


@dataclass(frozen=True, eq=False)
class Space:
    """Nested modes (dofs, count), and all singular values of the snapshots that they come from."""

    modes: Array
    singular_values: Array


@dataclass(frozen=True, eq=False)
class Bases:
    """The modes are orthonormal in the reference domain, except for pressures that velocity modes carry."""

    velocity: Space
    supremizer: Space
    pressure: Space
    seconds: float

    @property
    def available(self) -> Sizes:
        return Sizes(*(space.modes.shape[1] for space in (self.velocity, self.supremizer, self.pressure)))

    @property
    def spectra(self) -> dict[str, Array]:
        return {"velocity": self.velocity.singular_values, "pressure": self.pressure.singular_values}


class Pod(NamedTuple):
    """The decomposition of some snapshots, and the factors that they were first multiplied by."""

    parts: Decomposition
    factors: Array

    def same_combinations(self, others: Array, count: int) -> Array:
        """Other snapshots, combined as the first modes combine these."""
        return others * self.factors @ self.parts.combinations(min(count, self.parts.rank))


Compress = Callable[[Array, sparse.sparray], Pod]  # of snapshots, in the inner product of a Gram matrix


class Construction(Protocol):
    """How the three spaces are made. Velocity modes are in the solver's unknowns, and supremizers in the free dofs."""

    def spaces(self, ensemble: Ensemble, compress: Compress) -> tuple[Space, Space | None, Space]: ...


def build_bases(ensemble: Ensemble, weights: str, construction: Construction) -> Bases:
    """The POD runs in the solver's unknowns, so that even the smallest modes are solenoidal to round-off."""
    began, setup = perf_counter(), ensemble.discretization

    def compress(snapshots: Array, gram: sparse.sparray) -> Pod:
        factors = WEIGHTINGS[weights](ensemble, norms(snapshots, gram))
        return Pod(decompose(snapshots * factors, gram), factors)

    velocity, supremizer, pressure = construction.spaces(ensemble, compress)
    supremizer = supremizer or Space(np.empty((len(setup.free), 0)), np.empty(0))
    on_all_dofs = np.zeros((len(setup.lifts), supremizer.modes.shape[1]))
    on_all_dofs[setup.free] = supremizer.modes
    velocity = Space(setup.embedding @ velocity.modes, velocity.singular_values)
    return Bases(velocity, Space(on_all_dofs, supremizer.singular_values), pressure, perf_counter() - began)


def _space(pod: Pod, modes: Array | None = None) -> Space:
    return Space(pod.parts.modes[:, :LIMIT] if modes is None else modes, pod.parts.singular_values)


@dataclass(frozen=True)
class Separate:
    """A POD of each field.

    `paired` combines the supremizer snapshots as the pressure modes combine theirs. Else they get a POD of their own.
    """

    paired: bool = True

    def spaces(self, ensemble: Ensemble, compress: Compress) -> tuple[Space, Space | None, Space]:
        setup, geometries = ensemble.discretization, ensemble.conditions.geometry
        velocity, pressure = compress(ensemble.unknowns, setup.gram), compress(ensemble.pressures, setup.mass)
        supremizers = setup.supremizers(ensemble.pressures, geometries)
        gram = setup.stiffness[setup.free][:, setup.free]
        modes = orthonormalise(pressure.same_combinations(supremizers, LIMIT), gram)[0] if self.paired else None
        return _space(velocity), _space(compress(supremizers, gram), modes), _space(pressure)


@dataclass(frozen=True)
class Shared:
    """Each velocity mode carries the same combination of the pressure snapshots."""

    def spaces(self, ensemble: Ensemble, compress: Compress) -> tuple[Space, Space | None, Space]:
        setup = ensemble.discretization
        velocity, pressure = compress(ensemble.unknowns, setup.gram), compress(ensemble.pressures, setup.mass)
        return _space(velocity), None, _space(pressure, velocity.same_combinations(ensemble.pressures, LIMIT))


@dataclass(frozen=True)
class Joint:
    """One POD of both fields, in the inner product (u, v) + rho (p, q) of the solver's units."""

    rho: float

    def spaces(self, ensemble: Ensemble, compress: Compress) -> tuple[Space, Space | None, Space]:
        setup, mass = ensemble.discretization, ensemble.discretization.mass
        gram = sparse.block_diag([setup.gram, self.rho * mass], format="csr")
        both = compress(np.vstack([ensemble.unknowns, ensemble.pressures]), gram)
        velocities, pressures = np.split(both.parts.modes[:, :LIMIT], [setup.gram.shape[0]])
        # The same nested spaces with orthonormal velocities, which the online solver's norm assumes.
        velocities, factor = orthonormalise(velocities, setup.gram)
        carried = _space(compress(ensemble.pressures, mass), pressures @ np.linalg.inv(factor))
        return _space(both, velocities), None, carried
