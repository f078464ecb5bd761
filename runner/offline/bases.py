"""The reduced spaces: POD modes of velocity and pressure, and supremizers."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np
from scipy import sparse

from runner.cases.rotation import phi_of
from runner.hifi.formulations import symmetric_solver
from runner.linalg.pod import Decomposition, decompose, orthonormalise
from runner.offline.ensemble import WEIGHTINGS, Ensemble, norms
from runner.runtime.arrays import Array


@dataclass(frozen=True)
class BasisSpec:
    """`supremizers` is "paired" or "pod". With a `reconstruction`, "shared" or "joint", there are none, and
    each velocity mode has a pressure of its own. `rho` weighs the pressure, in the solver's units, in "joint".
    """

    weights: str
    supremizers: str | None
    reconstruction: str | None = None
    rho: float | None = None


@dataclass(frozen=True, eq=False)
class Space:
    """Nested modes (dofs, count), and all singular values of the snapshots that they come from."""

    modes: Array
    singular_values: Array


@dataclass(frozen=True, eq=False)
class Bases:
    """The modes are orthonormal in the reference domain, except for those of a reconstruction."""

    velocity: Space
    supremizer: Space
    pressure: Space
    seconds: float


def build_bases(ensemble: Ensemble, spec: BasisSpec, limit: int) -> Bases:
    """At most `limit` modes of each field."""
    began, weigh = perf_counter(), WEIGHTINGS[spec.weights]
    spaces, form = ensemble.discretization.spaces, ensemble.discretization.formulation
    # The POD runs in the solver's unknowns, so that even the smallest modes are solenoidal to round-off.
    weights = weigh(ensemble.samples, norms(ensemble.unknowns, form.gram))
    pressure_weights = weigh(ensemble.samples, ensemble.pressure_norms)
    pressure = decompose(ensemble.pressures * pressure_weights, spaces.mass)
    if spec.reconstruction == "joint":
        gram = sparse.block_diag([form.gram, spec.rho * spaces.mass], format="csr")
        both = np.vstack([ensemble.unknowns, ensemble.pressures])
        velocity = decompose(both * weigh(ensemble.samples, norms(both, gram)), gram)
        modes, pressures = np.split(velocity.modes[:, :limit], [form.velocity_size])
        # The same nested spaces with orthonormal velocities, which the online solver's norm assumes.
        modes, factor = orthonormalise(modes, form.gram)
        pressures = pressures @ np.linalg.inv(factor)
    else:
        velocity = decompose(ensemble.unknowns * weights, form.gram)
        modes, pressures = velocity.modes[:, :limit], pressure.modes[:, :limit]
        if spec.reconstruction == "shared":
            pressures = ensemble.pressures * weights @ velocity.combinations(modes.shape[1])
    supremizer = Space(np.empty((spaces.velocity.size, 0)), np.empty(0))
    if spec.supremizers:
        supremizer = _supremizers(ensemble, spec, pressure, pressure_weights, limit)
    return Bases(
        Space(form.embedding @ modes, velocity.singular_values),
        supremizer,
        Space(pressures, pressure.singular_values),
        perf_counter() - began,
    )


def _supremizers(ensemble: Ensemble, spec: BasisSpec, pressure: Decomposition, weights: Array, limit: int) -> Space:
    """From the velocities s with (s, v) = b(p, v) for all v, one for each snapshot's pressure and angle."""
    spaces = ensemble.discretization.spaces
    gram = spaces.stiffness[spaces.free][:, spaces.free]
    # With Piola, b is the same at every angle.
    phis = phi_of(ensemble.samples.alpha) * (not spaces.problem.piola)
    loads = np.empty((len(spaces.free), len(phis)))
    for phi in np.unique(phis):
        loads[:, phis == phi] = (spaces.coupling(phi).T @ ensemble.pressures[:, phis == phi])[spaces.free]
    snapshots = symmetric_solver(gram)(loads)
    own = decompose(snapshots * WEIGHTINGS[spec.weights](ensemble.samples, norms(snapshots, gram)), gram)
    free = own.modes[:, :limit]
    if spec.supremizers == "paired":
        free, _ = orthonormalise(snapshots * weights @ pressure.combinations(min(limit, pressure.rank)), gram)
    modes = np.zeros((spaces.velocity.size, free.shape[1]))
    modes[spaces.free] = free
    return Space(modes, own.singular_values)
