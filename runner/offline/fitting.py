"""Gaussian processes on unit coordinates, with scikit-learn's choice of their lengths."""

import warnings
from typing import Any

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from runner.online.fits import KernelFit
from runner.runtime.arrays import Array

SKETCH = 8  # random mixtures of the values, which stand for all of them in the likelihood
MOST_SITES = 250  # that the likelihood is taken on
LENGTHS = 0.05, 300.0  # in unit coordinates: from below the sites' spacing to an axis that changes nothing
VARIANCES = 1e-3, 1e3  # of a process for values of unit size
FIRST_NOISE = 1e-5  # between that of smooth values and of rough ones
SEARCH = {"maxfun": 40, "ftol": 1e-5}  # lengths need only be right to some per cent
LEAST_NOISE = 1e-12  # as a share of the process's variance


def _regression(sites: Array, values: Array) -> Any:
    """The process with a Gaussian kernel that is most likely to give values (n, k) of about unit size."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

    axes = sites.shape[1]
    lengths = RBF(np.full(axes, 0.5 * axes**0.75), LENGTHS)  # sites lie further apart on more axes
    kernel = ConstantKernel(1.0, VARIANCES) * lengths + WhiteKernel(FIRST_NOISE, (LEAST_NOISE, 1.0))
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ConvergenceWarning)  # a length at its bound is a valid answer
        return GaussianProcessRegressor(kernel, alpha=LEAST_NOISE, optimizer=_minimise).fit(sites, values)


def _minimise(objective: Any, start: Array, bounds: Array) -> tuple[Array, float]:
    from scipy.optimize import minimize

    # The objective is scaled, since L-BFGS-B's first step is its gradient, which would run into the bounds.
    scale = 1 / max(float(np.linalg.norm(objective(start)[1])), 1.0)

    def scaled(logs: Array) -> tuple[float, Array]:
        value, gradient = objective(logs)
        return min(scale * value, 1e6), scale * gradient  # a singular kernel's value is infinite

    found = minimize(scaled, start, jac=True, method="L-BFGS-B", bounds=bounds, options=SEARCH)
    return found.x, found.fun / scale


def fit_kernel(sites: Array, values: Array) -> KernelFit:
    """One kernel for all the values (n, k) at the sites (n, free axes)."""
    mean, random = values.mean(axis=0), np.random.default_rng(0)
    centred = values - mean
    sketch = centred @ random.normal(size=(values.shape[1], SKETCH)) if values.shape[1] > SKETCH else centred
    chosen = random.permutation(len(sites))[:MOST_SITES]
    kernel = _regression(sites[chosen], sketch[chosen] / (sketch.std() or 1.0)).kernel_
    gaussian, noise = kernel.k1.k2, max(kernel.k2.noise_level / kernel.k1.k1.constant_value, LEAST_NOISE)
    weights = linalg.lu_solve(linalg.lu_factor(gaussian(sites) + noise * np.eye(len(sites))), centred)
    return KernelFit(sites, np.atleast_1d(gaussian.length_scale), weights, mean)
