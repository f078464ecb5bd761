"""An empirical quadrature rule: the residual from a few points of the mesh."""

from dataclasses import dataclass

import numpy as np

from runner.fem.ogrid import rule_kernels
from runner.fem.ogrid.point_rows import fill_frames
from runner.fem.ogrid.rule_kernels import SOLENOIDAL
from runner.linalg.products import accumulate, combinations, inner_products
from runner.parameters import AMPLITUDES, PHI, REYNOLDS
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Rule:
    """A few quadrature points with their `weights`, and all that the residual needs there.

    `grid` (12, points) holds the reference grid's jets, and `morph` (amplitudes, 12, points) their changes.
    `trials` (1 + modes, 5, points) are the jets of the lift function and the modes, as rule_kernels lays them out.
    `tests` are those of the test functions, or None if they are the modes. The large tables are in single precision,
    which halves what a query reads.
    """

    weights: Array
    grid: Array
    morph: Array
    theta: Array
    trials: Array
    tests: Array | None

    def __post_init__(self) -> None:
        count = len(self.weights)
        shapes = self.grid.shape, self.morph.shape[1:], self.theta.shape, self.trials.shape[1:]
        fits = shapes == ((12, count), (12, count), (5, count), (SOLENOIDAL, count))
        if not fits or self.tested.shape[1:] not in ((SOLENOIDAL, count), (6, count)):  # the kernels check no bounds
            raise ValueError("the tables of a quadrature rule do not fit together")

    @property
    def tested(self) -> Array:
        """The jets of the test functions."""
        return self.trials[1:] if self.tests is None else self.tests


def _flat(table: Array) -> Array:
    return table.reshape(len(table), table.shape[1] * table.shape[2])


def combine(coefficients: Array, table: Array) -> Array:
    """The jets (n, rows, points) of combinations (n, fields) of a table's fields."""
    return combinations(coefficients, _flat(table)).reshape(len(coefficients), *table.shape[1:])


def integrate(fluxes: Array, table: Array) -> Array:
    """The transpose of `combine`: the sums (n, fields) of fluxes (n, rows, points) times each field's jets."""
    return inner_products(_flat(fluxes), _flat(table))


class PlacedRule:
    """A rule on the grid of one point. With the modes as its tests, it is the `Equations` there."""

    def __init__(self, rule: Rule, controls: Array, lift_norm: float) -> None:
        self.rule, self.lift_norm, self.phi, self.reynolds = rule, lift_norm, controls[PHI], controls[REYNOLDS]
        self.modes = self.size = len(rule.trials) - 1
        self.grid, self.frames = rule.grid.copy(), np.empty((13, len(rule.weights)))
        accumulate(controls[AMPLITUDES], _flat(rule.morph), self.grid.reshape(-1))
        fill_frames(self.grid, rule.theta, self.phi, rule.weights, self.frames)

    def jets(self, x: Array) -> Array:
        """Of the velocity whose coefficients are the first of x."""
        jets = self.rule.trials[0].astype(float)
        accumulate(x[: self.modes], _flat(self.rule.trials)[1:], jets.reshape(-1))
        return jets

    def residual(self, jets: Array, strength: float = 1.0) -> Array:
        return integrate(rule_kernels.fluxes(self.frames, jets, strength * self.reynolds)[None], self.rule.tested)[0]

    def tangents(self, jets: Array, strength: float = 1.0) -> Array:
        """The derivatives (trial's row, solenoidal test's row, points) of the fluxes."""
        return rule_kernels.tangents(self.frames, jets, strength * self.reynolds)[:, :SOLENOIDAL]

    def jacobian(self, jets: Array, strength: float = 1.0) -> Array:
        """On the modes, with a row for each unknown, in single precision."""
        modes = self.rule.trials[1:]
        return _flat(rule_kernels.mapped(self.tangents(jets, strength).astype(np.float32), modes)) @ _flat(modes).T

    def residual_at(self, x: Array) -> Array:
        return self.residual(self.jets(x))

    def linearise(self, x: Array, strength: float = 1.0) -> tuple[Array, Array, Array]:
        jets = self.jets(x)
        residual = self.residual(jets, strength)
        return residual, self.jacobian(jets, strength), self.residual(jets, strength + 1) - residual

    def control_slopes(self, jets: Array, tests: Array) -> Array:
        """The derivatives (controls, n) of the residuals on tests with the jets (n, 5, points), at a fixed velocity."""
        rule = self.rule
        parts = rule_kernels.sensitivities(self.grid, rule.theta, self.phi, self.reynolds, rule.weights, jets, tests)
        return np.concatenate([parts[:, 12:].sum(axis=2), integrate(parts, rule.morph)], axis=1).T
