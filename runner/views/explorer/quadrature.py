"""A model's solvers on quadrature rules, for assets/quadrature.js.

The richer solver's tables hold the main solver's as their first columns, so only they are stored.
"""

from functools import cache

import numpy as np

from runner.fem.ogrid.integrand import GridIntegrand
from runner.online.quadrature import QuadratureSolver
from runner.online.rules import Rule
from runner.online.solver import Solver
from runner.views.explorer.magnitudes import Magnitudes
from runner.views.explorer.packing import Json, fit, force_tests, packed, quantised
from runner.views.explorer.precision import equation_tables, force_tables, recovery_tables
from symbolic.pointwise import programs

MORPH_BITS = 14  # of the largest mode's part in the change of each of the grid's jets
PROGRAMS = "frame_at", "push", "pull", "flux_of", "flux_slope"


def quadrature_solvers(solver: Solver, richer: Solver, magnitudes: Magnitudes) -> Json:
    assert isinstance(solver, QuadratureSolver) and isinstance(richer, QuadratureSolver)
    return {
        "kind": "quadrature",
        "main": _sizes(solver, richer),
        "richer": _sizes(richer, richer),
        "shared": {
            "equations": _geometry(richer.equations, magnitudes) | equation_tables(richer, magnitudes),
            "forces": _geometry(richer.outputs, magnitudes) | force_tables(richer, magnitudes),
            "recovery": _geometry(richer.recovery, magnitudes) | recovery_tables(richer, magnitudes),
            "forceTests": force_tests(richer.output_tests),
            "guess": fit(richer.guess),
        },
    }


@cache
def pointwise_script() -> str:
    """The forms at a point, as sympy derives them."""
    return "\n".join(program.javascript() for program in programs() if program.name in PROGRAMS)


def _sizes(solver: QuadratureSolver, richer: QuadratureSolver) -> Json:
    """A solver's part of the tables. Its recovery's tests are combinations of the richer one's."""
    tables = (np.asarray(each.recovery.tests) for each in (solver, richer))
    ours, theirs = (table.reshape(len(table), -1).T for table in tables)
    scales = np.maximum(abs(theirs).max(axis=1, keepdims=True), 1e-30).astype(float)
    return {
        "modes": solver.modes,
        "liftNorm": float(np.sqrt(solver.lift_gram.item())),
        "forceFields": solver.output_tests.fields,
        "recovery": packed(np.linalg.lstsq(theirs / scales, ours / scales)[0].round(7) + 0.0, "f4"),
    }


def _geometry(rule: Rule, magnitudes: Magnitudes) -> Json:
    integrand = rule.integrand
    assert isinstance(integrand, GridIntegrand)
    morph, sizes = integrand.morph.T, magnitudes.amplitudes
    largest = (abs(morph) * sizes).max(axis=-1, initial=0).ravel()
    return {
        "weights": packed(integrand.weights),
        "grid": packed(integrand.grid.T),
        "theta": packed(integrand.theta.T),
        "morph": quantised(morph, largest / 2**MORPH_BITS, 1 / sizes) if len(sizes) else None,
    }
