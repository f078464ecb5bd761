"""The quadrature rules of the O-grid, for assets/airfoil/integrand.js."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from runner.fem.ogrid.integrand import GridIntegrand
from runner.fem.ogrid.rule_kernels import SOLENOIDAL
from runner.online.quadrature import QuadratureSolver
from runner.online.rules import PlacedRule, Rule
from runner.runtime.arrays import Array
from runner.views.explorer.magnitudes import Sample, Tolerances
from runner.views.explorer.packing import Json, packed, quantised
from symbolic.pointwise import programs

MORPH_BITS = 14  # of the largest mode's part in the change of each of the grid's jets
PROGRAMS = "frame_at", "push", "pull", "flux_of", "flux_slope"
A_T, B_S = 1, 5  # the places in a jet


@cache
def pointwise_script() -> str:
    """The forms at a point, as sympy derives them."""
    return "\n".join(program.javascript() for program in programs() if program.name in PROGRAMS)


@dataclass(frozen=True, eq=False)
class GridRules:
    """A `RuleFormat`, for shapes whose `amplitudes` have these sizes. The outputs' errors are absolute."""

    amplitudes: Array

    tolerances = Tolerances(outputs=4e-6, velocity=2e-5, pressure=1e-4)
    chord = 1e-5

    def integrand(self, rule: Rule) -> Json:
        integrand = rule.integrand
        assert isinstance(integrand, GridIntegrand)
        morph, sizes = integrand.morph.T, self.amplitudes
        largest = (abs(morph) * sizes).max(axis=-1, initial=0).ravel()
        return {
            "weights": packed(integrand.weights),
            "grid": packed(integrand.grid.T),
            "theta": packed(integrand.theta.T),
            "morph": quantised(morph, largest / 2**MORPH_BITS, 1 / sizes) if len(sizes) else None,
        }

    def adjoints(self, solver: QuadratureSolver, sample: Sample) -> Array:
        """None: the forces' tests take the solution's error out of them."""
        return np.zeros((0, solver.modes))

    def slopes(self, rule: Rule, sample: Sample, jets: Array, tests: Array) -> Array:
        tangents = PlacedRule(rule, sample.conditions).pointwise.tangents(jets, sample.conditions.reynolds)
        return (tangents[:, : tests.shape[1]].transpose(2, 0, 1) @ tests.T).swapaxes(0, 1)

    def rows(self, table: Array, sensitivities: Array) -> tuple[Array, Array]:
        """Where the page has a sixth row, that is b_s and not the divergence."""
        if table.shape[1] > SOLENOIDAL:
            table[:, B_S] -= table[:, A_T]
            sensitivities[:, A_T] += sensitivities[:, B_S]
        return table, sensitivities
