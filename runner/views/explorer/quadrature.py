"""A model's solvers on quadrature rules, for assets/quadrature.js.

The richer solver's tables hold the main solver's as their first columns, so only they are stored.
"""

import numpy as np

from runner.online.quadrature import Correction, QuadratureSolver
from runner.views.explorer.magnitudes import Magnitudes
from runner.views.explorer.packing import Json, fit, output_tests, packed
from runner.views.explorer.precision import RoundedTables, RuleFormat


def quadrature_solvers(
    solver: QuadratureSolver, richer: QuadratureSolver, magnitudes: Magnitudes, rule_format: RuleFormat
) -> Json:
    tables = RoundedTables(richer, magnitudes, rule_format)
    return {
        "kind": "quadrature",
        "main": _own_part(solver, richer),
        "richer": _own_part(richer, richer),
        "shared": {
            "equations": rule_format.integrand(richer.equations) | tables.equations(),
            "outputs": rule_format.integrand(richer.outputs) | tables.outputs(),
            "recovery": rule_format.integrand(richer.recovery) | tables.recovery(),
            "outputTests": output_tests(richer.output_tests),
            "guess": fit(richer.guess),
        },
    }


def _own_part(solver: QuadratureSolver, richer: QuadratureSolver) -> Json:
    """A solver's part of the tables. Its recovery's tests are combinations of the richer one's."""
    tables = (np.asarray(each.recovery.tests) for each in (solver, richer))
    ours, theirs = (table.reshape(len(table), -1).T for table in tables)
    scales = np.maximum(abs(theirs).max(axis=1, keepdims=True), 1e-30).astype(float)
    return {
        "modes": solver.modes,
        "outputFields": solver.output_tests.fields,
        "recovery": packed(np.linalg.lstsq(theirs / scales, ours / scales)[0].round(7) + 0.0, "f4"),
        "correction": solver.correction and _correction(solver.correction),
    }


def _correction(correction: Correction) -> Json:
    """The page stays within the range, which a correction reaches beyond."""
    return {"kept": correction.kept.tolist(), "misses": fit(correction.misses), "values": fit(correction.values)}
