"""How finely the tables of a quadrature rule must be stored.

An output changes with a table's entry by about its row's sensitivity times the weight of its column's field. Steps
inverse to that product share the error evenly among the entries, which takes the fewest bits.
"""

from typing import NamedTuple

import numpy as np

from runner.fem.ogrid.rule_kernels import SOLENOIDAL
from runner.online.quadrature import QuadratureSolver
from runner.online.rules import PlacedRule, Rule, combine
from runner.runtime.arrays import Array
from runner.views.explorer.magnitudes import Magnitudes, typical
from runner.views.explorer.packing import Json, quantised

# The typical error that each table may cause: in cl, cd and cm, and relative in the velocity and the pressure.
FORCE_ERROR, VELOCITY_ERROR, PRESSURE_ERROR = 4e-6, 2e-5, 1e-4
A_T, B_S = 1, 5  # the places in a jet


class Sensitivities(NamedTuple):
    """Of a rule's outputs to the jets (rows, points) of the `velocity`, and to those of a `test`."""

    velocity: Array
    test: Array


def equation_tables(solver: QuadratureSolver, magnitudes: Magnitudes) -> Json:
    """The modes are both trials and tests. They are orthonormal, so the velocity errs about as the residual does."""
    rule, sizes = solver.equations, magnitudes.velocity
    found = []
    for point, x in magnitudes.samples:
        norm = np.hypot(np.sqrt(solver.lift_gram.item()), np.linalg.norm(x[: solver.modes]))
        each = _sensitivities(solver, rule, point, x, rule.trials[1:])
        found.append(np.hypot(each.test, each.velocity * np.sqrt(np.mean(sizes**2))) / norm)
    return {"trials": _table(rule.trials, found, np.ones(len(sizes)), VELOCITY_ERROR)}


def force_tables(solver: QuadratureSolver, magnitudes: Magnitudes) -> Json:
    rule, found, test_weights = solver.outputs, [], []
    assert rule.tests is not None
    for point, x in magnitudes.samples:
        conditions = solver.parametrization.conditions(point)
        weights = solver.output_tests.weights(solver.space.unit(point), conditions.geometry)
        each, scale = _sensitivities(solver, rule, point, x, combine(weights, rule.tests)), 2 / conditions.reynolds
        found.append(Sensitivities(scale * each.velocity, scale * each.test))
        test_weights.append(abs(weights).max(axis=0))
    return {
        "trials": _table(rule.trials, [each.velocity for each in found], magnitudes.velocity, FORCE_ERROR),
        "tests": _table(rule.tests, [each.test for each in found], typical(test_weights), FORCE_ERROR),
    }


def recovery_tables(solver: QuadratureSolver, magnitudes: Magnitudes) -> Json:
    rule, found = solver.recovery, []
    assert rule.tests is not None
    for point, x in magnitudes.samples:
        each = _sensitivities(solver, rule, point, x, rule.tests)
        norm = np.linalg.norm(solver.pressure(solver.parametrization.conditions(point), x))
        found.append(Sensitivities(each.velocity / norm, each.test / norm))
    return {
        "trials": _table(rule.trials, [each.velocity for each in found], magnitudes.velocity, PRESSURE_ERROR),
        "tests": _table(rule.tests, [each.test for each in found], np.ones(len(rule.tests)), PRESSURE_ERROR),
    }


def _sensitivities(solver: QuadratureSolver, rule: Rule, point: Array, x: Array, tests: Array) -> Sensitivities:
    """For the residuals on tests (outputs, rows, points), at one solution."""
    conditions = solver.parametrization.conditions(point)
    placed, rows = PlacedRule(rule, conditions), tests.shape[1]
    state = placed.jets(x), conditions.reynolds
    slopes = placed.pointwise.tangents(*state)[:, :rows].transpose(2, 0, 1) @ tests.T
    return Sensitivities(np.linalg.norm(slopes, axis=2).T, placed.fluxes.values(*state)[:rows])


def _table(values: Array, sensitivities: list[Array], weights: Array, error: float) -> Json:
    """The page has the points first. Where it has a sixth row, that is b_s and not the divergence."""
    values, rows = values.T.copy(), typical(sensitivities).T.copy()
    if values.shape[1] > SOLENOIDAL:
        values[:, B_S] -= values[:, A_T]
        rows[:, A_T] += rows[:, B_S]
    share = error * np.sqrt(12 / values.size)  # rounding errs by a step over root 12, and errors add in squares
    return quantised(values, share / rows.ravel(), 1 / weights)
