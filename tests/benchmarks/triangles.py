"""The adaptive solver on triangles: its examples, and its error estimates."""

from time import process_time

import numpy as np

from runner.cases.general.reading import load_case
from runner.fem.triangles.adaptivity import solve_adaptively
from runner.results.general.exact import solve_case
from tests.benchmarks.tables import table
from tests.triangles.references import REFERENCES
from tests.triangles.unlike_examples import FAMILIES

SEEDS = 2, 3, 4  # the solver was developed with 0, and the tests use 1
TOLERANCES, FINER = (1e-2, 1e-3), 3e-5


def examples(folder):
    rows = []
    solve_adaptively(FAMILIES[0](np.random.default_rng(0)), 0.1)  # loads the kernels
    for name, at, outputs in REFERENCES:
        case = load_case(name)
        began = process_time()
        flow = solve_case(case, case.variables.point(at), tolerance=1e-3)
        seconds = process_time() - began
        misses = {output: abs(flow.outputs[output] / value - 1) for output, (value, _) in outputs.items()}
        worst = max(misses, key=misses.get)
        shares = misses[worst], *(size / abs(outputs[worst][0]) for size in (flow.errors[worst], outputs[worst][1]))
        label = name + ", another point" * bool(at)
        rows.append((label, f"{flow.unknowns:,}", f"{seconds:.1f} s", worst, *(f"{share:.0e}" for share in shares)))
    headings = "Example", "Unknowns", "CPU time", "Worst output", "Off by", "Estimate", "Reference's uncertainty"
    return table(headings, rows, "At a tolerance of 1e-3, against NGSolve. Errors are relative.")


def estimates(folder):
    rows = []
    for family in FAMILIES:
        ratios, unmet = [], 0
        for seed in SEEDS:
            problem = family(np.random.default_rng(seed))
            truth = solve_adaptively(problem, FINER).values
            for tolerance in TOLERANCES:
                solution = solve_adaptively(problem, tolerance)
                unmet += not solution.converged
                ratios += [abs(solution.values[name] - truth[name]) / solution.errors[name] for name in truth]
        label = family.__name__.replace("_", " ").capitalize()
        rows.append((label, len(ratios), f"{np.median(ratios):.2f}", f"{np.max(ratios):.2f}", unmet))
    return table(
        ("Family", "Answers", "Median error / estimate", "Worst", "Solves short of the tolerance"),
        rows,
        f"{len(SEEDS)} problems of each family at tolerances {TOLERANCES}, against a solve at {FINER}.",
    )
