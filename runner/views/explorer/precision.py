"""How finely the tables of a quadrature rule must be stored.

An output changes with a table's entry by about its row's sensitivity times the weight of its column's field. Steps
inverse to that product share the error evenly among the entries, which takes the fewest bits.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from runner.online.quadrature import QuadratureSolver
from runner.online.rules import PlacedRule, Rule, combine
from runner.runtime.arrays import Array
from runner.views.explorer.magnitudes import Magnitudes, Sample, Tolerances, typical
from runner.views.explorer.packing import Json, quantised

# A table of fewer entries is stored more finely. That costs little, and on a regular mesh its errors do not cancel.
SMALL_TABLE, FINEST_SHARE = 50_000, 1 / 16


class RuleFormat(Protocol):
    """What storing a rule needs to know of its kind of integrand."""

    @property
    def tolerances(self) -> Tolerances: ...

    @property
    def chord(self) -> float:
        """The last update of the page's iteration, relative to the velocity."""

    def adjoints(self, solver: QuadratureSolver, sample: Sample) -> Array:
        """The derivatives (n, modes) of the outputs, over their sizes, by the equations' residuals."""

    def integrand(self, rule: Rule) -> Json:
        """What the page's `PlacedIntegrand` is made from, with its `weights`."""

    def slopes(self, rule: Rule, sample: Sample, jets: Array, tests: Array) -> Array:
        """The derivatives (rows, points, n) of the residuals on tests (n, rows, points) by the velocity's jets."""

    def rows(self, table: Array, sensitivities: Array) -> tuple[Array, Array]:
        """A table (points, rows, fields) and its rows' sensitivities (points, rows), as the page reads them."""


class Sensitivities(NamedTuple):
    """Of a rule's outputs to the jets (rows, points) of the `velocity`, and to those of a `test`."""

    velocity: Array
    test: Array


@dataclass(frozen=True, eq=False)
class RoundedTables:
    """Those of each rule of the richer solver."""

    solver: QuadratureSolver
    magnitudes: Magnitudes
    format: RuleFormat

    def equations(self) -> Json:
        """The modes are both trials and tests, and their errors reach both the velocity and the outputs.

        They are orthonormal, so the velocity errs about as the residual does. Here all is in units of its tolerance.
        """
        rule, tolerances, lifts = self.solver.equations, self.format.tolerances, len(self.solver.lift_gram)
        as_trials, as_tests, test_weights = [], [], []
        for sample in self.magnitudes.samples:
            adjoints = self.format.adjoints(self.solver, sample) / tolerances.outputs
            mixing = np.vstack([np.eye(self.solver.modes) / (sample.norm * tolerances.velocity), adjoints])
            each = self._sensitivities(rule, sample, np.tensordot(mixing, rule.trials[lifts:], 1))
            as_trials.append(each.velocity)
            as_tests.append(each.test / sample.norm)
            test_weights.append(np.pad(sample.norm * np.linalg.norm(mixing, axis=0), (lifts, 0)))
        # One step serves both uses: the weights of each are scaled to the same size, and its rows by the inverse.
        weights = self.magnitudes.velocity, typical(test_weights)
        trial_size, test_size = (np.sqrt(np.mean(each[lifts:] ** 2)) for each in weights)
        rows = [np.hypot(trial_size * trial, test_size * test) for trial, test in zip(as_trials, as_tests)]
        return {
            "trials": self._table(rule.trials, rows, np.maximum(weights[0] / trial_size, weights[1] / test_size), 1.0)
        }

    def outputs(self) -> Json:
        rule, samples = self.solver.outputs, self.magnitudes.samples
        assert rule.tests is not None
        found = [self._sensitivities(rule, each, combine(each.test_weights, rule.tests)) for each in samples]
        # The fluxes grow with the velocity's norm, and the tests' weights fall with it if the errors are relative.
        found = [each._replace(test=each.test / sample.norm) for each, sample in zip(found, samples)]
        weights = typical([each.norm * abs(each.test_weights).max(axis=0, initial=0) for each in samples])
        return self._tables(rule, found, weights, self.format.tolerances.outputs)

    def recovery(self) -> Json:
        rule, found = self.solver.recovery, []
        assert rule.tests is not None
        for sample in self.magnitudes.samples:
            each, norm = self._sensitivities(rule, sample, rule.tests), np.linalg.norm(sample.pressure)
            found.append(Sensitivities(each.velocity / norm, each.test / norm))
        return self._tables(rule, found, np.ones(len(rule.tests)), self.format.tolerances.pressure)

    def _sensitivities(self, rule: Rule, sample: Sample, tests: Array) -> Sensitivities:
        """For the residuals on tests (outputs, rows, points), at one solution."""
        placed = PlacedRule(rule, sample.conditions)
        jets = placed.jets(sample.velocity[len(sample.conditions.data) :])
        slopes = self.format.slopes(rule, sample, jets, tests)
        fluxes = placed.fluxes.values(jets, sample.conditions.reynolds)
        return Sensitivities(np.linalg.norm(slopes, axis=2), fluxes[: tests.shape[1]])

    def _tables(self, rule: Rule, found: list[Sensitivities], test_weights: Array, error: float) -> Json:
        assert rule.tests is not None
        return {
            "trials": self._table(rule.trials, [each.velocity for each in found], self.magnitudes.velocity, error),
            "tests": self._table(rule.tests, [each.test for each in found], test_weights, error),
        }

    def _table(self, values: Array, sensitivities: list[Array], weights: Array, error: float) -> Json:
        """The page has the points first."""
        values, rows = self.format.rows(values.T.copy(), typical(sensitivities).T.copy())
        error *= np.clip(values.size / SMALL_TABLE, FINEST_SHARE, 1)
        share = error * np.sqrt(12 / max(values.size, 1))  # rounding errs by a step over root 12; errors add in squares
        return quantised(values, share / rows.ravel(), 1 / weights)
