"""The quadrature rules on triangles, for assets/case/integrand.js."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from runner.fem.moving.integrand import MovingIntegrand
from runner.linalg.dense import SmallFactors
from runner.online.quadrature import QuadratureSolver
from runner.online.rules import PlacedRule, Rule
from runner.online.solver import read_out
from runner.runtime.arrays import Array
from runner.views.explorer.magnitudes import Sample, Tolerances
from runner.views.explorer.packing import Json, packed, quantised
from symbolic.triangles import programs

STEP = 1e-7  # of the largest value, for differences
ROUND_OFF = 1e-6  # of a table in single precision
MAP_STEP = 2.0**-27  # finer than single precision, since a cell may be slender
TANGENTS, RADIUS = [1, 2, 7, 8], 6  # the places in a map's jets
U_X, V_Y = 2, 5  # the places in a jet


@cache
def forms_script() -> str:
    """The forms at a point, as sympy derives them."""
    return "\n".join(program.javascript() for program in programs())


def integrand_payload(integrand: MovingIntegrand) -> Json:
    """The maps' terms (terms, 12, points) are rounded to a share of each point's own cell, or of its radius."""
    reference = abs(integrand.maps[0])
    sizes = reference[:, TANGENTS].max(axis=1)
    if integrand.axis_radius:
        sizes = np.minimum(sizes, np.where(reference[:, RADIUS] > integrand.axis_radius, reference[:, RADIUS], np.inf))
    maps = integrand.maps.swapaxes(1, 2).copy()
    maps[:, [0] if integrand.axis_radius else [0, RADIUS]] = 0  # the forms do not depend on those
    return {
        "maps": quantised(maps, np.full(12 * len(maps), MAP_STEP), 2 ** np.floor(np.log2(sizes))),
        **{name: packed(getattr(integrand, name)) for name in ("weights", "facets", "given")},
        "factors": integrand.factors.tolist(),
        "axisRadius": integrand.axis_radius,
    }


@dataclass(frozen=True)
class TriangleRules:
    """A `RuleFormat`. An output's error is relative to the size of its measure."""

    tolerances: Tolerances

    chord = 3e-7

    def integrand(self, rule: Rule) -> Json:
        assert isinstance(rule.integrand, MovingIntegrand)
        return integrand_payload(rule.integrand)

    def adjoints(self, solver: QuadratureSolver, sample: Sample) -> Array:
        """The outputs' tests hold little of the modes, so the solution's error reaches the outputs in full."""
        conditions, lifts = sample.conditions, len(sample.conditions.data)
        equations, outputs = PlacedRule(solver.equations, conditions), PlacedRule(solver.outputs, conditions)

        def functionals(x: Array) -> Array:
            read = read_out(solver.readout, solver, conditions, x) if solver.readout else 0.0
            return sample.test_weights @ outputs.residual_at(x) + sample.gains * read

        x, step = sample.velocity[lifts:], STEP * sample.norm
        here = functionals(x)
        slopes = np.array([functionals(x + each) - here for each in step * np.eye(len(x))]) / step
        factors = SmallFactors(equations.jacobian(equations.jets(x)).T.astype(float))
        return np.array([factors.solve(each) for each in slopes.T.copy()]).reshape(-1, len(x))

    def slopes(self, rule: Rule, sample: Sample, jets: Array, tests: Array) -> Array:
        """By differences. A point's jets reach only its own flux and its partner's, across an inner facet."""
        assert isinstance(rule.integrand, MovingIntegrand)
        first, second = rule.integrand.sides[rule.integrand.given.shape[1] :, :, 0].T
        points = np.arange(jets.shape[1])
        partners, is_second = points.copy(), np.isin(points, second)
        partners[first], partners[second] = second, first
        placed, reynolds = rule.integrand.at(sample.conditions), sample.conditions.reynolds
        here, step = placed.values(jets, reynolds), STEP * abs(jets).max()
        slopes, by_point = np.empty((*jets.shape, len(tests))), np.ascontiguousarray(tests.T, float)
        for moved in (is_second, ~is_second):
            steps = step * np.eye(len(jets))[..., None] * moved
            changes = np.array([placed.values(jets + each, reynolds) - here for each in steps]) / step
            effects = changes.transpose(2, 0, 1) @ by_point
            effects += effects[partners] * (partners != points)[:, None, None]
            slopes[:, moved] = effects[moved].swapaxes(0, 1)
        return slopes

    def rows(self, table: Array, sensitivities: Array) -> tuple[Array, Array]:
        """Solenoidal fields go without their last row."""
        divergences, sizes = abs(table[:, U_X] + table[:, V_Y]), abs(table).max(axis=1)
        if not (divergences <= ROUND_OFF * sizes).all():
            return table, sensitivities
        sensitivities[:, U_X] += sensitivities[:, V_Y]
        return table[:, :V_Y], sensitivities[:, :V_Y]
