"""What the snapshots say about the part of a flow that the reduced spaces cannot hold."""

import numpy as np
from scipy import linalg, sparse

from runner.linalg.pod import orthonormalise
from runner.offline.ensemble import Ensemble, norms
from runner.runtime.arrays import Array


def tails(ensemble: Ensemble, velocity_modes: Array, pressure_modes: Array) -> Array:
    """The relative distance (snapshots, 2) of each velocity and pressure from the span of orthonormal modes."""
    spaces = ensemble.discretization.spaces

    def distance(columns: Array, modes: Array, gram: sparse.sparray) -> Array:
        return norms(columns - modes @ ((gram @ modes).T @ columns), gram)

    velocity = distance(ensemble.velocities - ensemble.discretization.lift[:, None], velocity_modes, spaces.stiffness)
    pressure = distance(ensemble.pressures, pressure_modes, spaces.mass)
    return np.column_stack([velocity / ensemble.velocity_norms, pressure / ensemble.pressure_norms])


def left_out_distances(factor: Array, groups: Array) -> Array:
    """The distance of each column of a square matrix from the span of the columns of all other groups."""
    _, values, right = linalg.svd(factor)
    inverse, distances = right.T / np.maximum(values, 1e-16 * values[0]), np.empty(len(groups))
    for group in np.unique(groups):
        left, sizes, _ = linalg.svd(inverse[groups == group], full_matrices=False)
        distances[groups == group] = np.linalg.norm(left / sizes, axis=1)
    return distances


def gaps(ensemble: Ensemble, sites: Array) -> Array:
    """How fast (snapshots, 2) the snapshots' span is lost in moving from each along the two unit coordinates.

    It is the relative distance of a velocity from the span of those at other angles, or at other Reynolds
    numbers, over the distance to the nearest of those. Leaving out one snapshot alone would say too little on a
    tensor grid, where its row and column together nearly determine it.
    """
    scaled = ensemble.unknowns / ensemble.velocity_norms
    factor = orthonormalise(scaled, ensemble.discretization.formulation.gram)[1]
    if len(factor) < len(sites):  # the snapshots span all that the mesh can hold
        return np.zeros_like(sites)
    apart = np.linalg.norm(sites[:, None] - sites, axis=2)
    spacings = [np.where(line[:, None] == line, np.inf, apart).min(axis=1) for line in sites.T]
    return np.column_stack([left_out_distances(factor, line) / spacing for line, spacing in zip(sites.T, spacings)])
