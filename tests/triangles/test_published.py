"""The examples against an independent solver, and published flows against their figures."""

from functools import cache

import numpy as np
import pytest

from runner.cases.general.reading import load_case
from runner.errors import ConvergenceError
from runner.fem.triangles.adaptivity import solve_adaptively
from runner.fem.triangles.problem import Force, GivenPressure, Slip, VelocityAt
from runner.results.general.exact import solve_case
from tests.triangles.problems import arc, box, hole, inflow, line, polygon, problem, sliding
from tests.triangles.references import REFERENCES

TOLERANCE = 1e-3
slow = pytest.mark.slow


@cache
def example(name, *, derivatives=False, tolerance=TOLERANCE, **at):
    case = load_case(name)
    return solve_case(case, case.variables.point(at), tolerance=tolerance, derivatives=derivatives)


@pytest.mark.parametrize(
    ("name", "at", "outputs"),
    [
        pytest.param(*row, marks=() if row[0] == "chip" else slow, id=row[0] + "-moved" * bool(row[1]))
        for row in REFERENCES
    ],
)
def test_the_examples_agree_with_ngsolve(name, at, outputs):
    flow = example(name, **at)
    for output, (value, uncertainty) in outputs.items():
        miss = abs(flow.outputs[output] - value)
        assert miss <= 2 * TOLERANCE * abs(value) + uncertainty, output
        assert miss <= 2 * flow.errors[output] + uncertainty, output


@slow
def test_the_cylinder_of_schaefer_and_turek():
    outputs = example("cylinder").outputs
    assert outputs["drag_coefficient"] == pytest.approx(5.579535, rel=2 * TOLERANCE)
    assert outputs["lift"] / (0.2**2 * 0.05) == pytest.approx(0.010619, rel=0.01)
    assert outputs["front"] - outputs["back"] == pytest.approx(0.117520, rel=2 * TOLERANCE)


@slow
def test_gartlings_step_at_a_reynolds_number_of_800():
    assert example("step").outputs["bubble"] == pytest.approx(6.10, rel=2 * TOLERANCE)


def test_the_cavity_of_botella_and_peyret_at_a_reynolds_number_of_1000():
    flow = example("cavity")
    assert abs(flow.outputs["return_flow"] + 0.38857) <= 2 * flow.errors["return_flow"] <= 2 * TOLERANCE * 0.38857


def test_a_sphere_falling_in_a_pipe_five_times_as_wide():
    """Creeping flow, seen from the sphere. The published drag is 1.6797 times that of Stokes."""
    pipe = polygon((20, 0, "outlet"), (20, 5, "pipe"), (-20, 5, "inlet"), (-20, 0, "axis"))[:3]
    loop = line("axis", (-20, 0), (-1, 0)), arc("sphere", (0, 0), 1, 1, 0), line("axis", (1, 0), (20, 0)), *pipe
    conditions = {"inlet": inflow(1, "uniform"), "pipe": sliding(1.0, 0.0)}
    posed = problem([loop], conditions, {"drag": Force("sphere", (1, 0))}, density=1e-6, axisymmetric=True)
    assert solve_adaptively(posed, TOLERANCE).values["drag"] / (6 * np.pi) == pytest.approx(1.6797, rel=2 * TOLERANCE)


@slow
@pytest.mark.parametrize("name", ["cavity", "chip", "cylinder", "junction", "stenosis", "step"])
def test_gradients_agree_with_solves_on_fresh_meshes(name):
    """Along one direction in all parameters, by a difference of fourth order."""
    flow, parameters = example(name, derivatives=True), load_case(name).variables.parameters
    steps = {key: (-1) ** k * 0.03 * (given.high - given.low) for k, (key, given) in enumerate(parameters.items())}
    shifted = [
        example(name, tolerance=3e-4, **{key: flow.parameters[key] + k * step for key, step in steps.items()})
        for k in (-2, -1, 1, 2)
    ]
    for output, slopes in flow.gradient.items():
        parts = [slopes[key] * step for key, step in steps.items()]
        change = np.dot([1, -8, 8, -1], [other.outputs[output] for other in shifted]) / 12
        assert abs(sum(parts) - change) <= 0.01 * np.abs(parts).sum(), output


@slow
def test_a_cylinder_in_a_wide_stream_sheds_vortices():
    """At a Reynolds number of 60 the published eigenvalue in free air is 0.0468 + 0.745i."""
    far = polygon((-50, -50, "far"), (60, -50, "outlet"), (60, 50, "far"), (-50, 50, "inlet"))
    conditions = {"inlet": inflow(1, "uniform"), "far": Slip()}
    posed = problem([far, hole("body", (0, 0), 0.5)], conditions, {"drag": Force("body", (1, 0))}, density=60.0)
    mode = solve_adaptively(posed, TOLERANCE).leading_mode()
    assert mode.growth_rate == pytest.approx(0.0468, abs=0.003)
    assert mode.frequency == pytest.approx(0.745, rel=0.01)


@slow
def test_a_symmetric_expansion_loses_its_stability_where_published():
    """A 1:3 expansion, at a Reynolds number of 40.45 on the peak speed and the inlet's half-height."""
    lower = (-6, -1, "walls"), (0, -1, "walls"), (0, -3, "walls"), (70, -3, "outlet")
    loop = polygon(*lower, (70, 3, "walls"), (0, 3, "walls"), (0, 1, "walls"), (-6, 1, "inlet"))
    modes = [
        solve_adaptively(problem([loop], {"inlet": inflow(2 / 3)}, density=reynolds), TOLERANCE).leading_mode()
        for reynolds in (38.0, 39.5)
    ]
    first, second = (mode.growth_rate for mode in modes)
    assert first < second < 0
    assert 39.5 + 1.5 * second / (first - second) == pytest.approx(40.45, rel=0.01)


@slow
def test_rough_candidates_do_not_hide_the_slow_mode_of_the_step():
    """The step is so far from normal that the search meets growing Ritz values that are no modes."""
    mode = solve_adaptively((case := load_case("step")).problem(case.variables.point({})), TOLERANCE).leading_mode()
    assert mode.frequency == pytest.approx(0, abs=1e-6)
    assert mode.error < 0.05 * -mode.growth_rate


@slow
def test_a_flow_with_no_steady_state_is_an_error():
    """Inertia raises the pressure along a diverging flow, and soon by more than viscosity can take away."""
    conditions = {"source": GivenPressure(100.0, inlet=True)}
    loops = box(2, 2), hole("source", (1, 1), 0.1)
    with pytest.raises(ConvergenceError, match="No steady flow was found"):
        solve_adaptively(problem(loops, conditions, {"u": VelocityAt((1.5, 1), None)}, density=100.0), TOLERANCE)
