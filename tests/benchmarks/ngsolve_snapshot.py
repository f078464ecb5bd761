"""Snapshots beside NGSolve's Taylor-Hood elements."""

from runner.fem.solver import FlowSolver
from tests.benchmarks import cases
from tests.benchmarks.peers.ngsolve_flow import NGSolveFlow
from tests.benchmarks.peers.ngsolve_meshes import structured, unstructured
from tests.benchmarks.reference import ACCURACY, force_error
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import agreement, alternate

# The winners of the benchmark "search". Their accuracy is checked again in every run.
OUR_MESH = {"around": 64, "layers": 20, "degree": 3, "grading": 0.5}
THEIR_MESH = {"order": 4, "tip": 0.02, "wake": 0.3, "far": 8.0, "grading": 0.65}


def at_equal_accuracy(folder):
    case, points = cases.case(**OUR_MESH), cases.stretch()
    solver = FlowSolver(case)
    peer = NGSolveFlow(unstructured(cases.case().outline, **THEIR_MESH), THEIR_MESH["order"])
    errors = force_error(lambda *point: solver.solve(point).outputs), force_error(peer.solve)
    if max(errors) > ACCURACY:
        raise AssertionError(f"The force errors are {errors}. Choose the meshes again with the benchmark search.")
    contenders = {
        "ours": lambda: [snapshot.outputs[:2] for snapshot in cases.march(case, points)],
        "NGSolve": lambda: peer.march(points),
    }
    ours, theirs = alternate(contenders, 3, len(points)).values()
    difference = agreement(ours.answer, theirs.answer, 5 * ACCURACY)
    return table(
        COMPARISON,
        [comparison("A snapshot with cd and cl within 0.2%", ours, "NGSolve", theirs, 4, difference)],
        f"The mean over the whole training grid. Ours: {OUR_MESH}, {solver.discretization.formulation.size} unknowns, "
        f"worst error {errors[0]:.2%}. NGSolve: {THEIR_MESH}, {peer.unknowns} unknowns, worst error {errors[1]:.2%}, "
        f"{peer.steps / len(points):.1f} steps and {peer.factorisations / len(points):.2f} factorisations a snapshot.",
    )


def at_equal_unknowns(folder):
    case, angles = cases.case(taylor_hood=True), 4
    solver, peer = FlowSolver(case), NGSolveFlow(structured(case.body.elements.grid), 2, 0.4)
    points = cases.stretch(slice(8, 8 + angles), slice(0, None, 2))
    each = len(points) // angles

    def by_angle(solve):
        rows = (points[start : start + each] for start in range(0, len(points), each))
        return lambda: [solve(*point) for point in next(rows)]

    contenders = {"ours": by_angle(lambda *point: solver.solve(point).outputs[:2]), "NGSolve": by_angle(peer.solve)}
    alternate(contenders, 1)
    ours, theirs = alternate(contenders, angles - 1, each).values()
    return table(
        COMPARISON,
        [comparison("A Taylor-Hood snapshot", ours, "NGSolve", theirs, 1, agreement(ours.answer, theirs.answer, 0.03))],
        f"{solver.discretization.formulation.size} unknowns, and {peer.unknowns} on the same cells with "
        f"straight sides. A round is every second speed at one angle of the training grid; the {angles} angles run "
        f"from {points[0][0]:.1f} to {points[-1][0]:.1f} degrees, and the first is not timed.",
    )
