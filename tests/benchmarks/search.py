"""The cheapest order and mesh, for us and for NGSolve, that give cd and cl within 0.2%."""

from itertools import product

from runner.errors import RunnerError
from runner.fem.solver import FlowSolver
from tests.benchmarks import cases
from tests.benchmarks.peers.ngsolve_flow import NGSolveFlow
from tests.benchmarks.peers.ngsolve_meshes import unstructured
from tests.benchmarks.reference import ACCURACY, force_error
from tests.benchmarks.tables import table
from tests.benchmarks.timing import alternate

FINALISTS = 2  # for each order: the smallest meshes that are accurate enough
MAX_UNKNOWNS = 4500


def ours(degree):
    shapes = product((40, 48, 56, 64, 72, 80, 96), (12, 14, 16, 18, 20, 24), (0.25, 0.35, 0.5, 0.7, 1.0, 2.0))
    for around, layers, grading in sorted(shapes, key=lambda shape: shape[0] * shape[1]):
        if not 1.5 <= around / layers <= 6:
            continue
        try:
            solver = FlowSolver(case := cases.case(around, layers, degree, grading))
            error = force_error(lambda *point, solver=solver: solver.solve(point).outputs, ACCURACY)
        except RunnerError:
            continue
        if error <= ACCURACY:
            name = f"ours, degree {degree}, {around} x {layers}, grading {grading:g}"
            yield name, solver.discretization.formulation.size, error, lambda at, case=case: cases.march(case, at)


def theirs(order):
    sizes = product((0.02, 0.01, 0.005), (0.3, 0.4, 0.5, 0.7), (3.0, 5.0, 8.0), (0.4, 0.5, 0.55, 0.6, 0.65, 0.75))
    meshes = {size: unstructured(cases.case().outline, order, *size) for size in sizes}
    for size, mesh in sorted(meshes.items(), key=lambda item: item[1].ne):
        peer = NGSolveFlow(mesh, order)
        if peer.unknowns > MAX_UNKNOWNS:
            return
        try:
            error = force_error(peer.solve, ACCURACY)
        except (ArithmeticError, RuntimeError):
            continue
        if error <= ACCURACY:
            yield f"NGSolve, order {order}, sizes {size}", peer.unknowns, error, peer.march


def run(folder):
    searches = [*map(ours, (3, 4)), *map(theirs, (2, 3, 4, 5))]
    found = [candidate for search in searches for _, candidate in zip(range(FINALISTS), search)]
    points = cases.stretch(slice(7, 12))
    timings = alternate({name: lambda march=march: march(points) for name, *_, march in found}, 3, len(points))
    rows = [(name, unknowns, f"{error:.2%}", timings[name]) for name, unknowns, error, _ in found]
    return table(("Contender", "Unknowns", "Worst force error", "A snapshot"), rows)
