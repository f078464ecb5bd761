"""Three examples beside NGSolve: a snapshot, a case from its file, and a query."""

import json
from functools import cache
from itertools import product
from time import process_time

import numpy as np
from scipy.stats import qmc

from runner.cases.general.ranged.training import ACROSS, RangedCase
from runner.cases.general.reading import load_case
from runner.fem.solver import FlowSolver
from runner.results.general.exact import solve_case
from runner.studies.general.preparation import prepare, space_of
from tests.benchmarks.case_models import EXAMPLES, studied
from tests.benchmarks.peers.ngsolve_cases import NGSolveCase, meshed
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import alternate

ACCURACY, TRUTH = 1e-3, 5e-5
POINTS, CHECKED, ROUNDS = 32, 8, 3
ONE_SOLVE = 1e-4  # the last update of NGSolve's Newton method, where no model is built on its answer
TOLERANCES = 1e-1, 3e-2, 1e-2, 5e-3, 3e-3, 1e-3
KEYS = "order", "far", "fine", "grading"
CHOICES = (4, 5, 6, 7), (2, 1, 0.5), (0.24, 0.16, 0.08, 0.04, 0.02, 0.01, 0.003), (0.9, 0.6, 0.3)
FINEST = 0.04  # along a curve. Smaller sizes are for the corners of the junction
# The winners of the benchmark "case-search": NGSolve's mesh and our tolerance. Every run checks their accuracy again.
SNAPSHOTS = {
    "cylinder": ((6, 0.5, 0.16, 0.3), 3e-3),
    "junction": ((6, 0.5, 0.003, 0.9), 3e-3),
    "stenosis": ((5, 1, 0.16, 0.3), 1e-3),
}
SOLVES = {
    "cylinder": ((4, 0.5, 0.16, 0.3), 0.1),
    "junction": ((5, 2, 0.04, 0.6), 0.01),
    "stenosis": ((4, 2, 0.08, 0.6), 0.03),
}


@cache
def _setting(name):
    """The case, the middle half of its ranges, and points there: as close together as a study's are in the whole."""
    case = load_case(name)
    ranges = {key: (each.low, each.high) for key, each in case.variables.parameters.items()}
    space = space_of(case, {key: ((3 * low + high) / 4, (low + 3 * high) / 4) for key, (low, high) in ranges.items()})
    return case, space, space.at(2 * qmc.Sobol(len(ranges), rng=0).random(POINTS) - 1)


def _at(name, point):
    return dict(zip(_setting(name)[1].names, map(float, point)))


def _truth(folder, name, at):
    """Each output, with the size that its error is judged against: its own, or a share of its scale if it is tiny."""
    path = folder / f"truth-{name}.json"
    known = json.loads(path.read_text()) if path.exists() else {}
    if str(at) not in known:
        flow = solve_case(_setting(name)[0], at, tolerance=TRUTH)
        solution = flow.fields.solution
        folder.mkdir(parents=True, exist_ok=True)
        sizes = {key: abs(flow.outputs[key] / value) * solution.scales[key] for key, value in solution.values.items()}
        known[str(at)] = {key: (flow.outputs[key], size) for key, size in sizes.items()}
        path.write_text(json.dumps(known))
    return known[str(at)]


def _error(outputs, truth):
    """A lift is judged against the whole force, as a model's is."""
    sizes = {key: truth["drag" if key == "lift" else key][1] for key in truth}
    return max(abs(outputs[key] - value) / sizes[key] for key, (value, _) in truth.items())


def _worst(folder, name, answers):
    pairs = zip(answers, _setting(name)[2][:CHECKED])
    return max(_error(outputs, _truth(folder, name, _at(name, point))) for outputs, point in pairs)


def our_march(folder, name, tolerance):
    """A function that solves the first points with no earlier solution, and the number of unknowns."""
    case, space, points = _setting(name)
    ranged = prepare(case, space, tolerance, folder / "cache").case

    def march(count=POINTS):
        solver = FlowSolver(ranged)
        return [dict(zip(ranged.parametrization.outputs, solver.solve(point).outputs)) for point in points[:count]]

    return march, FlowSolver(ranged).discretization.size


def their_march(name, mesh):
    case, space, points = _setting(name)
    middle = _at(name, space.at(np.zeros(len(space.free))))
    peer = NGSolveCase(case, middle, tolerance=RangedCase.tolerance, **dict(zip(KEYS, mesh)))

    def march(count=POINTS):
        peer.neighbours, peer.factors = type(peer.neighbours)(), None
        return [peer.solve(_at(name, point), ACROSS * space.unit(point)) for point in points[:count]]

    return march, peer.unknowns


def our_solve(name, tolerance):
    case = load_case(name)
    return solve_case(case, case.variables.point({}), tolerance=tolerance).outputs


