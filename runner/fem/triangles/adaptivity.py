"""Solve, estimate and refine, until every quantity meets its tolerance."""

from collections.abc import Callable, Mapping
from math import nan

from runner.errors import ConvergenceError
from runner.fem.triangles.checks import check_conditions
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.estimates import Estimate, quantity_errors, velocity_error
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.marking import refinable
from runner.fem.triangles.meshing import TooManyCells
from runner.fem.triangles.problem import FlowProblem
from runner.fem.triangles.scales import quantity_scales
from runner.fem.triangles.solution import Solution
from runner.fem.triangles.steady import SteadySolver
from runner.runtime.arrays import Array

MAX_UNKNOWNS = 200_000  # a solve then needs about 3 GB
MAX_PASSES = 30  # enough to halve one place down to the finest cell
FIELD_FACTOR = 5.0  # times the tolerance: the velocity's error at the lower degree, which is a few times the answer's
FIELD_RANGE = 1e-4, 2e-2  # adjoints mean little on a rougher flow, and a finer one is refined for its quantities alone
ROUND_OFF = 1e-8  # of a quantity's scale: Newton's method and the sums are not trusted further
DIVERGING = 1e-3  # of its scale: a quantity so unsure on the finest cells is not just short of digits
LOOK_BACK = 3  # passes, over which the error of a quantity with a finite value at least halves

Targets = Callable[[Mapping[str, float], Mapping[str, float]], Mapping[str, float]]


def solve_adaptively(
    problem: FlowProblem,
    tolerance: float,
    *,
    targets: Targets | None = None,
    progress: Callable[[str], None] | None = None,
    max_unknowns: int = MAX_UNKNOWNS,
) -> Solution:
    """The flow whose quantities have estimated errors within `tolerance` times their scales, or a warning says why not.

    `targets(values, scales)` may ask for other absolute errors of some. `progress` is given a line for each mesh.
    """
    boundary = BoundaryConditions(problem)
    check_conditions(boundary)
    solver = SteadySolver(boundary, Corners(boundary), max_unknowns, progress or (lambda line: None))
    return adapt(solver, tolerance, targets)


def adapt(solver: SteadySolver, tolerance: float, targets: Targets | None, guess: Flow | None = None) -> Solution:
    """The same, from a solver's first mesh. A `guess` is the flow on another."""
    problem = solver.boundary.problem
    unbounded, missing = solver.corners.unbounded(), dict.fromkeys(problem.quantities, nan)
    field_tolerance = min(max(FIELD_FACTOR * tolerance, FIELD_RANGE[0]), FIELD_RANGE[1])
    mesh, resolved = solver.first_mesh(), False
    history: list[dict[str, Estimate]] = []
    limit = f"{MAX_PASSES} passes of refinement"
    for _ in range(MAX_PASSES):
        try:
            low, high = solver.solve(mesh, guess)
        except ConvergenceError:
            if not resolved:
                raise
            limit = "the finest mesh on which Newton's method converged"
            break
        measurement = high.equations.measure(high.unknowns)
        guess, mesh = measurement.flow, measurement.flow.forms.mesh
        values, scales = missing | measurement.values, missing | quantity_scales(measurement)
        estimates, field = quantity_errors(low, high, measurement, solver.corners), velocity_error(low.flow, guess)
        history.append(estimates)
        asked = targets(values, scales) if targets else {}
        allowed = {name: asked.get(name, tolerance * scales[name]) for name in estimates}
        excesses = {
            name: estimate.parts / floor
            for name, estimate in estimates.items()
            if estimate.error > (floor := max(allowed[name], ROUND_OFF * scales[name])) > 0
        }
        stuck = [name for name, excess in excesses.items() if _is_stuck(excess, refinable(mesh))]
        wanted = [excess for name, excess in excesses.items() if name not in stuck]
        if not (resolved := field.error <= field_tolerance):
            wanted.append(field.parts / field_tolerance)
        worst = max((estimate.error / (scales[name] or 1) for name, estimate in estimates.items()), default=field.error)
        solver.progress(f"{len(high.unknowns):,} unknowns: the largest estimated error is {worst:.1e}")
        if not wanted:
            limit = "the limit of round-off"
            break
        try:
            mesh = solver.refined(mesh, wanted)
        except TooManyCells:
            limit = f"the limit of {solver.max_unknowns:,} unknowns"
            break

    errors = missing | {name: max(estimate.error, ROUND_OFF * scales[name]) for name, estimate in estimates.items()}
    for name in stuck:
        earlier = history[max(len(history) - 1 - LOOK_BACK, 0)][name].error
        if errors[name] > max(earlier / 2, DIVERGING * scales[name]):
            values[name] = errors[name] = nan
            unbounded[name] = (
                f"{name} has no finite value: it keeps changing as the cells shrink to the limit of round-off. "
                f"Look for a kink in a boundary or in its velocity, and smooth that, or measure away from it."
            )
    shortfalls = [
        f"{name} does not meet the tolerance: at {limit}, its estimated error is {errors[name] / allowed[name]:.2g} "
        f"times what is allowed, and may itself be too low. Loosen the tolerance, or simplify the geometry."
        for name in estimates
        if errors[name] > allowed[name] > 0
    ]
    if not resolved:
        shortfalls.append(
            f"The velocity is not resolved: at {limit}, its estimated error is {field.error:.1e} of its size. Loosen "
            f"the tolerance, or simplify the geometry."
        )
    return Solution(solver, low, high, values, errors, scales, unbounded, tuple(shortfalls))


def _is_stuck(excess: Array, refinable: Array) -> bool:
    """Whether the cells that cannot be halved hold more error than is allowed, or most of it."""
    return bool(excess[~refinable].sum() > min(1, excess.sum() / 2))
