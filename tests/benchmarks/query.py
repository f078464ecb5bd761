"""One query through `model.solve`, beside its peers and beside the rate at which memory is read."""

from dataclasses import replace
from functools import partial

import numpy as np

from runner.results.airfoil.model import AirfoilModel
from tests.benchmarks import cases
from tests.benchmarks.peers.numpy_newton import NumPyNewton
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import agreement, alternate

QUERIES, ROUNDS = 200, 9
POINTS = np.transpose(cases.queries(QUERIES)).tolist()


def one_by_one(model, points=POINTS, **options):
    return [model.solve(alpha, reynolds=reynolds, **options) for alpha, reynolds in points]


def solver_of(model):
    return model.surrogate.reduced.solver


def with_guess(model, guess):
    reduced = replace(model.surrogate.reduced, solver=replace(solver_of(model), guess=guess))
    return AirfoilModel(replace(model.surrogate, reduced=reduced))


def answers(flows):
    """Rows of the velocity's coefficients, cd, cl and cm."""
    return np.vstack([np.c_[np.atleast_2d(f._solution)[:, :-3], f.cd, f.cl, f.cm] for f in flows])


def beside(model, name, peer, target):
    contenders = {"ours": partial(one_by_one, model), name: lambda: [peer.solve(*point) for point in POINTS]}
    alternate(contenders, 1)
    ours, theirs = alternate(contenders, ROUNDS, QUERIES).values()
    return comparison("One query", ours, name, theirs, target, agreement(answers(ours.answer), theirs.answer, 1e-8))


def against_numpy(folder):
    model = cases.model(folder)
    peer = NumPyNewton(solver := solver_of(model))
    fallback = with_guess(model, replace(solver.guess, inverses=None))
    rows = [beside(model, "NumPy", peer, 12)]
    for work, variant, target in (
        ("Newton fallback, from the fitted guess", fallback, None),
        ("Newton fallback, from Stokes flow", with_guess(model, None), 1.5),
    ):
        steps = np.mean([flow.iterations for flow in one_by_one(variant)])
        rows.append((f"{work} ({steps:.1f} steps)", *beside(variant, "NumPy", peer, target)[1:]))
    return table(COMPARISON, rows, f"M=50, at {QUERIES} random points of the trained range.", _traffic(model))


def with_estimate(folder):
    model = cases.model(folder)
    contenders = {"plain": partial(one_by_one, model), "estimate": partial(one_by_one, model, estimate=True)}
    alternate(contenders, 1)
    plain, full = alternate(contenders, ROUNDS, QUERIES).values()
    return f"A query with its estimates takes {full}, or {full.median / plain.median:.1f} plain ones of {plain}."


def against_pymor(folder):
    from tests.benchmarks.peers.pymor_newton import PymorNewton

    model = cases.model(folder)
    return table(COMPARISON, [beside(model, "pyMOR", PymorNewton(solver_of(model)), 35)])


def against_taylor_hood(folder):
    model, coupled = cases.model(folder), cases.model(folder, discretization="taylor_hood")
    contenders = {"block": partial(one_by_one, model), "coupled": partial(one_by_one, coupled)}
    alternate(contenders, 1)
    ours, theirs = alternate(contenders, 5, QUERIES).values()
    forces = ([(flow.cd, flow.cl) for flow in timing.answer] for timing in (ours, theirs))
    row = comparison("One query", ours, "Taylor-Hood, coupled, order 12", theirs, 15, agreement(*forces, 0.05))
    steps = (np.mean([flow.iterations for flow in timing.answer]) for timing in (ours, theirs))
    note = "The models take {:.2f} and {:.2f} steps a query. They are two discretizations, compared in cd and cl."
    return table(COMPARISON, [row], note.format(*steps))


def _traffic(model):
    """The time of a query over that of only reading as many bytes, by the fastest of three routines."""
    system, guess = solver_of(model).system.momentum, solver_of(model).guess
    size = sum(array.nbytes for array in (*system.tables, *guess.by_precision(), guess.inverses[0]))
    data, ones = np.ones(size // 8 // 512 * 512), np.ones(512)
    readers = {
        "dot": partial(np.dot, data, data),
        "max": data.max,
        "gemv": partial(np.dot, data.reshape(-1, 512), ones),
    }
    contenders = {name: lambda read=read: [read() for _ in POINTS] for name, read in readers.items()}
    timings = alternate({"query": partial(one_by_one, model), **contenders}, ROUNDS, QUERIES)
    query, limit = timings.pop("query"), min(timings.values(), key=lambda timing: timing.median)
    return (
        f"A query reads {size / 1e6:.2f} MB in {query}. Only reading as much takes {limit}, which is "
        f"{size / limit.median / 1e9:.0f} GB/s and {limit.median / query.median:.0%} of the query."
    )
