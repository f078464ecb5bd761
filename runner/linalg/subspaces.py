"""Measures of how well the reduced spaces fit together."""

import numpy as np
from scipy import linalg

from runner.runtime.arrays import Array


def inf_sup_constant(coupling: Array, velocity_gram: Array, pressure_gram: Array) -> float:
    """The least over pressures of the greatest over velocities of b(p, v) / (|p| |v|), for b as (p, v)."""
    if coupling.shape[0] > coupling.shape[1]:
        return 0.0
    return float(linalg.svdvals(_whitening(pressure_gram).T @ coupling @ _whitening(velocity_gram)).min())


def principal_angle(gram: Array, split: int) -> float:
    """The least angle in degrees between the spans of the first `split` functions and of the rest."""
    cosines = _whitening(gram[:split, :split]).T @ gram[:split, split:] @ _whitening(gram[split:, split:])
    return float(np.degrees(np.arccos(min(linalg.svdvals(cosines).max(), 1.0))))


def _whitening(gram: Array) -> Array:
    """W with W' G W = I."""
    scale = np.diag(gram) ** -0.5
    values, vectors = linalg.eigh(gram * np.outer(scale, scale))
    return scale[:, None] * vectors / np.sqrt(np.maximum(values, 1e-15))
