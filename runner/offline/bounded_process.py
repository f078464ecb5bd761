"""A Gaussian process for a few positive values, of which some are known only to lie below a bound.

Expectation propagation replaces each bound by a value with a variance. It has no effect where the other values already
keep the process below the bound, whereas any fixed stand-in would drag its neighbours along.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from runner.runtime.arrays import Array

ROUGHNESS = 0.01  # of a value, relative to it
PRIOR_SPREAD = 0.8  # of the logarithms of the amplitude and the lengths
ROUNDS, SWEEPS = 3, 4
IDLE = 1e-3  # the precision of a bound that has no effect


@dataclass(frozen=True, eq=False)
class Process:
    """With a mean of 0 and a Gaussian kernel, given `values` (n,) with `variances` (n,) at `sites` (n, axes)."""

    sites: Array
    values: Array
    variances: Array
    amplitude: float
    lengths: Array

    def kernel(self, first: Array, second: Array) -> Array:
        return self.amplitude**2 * np.exp(-0.5 * cdist(first / self.lengths, second / self.lengths, "sqeuclidean"))

    @property
    def precision(self) -> Array:
        return linalg.inv(self.kernel(self.sites, self.sites) + np.diag(self.variances))

    @property
    def weights(self) -> Array:
        """Of the kernels of height 1 whose sum is the mean."""
        return self.amplitude**2 * self.precision @ self.values

    def at(self, places: Array) -> tuple[Array, Array]:
        """The mean (m,) and the covariance (m, m) at places (m, axes)."""
        cross = self.kernel(places, self.sites)
        gain = cross @ self.precision
        return gain @ self.values, self.kernel(places, places) - gain @ cross.T


def fit_process(sites: Array, values: Array, bounds: Array, lengths: Array) -> Process:
    """`bounds` (n,) marks the values that are bounds. `lengths` (axes,) are the likely ones: so few values would fit
    too well without them."""
    prior = np.log([values.max(), *lengths])
    variances = np.where(bounds, values**2 / 12, (ROUGHNESS * values) ** 2)
    process = Process(sites, np.where(bounds, values / 2, values), variances, values.max(), lengths)
    for _ in range(ROUNDS):
        process = _propagated(_most_probable(process, prior), values, bounds)
    return process


def _most_probable(process: Process, prior: Array) -> Process:
    from scipy.optimize import minimize

    squares = (process.sites[:, None] - process.sites) ** 2

    def changed(logs: Array) -> Process:
        return Process(process.sites, process.values, process.variances, np.exp(logs[0]), np.exp(logs[1:]))

    def cost(logs: Array) -> tuple[float, Array]:
        trial, surprise = changed(logs), (logs - prior) / PRIOR_SPREAD
        precision = trial.precision
        pull = precision @ trial.values
        change = (precision - np.outer(pull, pull)) * trial.kernel(trial.sites, trial.sites)
        slopes = np.r_[change.sum(), np.tensordot(change, squares) / (2 * trial.lengths**2)]
        value = pull @ trial.values - np.linalg.slogdet(precision)[1] + surprise @ surprise
        return value / 2, slopes + surprise / PRIOR_SPREAD

    limits = prior[:, None] + [-3, 3]
    return changed(minimize(cost, np.log([process.amplitude, *process.lengths]), jac=True, bounds=limits).x)


def _propagated(process: Process, given: Array, bounds: Array) -> Process:
    from scipy.stats import truncnorm

    values, variances = process.values.copy(), process.variances.copy()
    process = Process(process.sites, values, variances, process.amplitude, process.lengths)
    for i in np.tile(np.flatnonzero(bounds), SWEEPS):
        row = process.precision[i]
        # What the other values say of this one, and that again within the bounds.
        mean, variance = values[i] - row @ values / row[i], max(1 / row[i] - variances[i], (ROUGHNESS * given[i]) ** 2)
        ends = np.clip((np.array([0, given[i]]) - mean) / np.sqrt(variance), [-30, -20], [20, 30])
        shift, narrowing = truncnorm.stats(*ends)
        variances[i] = 1 / max((1 / narrowing - 1) / variance, IDLE)
        values[i] = mean + shift * np.sqrt(variance) * (1 + variances[i] / variance)
    return process
