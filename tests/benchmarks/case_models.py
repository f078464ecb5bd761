"""The default model of each example: its errors, its whole error against fresh meshes, and the speed of a query."""

import json
import os
from itertools import islice, product

import numpy as np

import runner
from runner.cases.general.reading import load_case
from runner.fem.solver import FlowSolver
from runner.studies.general.preparation import prepare, space_of
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import agreement, alternate

EXAMPLES = os.environ.get("EXAMPLES", "cavity chip cylinder junction stenosis step").split()
RANDOM, CORNERS, TOLERANCE = 12, 8, 1e-3
SOLVES, ROUNDS = 2, 5


def studied(folder, name):
    """The model and its metrics. A study that is in the folder is used again."""
    if not (folder / name / "metrics.json").exists():
        runner.run(f"case={name}", f"output_dir={folder}", f"hydra.run.dir={folder / name}")
    return runner.load_model(folder / name / "model.npz"), json.loads((folder / name / "metrics.json").read_text())


def errors(folder):
    rows = []
    for name in EXAMPLES:
        model, metrics = studied(folder, name)
        size = f"{metrics['train_snapshots']:.0f}, {metrics['modes']:.0f}"
        megabytes = f"{(folder / name / 'model.npz').stat().st_size / 1e6:.0f}"
        for output in *model.outputs, "velocity", "pressure":
            mean, worst = (metrics[f"{output}_error_{kind}"] for kind in ("mean", "max"))
            gain = metrics.get(f"baseline_{output}_error_mean", np.nan) / mean
            rows.append((name, size, megabytes, output, f"{mean:.1e}", f"{worst:.1e}", f"{gain:.2g}"))
    return table(("Case", "Snapshots, M", "MB", "Output", "Mean", "Worst", "Baseline over ours"), rows)


def whole_error(folder):
    rows, random = [], np.random.default_rng(7)
    for name in EXAMPLES:
        model, _ = studied(folder, name)
        low, high = np.transpose(list(model.parameters.values()))
        corners = random.permutation(list(product(*zip(low, high))))[:CORNERS]
        found = []
        for point in *random.uniform(low, high, (RANDOM, len(low))), *corners:
            at = dict(zip(model.parameters, point.tolist()))
            flow, true = model.solve(at), runner.solve(case=name, at=at).outputs
            found.append([(abs(flow.outputs[each] - true[each]), flow.errors[each], true[each]) for each in true])
        for output, (error, estimate, value) in zip(model.outputs, np.transpose(found, (1, 2, 0))):
            size = np.sqrt(np.mean(value**2))
            shares = f"{error.max() / size:.1e}", f"{np.median(estimate) / size:.1e}"
            covered = f"{(error <= 2 * estimate).sum()} of {len(error)}"
            rows.append((name, output, covered, f"{np.median(estimate / error):.1f}", *shares))
    headings = "Error within twice the estimate", "Median estimate over error", "Worst error", "Median estimate"
    return table(("Case", "Output", *headings), rows, "The last two columns are relative to the root mean square.")


def _speed(folder, name):
    model, case = studied(folder, name)[0], load_case(name)
    ranged = prepare(case, space_of(case, {}), TOLERANCE, folder / "cache").case
    solver, random = FlowSolver(ranged), np.random.default_rng(0)
    # They lie about as close together as a study's snapshots, so each solve starts from good neighbours.
    points = ranged.space.at(random.uniform(-0.3, 0.3, (8 + SOLVES * ROUNDS, len(ranged.space.free))))
    fresh, queries = iter(points), [dict(zip(ranged.space.names, point)) for point in points.tolist()]
    for point in islice(fresh, 8):
        solver.solve(point)
    contenders = {"ours": lambda: [list(model.solve(at).outputs.values()) for at in queries]}
    alternate(contenders, 1)
    contenders["solver"] = lambda: [solver.solve(point).outputs for point in islice(fresh, SOLVES)]
    ours, theirs = alternate(contenders, ROUNDS, {"ours": len(queries), "solver": SOLVES}).values()
    difference = agreement(ours.answer[-SOLVES:], theirs.answer, 5e-3)
    return comparison(f"A query of {name}", ours, "our warm solve", theirs, 50, difference)


def speed(folder):
    return table(COMPARISON, [_speed(folder, name) for name in EXAMPLES])
