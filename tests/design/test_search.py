import numpy as np
import pytest

from runner import InputError
from runner.design.goals import read_constraints, read_objectives
from runner.design.pareto import compromise, pareto_front
from runner.design.response import known_names
from runner.design.search import Search
from tests.design.formulas import Formulas

SQUARE = {"a": (-2, 2), "b": (-2, 2)}


def posed(response, minimize=None, maximize=None, subject_to=None):
    known = known_names(response)
    return (
        Search(response, response.held),
        read_objectives(minimize, maximize, known),
        read_constraints(subject_to, known),
    )


def best(response, **goals):
    search, objectives, constraints = posed(response, **goals)
    return search.best(objectives[0].cost if objectives else None, constraints)


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
@pytest.mark.parametrize("relation", ["<=", "=="])
def test_a_plane_over_a_disc_in_any_units(size, relation):
    response = Formulas(SQUARE, height=lambda a, b: size * (3 * a + 4 * b), square=lambda a, b: size * (a**2 + b**2))
    found = best(response, maximize="height", subject_to=f"square {relation} {size}")
    assert found.converged and found.points[0] == pytest.approx([0.6, 0.8], abs=1e-3)


def test_the_deeper_of_two_valleys_is_found_though_the_defaults_lie_in_the_other():
    response = Formulas(
        SQUARE, f=lambda a, b: -np.exp(-(a**2) - b**2) - 2 * np.exp(-4 * ((a - 1.6) ** 2 + (b + 1.6) ** 2))
    )
    assert best(response, minimize="f").points[0] == pytest.approx([1.6, -1.6], abs=0.01)


@pytest.mark.parametrize(
    ("subject_to", "point"),
    [("a + b == 1", [0.5, 0.5]), ("a >= -1", [0, 0]), (["a + b == 1", "a == 2 * b", "3 * b == 1"], [2 / 3, 1 / 3])],
)
def test_constraints_alone_give_the_design_nearest_to_the_defaults(subject_to, point):
    found = best(Formulas(SQUARE, f=lambda a, b: a), subject_to=subject_to)
    assert found.feasible and found.points[0] == pytest.approx(point, abs=1e-4)


def test_what_cannot_be_met_is_approached():
    found = best(Formulas(SQUARE, f=lambda a, b: 1 - (a - 1) ** 2), minimize="b", subject_to=["f >= 2", "b <= 1"])
    assert found.values["f"] == pytest.approx(1, abs=1e-6)
    assert found.margins["f >= 2"] < 0 <= found.margins["b <= 1"] + 1e-9


def test_an_output_whose_name_is_no_expression_can_be_named_alone():
    response = Formulas(SQUARE, **{"in-out loss": lambda a, b: a + b})
    assert best(response, minimize="in-out loss", subject_to="in-out loss >= 1").points.sum() == pytest.approx(1)


def test_a_design_without_a_flow_is_never_the_best():
    found = best(Formulas(SQUARE, f=lambda a, b: np.where(a.real > 1, np.nan, b**2)), maximize="a")
    assert found.feasible and 0.9 < found.points[0, 0] <= 1


def test_a_constraint_holds_at_every_operating_point():
    found = best(Formulas(SQUARE, {"b": [0.5, 2]}, f=lambda a, b: a * b), maximize="f", subject_to="f <= 1")
    assert found.points[:, 0] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("power", [0.5, 2])
def test_the_fronts_of_zitzler_deb_and_thiele(power):
    """The second is concave, so no weighted sum finds it."""
    response = Formulas({"a": (1e-4, 1), "b": (0, 1)}, f=lambda a, b: (1 + 9 * b) * (1 - (a / (1 + 9 * b)) ** power))
    front = pareto_front(*posed(response, minimize=["a", "f"]), 9)
    a, f = (np.concatenate([each.values[name] for each in front]) for name in "af")
    assert len(front) == 9 and f == pytest.approx(1 - a**power, abs=1e-4)
    assert np.diff(a - f) == pytest.approx(np.full(8, 0.25), abs=0.01)
    assert 0 < compromise(np.column_stack([a, f])) < 8 or power > 1


def test_objectives_that_agree_have_one_design():
    (only,) = pareto_front(*posed(Formulas(SQUARE, f=lambda a, b: a + b), minimize="a", maximize="-f"), 9)
    assert only.points[0] == pytest.approx([-2, -2], abs=1e-3)


@pytest.mark.parametrize(
    ("goals", "message"),
    [
        ({"minimize": "los"}, "los is no output or parameter.*Did you mean loss"),
        ({"minimize": "loss +"}, "minimize: 'loss \\+' ends"),
        ({"minimize": "2"}, "constant"),
        ({"minimize": 2}, "not text"),
        ({"minimize": ["a", "b"], "maximize": "loss"}, "3 objectives"),
        ({"subject_to": "loss"}, "not one comparison"),
        ({"subject_to": "0 <= loss <= 1"}, "not one comparison"),
        ({"subject_to": "1 <= 2"}, "two constants"),
        ({"subject_to": "loss >= 0,3"}, "decimals with a point"),
        ({"subject_to": "__import__('os') >= 0"}, "no function"),
    ],
)
def test_bad_goals(goals, message):
    with pytest.raises(InputError, match=message):
        posed(Formulas(SQUARE, loss=lambda a, b: a), **goals)
