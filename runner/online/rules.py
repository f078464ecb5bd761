"""An empirical quadrature rule: the residual from a few points of the mesh."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np

from runner.fem.integrand import Integrand, PointwiseFluxes
from runner.fem.parametrization import Conditions
from runner.linalg.products import accumulate, combinations, inner_products, pointwise_products
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

STEP = 1e-7  # of the velocity, for differences: they then have all the digits of single precision


@dataclass(frozen=True, eq=False)
class Rule:
    """`trials` are the jets of the lift functions and the modes at the integrand's points.

    `tests` are those of the test functions, or None if they are the modes. These tables are in single precision, which
    halves what a query reads.
    """

    integrand: Integrand
    trials: Array
    tests: Array | None

    def __post_init__(self) -> None:
        shapes = [(rows, len(self.integrand.weights)) for rows in self.integrand.rows]  # the kernels check no bounds
        if self.trials.shape[1:] != shapes[0] or (self.tests is not None and self.tests.shape[1:] not in shapes):
            raise ValueError("the tables of a quadrature rule do not fit together")

    @cached_property
    def flat(self) -> tuple[Array, Array]:
        """The trials and any tests, with one row for each function."""
        return _flat(self.trials), _flat(self.trials if self.tests is None else self.tests)


def _flat(table: Array) -> Array:
    return table.reshape(len(table), table.shape[1] * table.shape[2])


def combine(coefficients: Array, table: Array) -> Array:
    """The jets (n, rows, points) of combinations (n, fields) of a table's fields."""
    return combinations(coefficients, _flat(table)).reshape(len(coefficients), *table.shape[1:])


def integrate(fluxes: Array, table: Array) -> Array:
    """The transpose of `combine`: the sums (n, fields) of fluxes (n, rows, points) times each field's jets."""
    return inner_products(_flat(fluxes), _flat(table))


@compiled
def _sum_of_trials(data: Array, x: Array, trials: Array) -> Array:
    total = np.zeros(trials.shape[1])
    accumulate(np.concatenate((data, x[: len(trials) - len(data)])), trials, total)
    return total


class PlacedRule:
    """A rule at one point of the range. With the modes as its tests, it is the `ReducedEquations` there."""

    def __init__(self, rule: Rule, conditions: Conditions, lift_norm: float = 0.0) -> None:
        self.fluxes, self.lift_norm = rule.integrand.at(conditions), lift_norm
        self._reynolds, self._data, self._trials = conditions.reynolds, conditions.data, rule.trials
        self.lift_jets, self.mode_jets = rule.trials[: len(self._data)], rule.trials[len(self._data) :]
        self.tests = self.mode_jets if rule.tests is None else rule.tests
        self.modes = self.size = len(self.mode_jets)
        self._flat_trials, tests = rule.flat
        self._flat_tests = tests[len(tests) - len(self.tests) :]

    @property
    def has_tangents(self) -> bool:
        """Without them, a Jacobian takes a difference for each mode."""
        return hasattr(self.fluxes, "tangents")

    @property
    def pointwise(self) -> PointwiseFluxes:
        return cast(PointwiseFluxes, self.fluxes)

    def jets(self, x: Array) -> Array:
        """Of the velocity whose coefficients are the first of x."""
        return _sum_of_trials(self._data, x, self._flat_trials).reshape(self._trials.shape[1:])

    def residual(self, jets: Array, strength: float = 1.0) -> Array:
        return inner_products(self.fluxes.values(jets, strength * self._reynolds).reshape(1, -1), self._flat_tests)[0]

    def tangents(self, jets: Array, strength: float = 1.0) -> Array:
        """The derivatives (trial's row, solenoidal test's row, points) of the fluxes."""
        return self.pointwise.tangents(jets, strength * self._reynolds)[:, : len(jets)]

    def jacobian(self, jets: Array, strength: float = 1.0) -> Array:
        """On the modes, with a row for each unknown, in single precision."""
        if self.has_tangents:
            changes = pointwise_products(self.tangents(jets, strength).astype(np.float32), self.mode_jets)
        else:
            fluxes = partial(self.fluxes.values, reynolds=strength * self._reynolds)
            here, ratio = fluxes(jets), np.linalg.norm(jets) / np.linalg.norm(self.mode_jets[0])
            step = np.float64(STEP * (ratio or 1))
            changes = np.empty(self.mode_jets.shape, np.float32)
            for change, mode in zip(changes, self.mode_jets):
                change[:] = (fluxes(jets + step * mode) - here) / step
        return _flat(changes) @ _flat(self.mode_jets).T

    def adjoint_fluxes(self, jets: Array, tests: Array) -> Array:
        """What a change of the velocity's jets is multiplied by in the residuals on tests (n, rows, points)."""
        return pointwise_products(self.tangents(jets).swapaxes(0, 1).copy(), tests)

    def residual_at(self, x: Array) -> Array:
        return self.residual(self.jets(x))

    def linearise(self, x: Array, strength: float = 1.0) -> tuple[Array, Array, Array]:
        jets = self.jets(x)
        residual = self.residual(jets, strength)
        return residual, self.jacobian(jets, strength), self.residual(jets, strength + 1) - residual
