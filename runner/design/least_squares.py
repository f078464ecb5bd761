"""The weighted fit of some parameters to measurements, and how far it can be trusted."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import stats
from scipy.optimize import least_squares

from runner.design.noise import Noise, has_freedom
from runner.design.response import Response
from runner.design.variables import Variables, spread_out
from runner.errors import ConvergenceError
from runner.runtime.arrays import Array

CONFIDENCE = 0.95
SCATTERED, STARTS = 16, 3  # for each unknown, and in all: against local minima
MOST_ROUNDS, SETTLED = 20, 0.02  # of fitting and estimating the noise in turn, until no weight changes by this share
PRECISION = 1e-7  # of an output's size: the reduced solver's own noise, below which no deviation counts
VAGUE = 100.0  # a prior's deviation in unit coordinates. It keeps finite what the data leave open, and no more
NO_FLOW = 1e9  # a weighted residual above any true one


@dataclass(frozen=True, eq=False)
class Fit:
    """In unit coordinates. Vectors have an entry for each measurement, and `slopes` is (measurements, unknowns).

    `errors` are the model's own.
    """

    variables: Array
    fitted: Array
    residuals: Array
    slopes: Array
    errors: Array
    weights: Array
    converged: bool

    @cached_property
    def covariance(self) -> Array:
        weighted = self.slopes * self.weights[:, None]
        _, values, vectors = np.linalg.svd(np.vstack([weighted, np.eye(len(self.variables)) / VAGUE]), False)
        return vectors.T / values**2 @ vectors

    @cached_property
    def gains(self) -> Array:
        """The change (unknowns, measurements) of the estimates with each measurement."""
        return self.covariance @ self.slopes.T * self.weights**2

    @property
    def step(self) -> Array:
        """Where the fit would go on to without its bounds. What a bound leaves in the residuals is no noise."""
        return self.gains @ self.residuals

    @property
    def leverages(self) -> Array:
        return np.einsum("mu,um->m", self.slopes, self.gains)

    @property
    def misfit(self) -> float:
        return float(((self.weights * self.residuals) ** 2).sum())

    def half_widths(self, noise: Noise, freedoms: list[float]) -> Array:
        """Of intervals that hold the truth with the CONFIDENCE, whatever signs the model's errors have.

        Those errors are a bias, which more measurements do not lessen. Noise that was estimated widens the intervals as
        Student's t does, with Satterthwaite's degrees of freedom. They are NaN if it could not be estimated.
        """
        if not all(map(has_freedom, freedoms)):
            return np.full(len(self.variables), np.nan)
        parts = (self.gains * noise.deviations) ** 2
        variances = parts.sum(axis=1) + ((self.covariance / VAGUE) ** 2).sum(axis=1)
        doubt = sum((parts[:, rows].sum(axis=1) / variances) ** 2 / free for rows, free in zip(noise.groups, freedoms))
        tail = (1 + CONFIDENCE) / 2
        deviations = np.sqrt(variances) * stats.t.ppf(tail, 1 / np.maximum(doubt, 1e-9)) / stats.norm.ppf(tail)
        ratios = abs(self.gains) @ self.errors / deviations
        near = np.minimum(ratios, 10)  # beyond it the quantile grows as the bias does
        return deviations * (stats.foldnorm.ppf(CONFIDENCE, near) + ratios - near)


class Fitter:
    """For a table (n, outputs) that is NaN where nothing was measured. The unknowns are NaN in `held` (n, axes)."""

    def __init__(self, response: Response, held: Array, table: Array) -> None:
        self._response, self.variables = response, Variables(response, held)
        self.rows, self.columns = np.nonzero(~np.isnan(table))
        self.measured = table[self.rows, self.columns]
        self._floors = PRECISION * np.array([abs(self.measured[self.columns == c]).max() or 1.0 for c in self.columns])
        self._linearised = lru_cache(maxsize=1)(self._linearise)

    def fits(self, noise: Noise) -> tuple[list[Fit], list[float]]:
        """The best fit and then those from other starts, with the noise's degrees of freedom. Estimates the noise."""
        candidates = self.variables.scattered(SCATTERED * 2 ** (self.variables.count - 1).bit_length())
        tables = self.variables.tables(candidates)[1][:, self.rows, self.columns]
        misfits = (((tables - self.measured) * self._weights(noise, 0.0)) ** 2).sum(axis=1)
        if not (usable := np.isfinite(misfits)).any():
            raise ConvergenceError(
                "No value of the unknowns gives every row a valid flow. Check each row with task=predict."
            )
        starts = spread_out(candidates[usable][np.argsort(misfits[usable])], STARTS)
        found = [self._descend(start, self._weights(noise, 0.0)) for start in starts]
        best, *others = sorted(found, key=lambda fit: fit.misfit)
        for _ in range(MOST_ROUNDS):
            freedoms = noise.estimate(best.residuals - best.slopes @ best.step, best.leverages)
            weights = self._weights(noise, best.errors)
            if abs(weights / best.weights - 1).max() < SETTLED:
                break
            best = self._descend(best.variables, weights)
        distinct = spread_out(np.array([fit.variables for fit in (best, *others)]), STARTS)[1:]
        return [best, *(self._descend(start, best.weights) for start in distinct)], freedoms

    def _weights(self, noise: Noise, errors: Array | float) -> Array:
        return 1 / np.sqrt(noise.deviations**2 + errors**2 + self._floors**2)

    def _descend(self, start: Array, weights: Array) -> Fit:
        result = least_squares(
            lambda x: np.nan_to_num(weights * (self._linearised(tuple(x))[0] - self.measured), nan=NO_FLOW),
            start,
            lambda x: weights[:, None] * self._linearised(tuple(x))[1],
            bounds=(-1, 1),
            xtol=1e-7,
        )
        fitted, slopes = self._linearised(tuple(result.x))
        errors = np.nan_to_num(self._response.errors(self.variables.points(result.x))[self.rows, self.columns])
        return Fit(result.x, fitted, self.measured - fitted, slopes, errors, weights, bool(result.success))

    def _linearise(self, variables: tuple[float, ...]) -> tuple[Array, Array]:
        _, table, slopes = self.variables.table_and_slopes(np.array(variables))
        return table[self.rows, self.columns], np.nan_to_num(slopes[self.rows, :, self.columns])