def their_solve(name, mesh):
    case = _setting(name)[0]
    point = case.variables.point({})
    return NGSolveCase(case, point, tolerance=ONE_SOLVE, **dict(zip(KEYS, mesh))).solve(point)


def _checked(errors):
    if max(errors) > ACCURACY:
        raise AssertionError(f"The errors are {errors}. Choose the meshes again with the benchmark case-search.")
    return " and ".join(f"{error:.0e}" for error in errors)


def snapshots(folder):
    rows, notes = [], []
    for name in (name for name in SNAPSHOTS if name in EXAMPLES):
        (mesh, tolerance), points = SNAPSHOTS[name], [_at(name, point) for point in _setting(name)[2]]
        (ours, size), (theirs, their_size) = our_march(folder, name, tolerance), their_march(name, mesh)
        model = studied(folder, name)[0]
        contenders = {"ours": ours, "NGSolve": theirs, "model": lambda: [model.solve(at).outputs for at in points]}  # noqa: B023
        for contender in contenders.values():
            contender()
        mine, peer, reduced = alternate(contenders, ROUNDS, POINTS).values()
        errors = [_worst(folder, name, each.answer) for each in (mine, peer, reduced)]
        rows.append(comparison(f"A snapshot of {name}", mine, "NGSolve", peer, 2, _checked(errors[:2])))
        rows.append(comparison("A query of its model", reduced, "NGSolve", peer, 200, f"{errors[2]:.0e}"))
        notes.append(f"{name}: {size:,} unknowns at mesh.tolerance={tolerance}, and {their_size:,} with {mesh}.")
    return table((*COMPARISON[:-1], "Worst errors"), rows, *notes)


def whole_cases(folder):
    rows = []
    for name in (name for name in SOLVES if name in EXAMPLES):
        (mesh, loosest), truth = SOLVES[name], _truth(folder, name, _setting(name)[0].variables.point({}))
        contenders = {tolerance: lambda t=tolerance, name=name: our_solve(name, t) for tolerance in (ACCURACY, loosest)}
        contenders["NGSolve"] = lambda name=name, mesh=mesh: their_solve(name, mesh)
        alternate(contenders, 1)
        timings = alternate(contenders, ROUNDS)
        peer = timings.pop("NGSolve")
        for tolerance, ours in timings.items():
            errors = _checked([_error(each.answer, truth) for each in (ours, peer)])
            rows.append(comparison(f"{name}, mesh.tolerance={tolerance:g}", ours, "NGSolve", peer, 1, errors))
    return table((*COMPARISON[:-1], "Errors"), rows)


def _cheapest(name, error_of, work):
    """Of each order, the two meshes with the fewest unknowns that are accurate enough are timed."""
    case, seconds = _setting(name)[0], {}
    loops = case.loops(case.variables.point({}))
    for order in CHOICES[0]:
        meshes = [(order, *sizes) for sizes in product(*CHOICES[1:]) if name == "junction" or sizes[1] >= FINEST]
        cells = {mesh: meshed(loops, 1, *mesh[1:]).ne for mesh in meshes}
        accurate = (mesh for mesh in sorted(meshes, key=cells.get) if _or_infinite(error_of, mesh) <= ACCURACY)
        for _, mesh in zip(range(2), accurate):
            began = process_time()
            work(mesh)
            seconds[mesh] = process_time() - began
    return min(seconds, key=seconds.get)


def _or_infinite(error_of, mesh):
    try:
        return error_of(mesh)
    except ArithmeticError:
        return np.inf


def search(folder):
    rows = []
    for name in (name for name in ("cylinder", "junction", "stenosis") if name in EXAMPLES):
        truth = _truth(folder, name, _setting(name)[0].variables.point({}))

        def of_a_march(mesh, name=name):
            march, _ = their_march(name, mesh)
            return (
                first if (first := _worst(folder, name, march(1))) > ACCURACY else _worst(folder, name, march(CHECKED))
            )

        row = (
            _cheapest(name, of_a_march, lambda mesh, name=name: their_march(name, mesh)[0](POINTS // 2)),
            next(t for t in TOLERANCES if _worst(folder, name, our_march(folder, name, t)[0](CHECKED)) <= ACCURACY),
            _cheapest(
                name,
                lambda mesh, name=name, truth=truth: _error(their_solve(name, mesh), truth),
                lambda mesh, name=name: their_solve(name, mesh),
            ),
            next(tolerance for tolerance in TOLERANCES if _error(our_solve(name, tolerance), truth) <= ACCURACY),
        )
        rows.append((name, *row))
        print(rows[-1], flush=True)
    return table(("Case", "Snapshots: NGSolve's mesh", "Our tolerance", "One solve: its mesh", "Our tolerance"), rows)
