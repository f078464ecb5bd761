"""A Gaussian process for a few positive values, of which some are known only to lie below a bound.

Expectation propagation replaces each bound by a value with a variance. It has no effect where the other values already
keep the process below the bound, whereas any fixed stand-in would pull its neighbours along.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg

from runner.runtime.arrays import Array

ROUGHNESS = 0.01  # of a value, relative to it
PRIOR_SPREAD = 0.8  # of the logarithms of the amplitude and the lengths
REACH = np.exp([-3, 3])  # of those, as factors on the likely ones: nearly four such spreads
ROUNDS, SWEEPS = 3, 4  # of the choice of lengths, and of the propagation in each
IDLE = 1e-3  # the precision of a bound that has no effect
TAILS = [-30, -20], [20, 30]  # in standard deviations: further out, a cut normal's moments are round-off


def fit_process(sites: Array, values: Array, bounds: Array, lengths: Array) -> Any:
    """scikit-learn's fitted process, with a mean of 0 and a constant times a Gaussian kernel.

    `bounds` (n,) marks the values that are bounds. `lengths` (axes,) are the likely ones: so few values would fit too
    well without them.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel

    height = values.max() ** 2
    kernel = ConstantKernel(height, height * REACH**2) * RBF(lengths, np.outer(lengths, REACH))
    search = partial(_most_probable, kernel.theta)
    # A bound starts as a value that is uniform between it and 0.
    means, variances = np.where(bounds, [values / 2, values**2 / 12], [values, (ROUGHNESS * values) ** 2])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a length at its bound is a valid answer
        for _ in range(ROUNDS):
            kernel = GaussianProcessRegressor(kernel, alpha=variances, optimizer=search).fit(sites, means).kernel_
            _propagate(kernel(sites), means, variances, values, bounds)
    return GaussianProcessRegressor(kernel, alpha=variances, optimizer=None).fit(sites, means)


def _most_probable(prior: Array, objective: Any, start: Array, bounds: Array) -> tuple[Array, float]:
    """The logarithms of the squared amplitude and of the lengths, by the likelihood and a normal prior."""
    from scipy.optimize import minimize

    spreads = PRIOR_SPREAD * np.r_[2, np.ones(len(prior) - 1)]

    def cost(logs: Array) -> tuple[float, Array]:
        value, slopes = objective(logs)
        surprise = (logs - prior) / spreads
        return value + surprise @ surprise / 2, slopes + surprise / spreads

    found = minimize(cost, start, jac=True, bounds=bounds)
    return found.x, found.fun


def _propagate(covariance: Array, means: Array, variances: Array, given: Array, bounds: Array) -> None:
    """Update the `means` and `variances` that stand for the bounds."""
    from scipy.stats import truncnorm

    for i in np.tile(np.flatnonzero(bounds), SWEEPS):
        row = linalg.inv(covariance + np.diag(variances))[i]
        # What the other values say of this one, and that again within the bounds.
        mean = means[i] - row @ means / row[i]
        variance = max(1 / row[i] - variances[i], (ROUGHNESS * given[i]) ** 2)
        shift, narrowing = truncnorm.stats(*np.clip((np.array([0, given[i]]) - mean) / np.sqrt(variance), *TAILS))
        variances[i] = 1 / max((1 / narrowing - 1) / variance, IDLE)
        means[i] = mean + shift * np.sqrt(variance) * (1 + variances[i] / variance)
