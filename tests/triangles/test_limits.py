"""Quantities without a finite value, problems without a solution, and the solver's limits."""

from math import isnan

import numpy as np
import pytest

from runner.errors import InputError
from runner.fem.triangles.adaptivity import solve_adaptively
from runner.fem.triangles.checks import ProblemError, check_problem
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.problem import (
    Force,
    GivenFlow,
    GivenPressure,
    GivenVelocity,
    MaxShear,
    MeanShear,
    PressureAt,
    PressureDrop,
    Reattachment,
    Segment,
    Slip,
    VelocityAt,
)
from tests.triangles.problems import WALL, box, hole, inflow, polygon, problem, sliding

LOSS = PressureDrop("inlet", "outlet")
STEP = polygon((0, 0.5, "ledge"), (1, 0.5, "face"), (1, 0, "floor"), (4, 0, "outlet"), (4, 1, "top"), (0, 1, "inlet"))
CAVITY = {"inlet": WALL, "outlet": WALL, "ceiling": sliding(1.0, 0.0)}


@pytest.mark.parametrize(
    ("loop", "conditions", "infinite", "finite"),
    [
        (
            STEP,
            {"inlet": inflow(1)},
            [MaxShear("face"), MaxShear("ledge"), PressureAt((1, 0.5))],
            [MaxShear("floor"), MaxShear("top"), MeanShear("face"), Force("face", (1, 0)), PressureAt((1, 0)), LOSS],
        ),
        (
            box(1, 1),
            CAVITY,
            [Force("ceiling", (1, 0)), MeanShear("inlet"), VelocityAt((0, 1), None), LOSS],
            [Force("floor", (1, 0)), MaxShear("floor"), VelocityAt((0.5, 1), None)],
        ),
        (box(3, 1), {"inlet": inflow(1, "uniform")}, [LOSS, Force("floor", (1, 0))], [Reattachment("floor")]),
        (box(3, 1), {"inlet": inflow(1, "uniform"), "floor": Slip(), "ceiling": sliding(1.0, 0.0)}, [], [LOSS]),
    ],
)
def test_corners_tell_which_quantities_are_infinite(loop, conditions, infinite, finite):
    quantities = {repr(quantity): quantity for quantity in infinite + finite}
    reasons = Corners(BoundaryConditions(problem([loop], conditions, quantities))).unbounded()
    assert list(reasons) == [repr(quantity) for quantity in infinite]


def test_an_infinite_quantity_is_named_and_costs_no_refinement():
    alone = solve_adaptively(problem([STEP], {"inlet": inflow(1)}, {"loss": LOSS}), 1e-2)
    both = solve_adaptively(problem([STEP], {"inlet": inflow(1)}, {"loss": LOSS, "peak": MaxShear("face")}), 1e-2)
    assert isnan(both.values["peak"])
    assert "where ledge meets face" in both.unbounded["peak"]
    assert "270 degrees" in both.unbounded["peak"]
    assert (both.converged, both.unknowns, both.values["loss"]) == (True, alone.unknowns, alone.values["loss"])


@pytest.mark.slow
def test_a_kink_within_a_curve_is_found_by_refinement():
    floor = Segment("floor", lambda t: np.column_stack([2 * t, 0.3 * (1 - abs(2 * t - 1))]))
    posed = problem([(floor, *box(2, 1)[1:])], {"inlet": inflow(1)}, {"peak": MaxShear("floor"), "loss": LOSS})
    solution = solve_adaptively(posed, 1e-3)
    assert list(solution.unbounded) == ["peak"]
    assert solution.converged


@pytest.mark.parametrize(
    ("conditions", "quantities", "message"),
    [
        ({"inlet": inflow(1), "outlet": WALL}, {}, "inflow through inlet has no way out"),
        ({"inlet": inflow(1), "outlet": GivenFlow(-1.01, None, "uniform")}, {}, "1.01 times as much leaves"),
        ({"ceiling": sliding(1.0, 0.2)}, {}, "ceiling moves through itself: 20%"),
        ({"inlet": GivenVelocity(lambda points: points * np.nan, wall=False)}, {}, "inlet is not finite"),
        ({"inlet": GivenPressure(1, True), "floor": Slip(), "ceiling": Slip(), "post": Slip()}, {}, "nothing holds"),
        ({"inlet": inflow(1)}, {"bubble": Reattachment("post")}, "post is a closed loop"),
    ],
)
def test_problems_without_a_solution_are_refused(conditions, quantities, message):
    with pytest.raises(ProblemError, match=message):
        check_problem(problem([box(3, 1), hole("post", (1, 0.5), 0.2)], conditions, quantities))


def test_a_geometry_beyond_the_limit_is_refused_and_refinement_stops_there():
    with pytest.raises(InputError, match="more than 200,000 unknowns"):
        solve_adaptively(problem([box(1e6, 1)], {"inlet": inflow(1)}), 1e-3)
    solution = solve_adaptively(problem([STEP], {"inlet": inflow(1)}, {"loss": LOSS}), 1e-7, max_unknowns=4000)
    assert not solution.converged
    assert solution.unknowns <= 4000
    assert "loss does not meet the tolerance: at the limit of 4,000 unknowns" in solution.warnings[0]


def test_a_target_asks_for_more_than_the_tolerance():
    posed = problem([STEP], {"inlet": inflow(1)}, {"loss": LOSS})
    loose = solve_adaptively(posed, 1e-2)
    tight = solve_adaptively(posed, 1e-2, targets=lambda values, scales: {"loss": loose.errors["loss"] / 5})
    assert abs(tight.values["loss"] - loose.values["loss"]) < loose.errors["loss"]
    assert tight.errors["loss"] <= loose.errors["loss"] / 5


def test_an_outlet_that_cuts_through_an_eddy_gets_a_warning():
    loop = polygon((0, 0, "floor"), (1, 0, "outlet"), (1, 1, "top"), (0, 1, "inlet"), (0, 0.5, "face"))
    [warning] = solve_adaptively(problem([loop], {"inlet": inflow(1)}, density=100.0), 1e-2).warnings
    assert "backflow through the outlet outlet" in warning


def test_nothing_to_drive_a_flow_is_no_fault():
    conditions = {"inlet": inflow(0.0), "outlet": GivenPressure(5.0, inlet=False)}
    solution = solve_adaptively(problem([STEP], conditions, {"loss": LOSS, "level": PressureAt((2, 0.5))}), 1e-3)
    assert solution.values == pytest.approx({"loss": 0, "level": 5})
    assert not solution.warnings
