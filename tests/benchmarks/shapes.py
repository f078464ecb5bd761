"""The model of experiment=shapes: queries, gradients and designs, beside the high-fidelity solver and NeuralFoil."""

from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from runner.cases.airfoil.case import case_round
from runner.design.search import Search
from runner.fem.adjoints import solve_adjoints
from runner.fem.solver import FlowSolver
from runner.offline.sampling import random_samples
from runner.results.airfoil.optimum import Duty
from tests.benchmarks import cases
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import Timing, agreement, alternate

QUERIES, SOLVES, ROUNDS = 40, 4, 5


def _setting(folder):
    """The model, and the case that it was trained on."""
    model = cases.model(folder, experiment="shapes", checks=True)
    body, space = model.surrogate.case, model.surrogate.space
    return model, replace(case_round(model.surrogate, body.family.base_values), family=body.family, space=space)


def _ask(model, points, **options):
    return [model.solve(p[0], reynolds=p[1], upper=p[2:10], lower=p[10:], **options) for p in points.tolist()]


def queries(folder):
    model, case = _setting(folder)
    solver, points = FlowSolver(case), random_samples(case, 60 + SOLVES * ROUNDS).points
    for point in sorted(points[:60], key=lambda point: point[1]):  # so that it has neighbours, as in a study
        solver.solve(point)
    fresh = iter(np.split(points[60:], ROUNDS))
    contenders = {
        "query": partial(_ask, model, points[-QUERIES:]),
        "gradient": partial(_ask, model, points[-QUERIES:], derivatives=True),
        "estimate": partial(_ask, model, points[-QUERIES:], estimate=True),
    }
    alternate(contenders, 1)
    contenders["solver"] = lambda: [solver.solve(point).outputs[:2] for point in next(fresh)]
    query, gradient, estimate, solved = alternate(
        contenders, ROUNDS, dict.fromkeys(contenders, QUERIES) | {"solver": SOLVES}
    ).values()
    difference = agreement([(flow.cd, flow.cl) for flow in query.answer[-SOLVES:]], solved.answer, 2e-3)
    extras = [f"{timing.median / query.median:.1f}" for timing in (gradient, estimate)]
    note = "A query with all 54 derivatives costs {} plain ones, and one with its estimates {}.".format(*extras)
    return table(
        COMPARISON, [comparison("A new shape", query, "our high-fidelity solver", solved, 100, difference)], note
    )


def against_neuralfoil(folder):
    import neuralfoil

    model, case = _setting(folder)
    points = random_samples(case, QUERIES).points
    rough = {
        "upper_weights": np.full(8, 0.2),
        "lower_weights": np.full(8, -0.1),
        "leading_edge_weight": 0,
        "TE_thickness": 0,
    }

    def theirs():
        return [neuralfoil.get_aero_from_kulfan_parameters(rough, alpha, reynolds) for alpha, reynolds in points[:, :2]]

    contenders = {"ours": partial(_ask, model, points), "NeuralFoil": theirs}
    alternate(contenders, 1)
    ours, peer = alternate(contenders, ROUNDS, QUERIES).values()
    return table(COMPARISON, [comparison("A new shape", ours, "NeuralFoil", peer, 1.5, "not compared")])


def high_fidelity_forces(case):
    """What `Search` takes, from the solver: differences of the residual on the adjoints give the derivatives."""
    solver, steps = FlowSolver(case), np.diag(1e-6 * (case.space.high - case.space.low))
    setup, form = solver.discretization, solver.discretization.formulation

    def forces(points):
        (point,) = points
        snapshot = solver.solve(point)
        adjoints = form.spread @ solve_adjoints(solver.equations(point), snapshot.velocity).velocity

        def tested(at):
            equations = solver.equations(at)
            tests = form.velocity_of(setup.motions_at(equations.conditions.geometry) + adjoints)
            return case.body.output_values(at, equations.momentum(snapshot.velocity) @ tests)

        here = tested(point)
        return snapshot.outputs[None], np.array([[(tested(point + step) - here) / step.sum() for step in steps]])

    return forces


def design(folder):
    model, case = _setting(folder)
    surrogate, exact = model.surrogate, high_fidelity_forces(case)
    reduced, timings = model.response({"reynolds": 200}), []
    (goal,), constraints = Duty(None, None, None, None, {}).goals(reduced)
    surrogate.outputs_and_slopes(random_samples(case, 1).points)  # compiles
    for forces in surrogate.outputs_and_slopes, exact:
        response = model.response({"reynolds": 200})
        search, response.values_and_slopes = Search(response, response.held), forces
        began, found = perf_counter(), search.best(goal.cost, constraints, starts=1)
        timings.append(Timing(np.array([perf_counter() - began]), goal.value(found.values)))
    ours, theirs = timings
    row = comparison(
        "The best cl / cd at Re 200, from one start",
        ours,
        "the solver with adjoints",
        theirs,
        None,
        agreement(ours.answer, theirs.answer, 0.01),
    )
    misses = []
    for point in random_samples(case, 4).points:
        true, slopes = (forces(point[None])[1][0, 2:] for forces in (exact, surrogate.outputs_and_slopes))
        misses.append(np.linalg.norm(slopes - true, axis=0) / np.linalg.norm(true, axis=0))
    note = f"At 4 points, the shape gradients of cd, cl and cm are off by up to {np.max(misses, axis=0).round(4)}."
    return table(COMPARISON, [row], f"The objectives are {ours.answer:.4f} and {theirs.answer:.4f}. {note}")
