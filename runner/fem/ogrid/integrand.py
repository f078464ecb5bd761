"""The O-grid's `Integrand`, with the jets of rule_kernels.py."""

from dataclasses import dataclass

import numpy as np

from runner.fem.ogrid import rule_kernels
from runner.fem.ogrid.point_rows import fill_frames
from runner.fem.ogrid.problem import AMPLITUDES, PHI
from runner.fem.parametrization import Conditions
from runner.linalg.products import accumulate, inner_products
from runner.runtime.arrays import Array

BY_PHI, BY_REYNOLDS = 12, 13  # the sensitivities that follow those by the grid's jets


@dataclass(frozen=True, eq=False)
class GridIntegrand:
    """`grid` (12, points) holds the reference grid's jets, `morph` (amplitudes, 12, points) their changes, and `theta`
    (5, points) the derivatives of the rotation's share."""

    weights: Array
    grid: Array
    morph: Array
    theta: Array

    rows = rule_kernels.SOLENOIDAL, 6

    def __post_init__(self) -> None:
        count = len(self.weights)  # the kernels check no bounds
        if (self.grid.shape, self.morph.shape[1:], self.theta.shape) != ((12, count), (12, count), (5, count)):
            raise ValueError("the tables of a quadrature rule do not fit together")

    @property
    def controls(self) -> int:
        return 1 + len(self.morph)

    def at(self, conditions: Conditions) -> "GridFluxes":
        return GridFluxes(self, conditions)


class GridFluxes:
    def __init__(self, integrand: GridIntegrand, conditions: Conditions) -> None:
        self._integrand, self._reynolds, self._phi = integrand, conditions.reynolds, conditions.geometry[PHI]
        self._morph = integrand.morph.reshape(len(integrand.morph), integrand.grid.size)
        self._grid, self._frames = integrand.grid.copy(), np.empty((13, len(integrand.weights)))
        accumulate(conditions.geometry[AMPLITUDES], self._morph, self._grid.reshape(-1))
        fill_frames(self._grid, integrand.theta, self._phi, integrand.weights, self._frames)

    def values(self, jets: Array, reynolds: float) -> Array:
        return rule_kernels.fluxes(self._frames, jets, reynolds)

    def tangents(self, jets: Array, reynolds: float) -> Array:
        return rule_kernels.tangents(self._frames, jets, reynolds)

    def slopes(self, jets: Array, tests: Array) -> Conditions:
        theta, weights = self._integrand.theta, self._integrand.weights
        parts = rule_kernels.sensitivities(self._grid, theta, self._phi, self._reynolds, weights, jets, tests)
        by_amplitudes = inner_products(parts.reshape(len(tests), -1), self._morph).T
        return Conditions(
            reynolds=parts[:, BY_REYNOLDS].sum(axis=1),
            data=np.zeros((1, len(tests))),
            geometry=np.vstack([parts[:, BY_PHI].sum(axis=1), by_amplitudes]),
        )
