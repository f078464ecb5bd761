"""The time of a query against M and against the mesh's size."""

from functools import partial

import numpy as np

from tests.benchmarks import cases
from tests.benchmarks.query import QUERIES, ROUNDS, one_by_one, solver_of
from tests.benchmarks.tables import table
from tests.benchmarks.timing import alternate


def against_modes(folder):
    return _times("M", {modes: cases.model(folder, M=modes) for modes in (10, 20, 30, 40, 50, 75, 100)})


def against_mesh(folder):
    shapes = (48, 16), (84, 28), (120, 40), (192, 64)
    return _times("Elements", {f"{a} x {b}": cases.model(folder, mesh={"around": a, "layers": b}) for a, b in shapes})


def _times(heading, models):
    contenders = {name: partial(one_by_one, model) for name, model in models.items()}
    alternate(contenders, 1)
    rows = []
    for name, timing in alternate(contenders, ROUNDS, QUERIES).items():
        steps, failed = np.array([(flow.iterations, not flow.converged) for flow in timing.answer]).T
        fallback = solver_of(models[name]).guess.inverses is None
        rows.append((name, timing, f"{steps.mean():.2f}", "Newton" if fallback else "fitted", failed.sum()))
    return table((heading, "One query", "Steps", "Path", "Not converged"), rows)
