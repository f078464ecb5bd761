"""The error estimate's offline part: what the snapshots say about the errors that a richer model cannot show."""

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from runner.linalg.pod import orthonormalise
from runner.offline.accuracy import measure
from runner.offline.ensemble import Ensemble
from runner.offline.sampling import FEW_AXES
from runner.online.estimator import Estimator
from runner.online.model import ReducedModel
from runner.runtime.arrays import Array

QUANTILE = 0.9  # of the ratios
# Ratios are larger between the snapshots than on them, and more so on many axes, where those lie further apart. With
# these factors an estimate is at least the error for 19 answers in 20.
MARGIN_ON_FEW_AXES, MARGIN_ON_MANY_AXES = 1.5, 3.0


def build_estimator(
    ensemble: Ensemble, model: ReducedModel, richer: ReducedModel, held_out: Ensemble | None
) -> Estimator:
    """Measure both models on the snapshots.

    An output's error is a product of the velocity's and its test's, so its ratio to the velocity's error carries over
    from the snapshots to points between them. That of a corrected output does not, and is taken where it is `held_out`.
    """
    ours, tails = measure(model, held_out or ensemble).errors, _field_errors(richer, ensemble)
    if np.isnan(tails).any():  # where the richer model has no solution, the model's own error stands in, or else 1
        tails = np.where(np.isnan(tails), np.nan_to_num(_field_errors(model, ensemble), nan=1.0), tails)
    setup, names = ensemble.discretization, [each.name for each in ensemble.case.parametrization.measures]
    lift_products = (setup.stiffness @ setup.lifts).T @ richer.velocity_modes[:, setup.lifts.shape[1] :]
    shares = np.array([[0.0, np.nanquantile(ours[name] / ours["velocity"], QUANTILE)] for name in names])
    if held_out is None:
        shares *= MARGIN_ON_FEW_AXES if len(ensemble.case.space.free) <= FEW_AXES else MARGIN_ON_MANY_AXES
    return Estimator(richer.solver, lift_products, ensemble.sites, tails, gaps(ensemble), shares)


def _field_errors(model: ReducedModel, ensemble: Ensemble) -> Array:
    errors = measure(model, ensemble).errors
    return np.column_stack([errors["velocity"], errors["pressure"]])


def left_out_distances(factor: Array, groups: Array) -> Array:
    """The distance of each column of a square matrix from the span of the columns of all other groups."""
    _, values, right = linalg.svd(factor)
    inverse, distances = right.T / np.maximum(values, 1e-16 * values[0]), np.empty(len(groups))
    for group in np.unique(groups):
        left, sizes, _ = linalg.svd(inverse[groups == group], full_matrices=False)
        distances[groups == group] = np.linalg.norm(left / sizes, axis=1)
    return distances


def gaps(ensemble: Ensemble) -> Array:
    """How fast (snapshots, free axes) a flow leaves the snapshots' span in moving from each along each axis.

    Leave out all snapshots that share this one's coordinate. The rate is its relative distance from the span of the
    rest, over the distance to the nearest of them. Leaving out one snapshot alone would say too little on a grid,
    where its row and column together nearly determine it.
    """
    sites, scaled = ensemble.sites, ensemble.unknowns / ensemble.velocity_norms
    factor = orthonormalise(scaled, ensemble.discretization.gram)[1]
    if len(factor) < len(sites):  # the snapshots span all that the mesh can hold
        return np.zeros_like(sites)
    apart, rates = cdist(sites, sites), []
    for line in sites.T.round(9):
        spacing = np.where(line[:, None] == line, np.inf, apart).min(axis=1)
        rates.append(left_out_distances(factor, line) / spacing)
    return np.column_stack(rates)
