"""The elimination order of the Taylor-Hood Jacobian: nested dissection beside SuperLU's own orders."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from runner.hifi.equations import Discretization
from runner.linalg.factorisation import Factors
from tests.benchmarks import cases
from tests.benchmarks.tables import table
from tests.benchmarks.timing import agreement, alternate


def run(folder):
    setup = Discretization(cases.case(taylor_hood=True).problem)
    form, pattern = setup.formulation, setup.pattern
    data = setup.assembler.jacobian(setup.geometry(0.3), setup.lift_state, 60.0)
    dissected = pattern.matrix(data)
    plain = sparse.csc_array(dissected[pattern.rank][:, pattern.rank])
    # Without pivoting by size, which would undo the symmetric orders.
    symmetric = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    contenders = {
        "Nested dissection, as the solver does it": partial(Factors, pattern, data),
        "Nested dissection, SuperLU": partial(splu, dissected, "NATURAL", **symmetric),
        "MMD_AT_PLUS_A, SuperLU": partial(splu, plain, "MMD_AT_PLUS_A", **symmetric),
        "COLAMD, SuperLU": partial(splu, plain, "COLAMD"),
    }
    factored, solution = alternate(contenders, 3), np.random.default_rng(0).normal(size=form.size)
    rows = []
    for name, timing in factored.items():
        order = pattern.order if name == "Nested dissection, SuperLU" else slice(None)
        solve = alternate({name: partial(timing.answer.solve, (plain @ solution)[order])}, 9)[name]
        rows.append((name, timing, solve, agreement(solution[order], solve.answer, 1e-5)))
    return table(("Order", "Factorisation", "Solve", "Error"), rows, f"{form.size} unknowns, at Re=60.")
