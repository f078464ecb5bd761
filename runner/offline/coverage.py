"""What the snapshots say about the part of a flow that the reduced spaces cannot hold."""

import numpy as np
from scipy import linalg, sparse

from runner.arrays import Array
from runner.offline.ensemble import Ensemble, norms
from runner.offline.pod import orthonormalise


def tails(ensemble: Ensemble, velocity_modes: Array, pressure_modes: Array) -> Array:
    """The relative distance (snapshots, 2) of each velocity and pressure from the span of orthonormal modes."""
    spaces = ensemble.discretization.spaces

    def distance(columns: Array, modes: Array, gram: sparse.sparray) -> Array:
        return norms(columns - modes @ ((gram @ modes).T @ columns), gram)

    velocity = distance(
        ensemble.velocities - ensemble.discretization.lift[:, None], velocity_modes, spaces.stiffness
    )
    pressure = distance(ensemble.pressures, pressure_modes, spaces.mass)
    return np.column_stack([velocity / ensemble.velocity_norms, pressure / ensemble.pressure_norms])


def left_out_distances(factor: Array) -> Array:
    """The distance of each column from the span of the others, given the columns in an orthonormal basis."""
    if factor.shape[0] < factor.shape[1]:  # more snapshots than unknowns
        return np.zeros(factor.shape[1])
    _, values, right = linalg.svd(factor)
    return 1 / np.linalg.norm(right.T / np.maximum(values, 1e-16 * values[0]), axis=1)


def gaps(ensemble: Ensemble, sites: Array) -> Array:
    """The relative distance (snapshots, 2) of each snapshot from all others, per distance to the nearest site."""
    discretization = ensemble.discretization
    fields = (
        (ensemble.unknowns / ensemble.velocity_norms, discretization.formulation.gram),
        (ensemble.pressures / ensemble.pressure_norms, discretization.spaces.mass),
    )
    distances = np.column_stack([left_out_distances(orthonormalise(*field)[1]) for field in fields])
    spacing = np.sort(np.linalg.norm(sites[:, None] - sites, axis=2), axis=1)[:, 1]
    return distances / spacing[:, None]
