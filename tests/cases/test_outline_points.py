"""An array of points is taken wherever a coordinate file is, and no message repeats a long value."""

import numpy as np
import pandas
import pytest

import runner
from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.general.attachments import Attachments
from runner.cases.general.document import python_entries
from runner.cases.general.geometry.typed import _airfoil_sides

POINTS = 80 * load_outline("naca4412").boundary[::10] + [3, 1]
SMALL = {"mesh": {"around": 24, "layers": 8}, "checks": False}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    np.savetxt(path := tmp_path_factory.mktemp("points") / "wing.dat", POINTS)
    return path


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, np.transpose, pandas.DataFrame])
def test_points_give_the_outline_of_their_file(file, form):
    np.testing.assert_array_equal(load_outline(form(POINTS)).boundary, load_outline(file).boundary)


def test_the_solver_and_training_take_points(file):
    true = runner.solve(airfoil=file, alpha=5, reynolds=20, **SMALL)
    assert runner.solve(airfoil=POINTS, alpha=5, reynolds=20, **SMALL).cl == true.cl
    ranges = {"parameters": {"alpha": [0, 9], "reynolds": 20}, "train": {"snapshots": 5}, "M": 4}
    assert runner.train(airfoil=POINTS, **ranges, **SMALL).solve(5).cl == pytest.approx(true.cl, abs=1e-3)


def test_a_hole_of_a_case_takes_points(file):
    sides = _airfoil_sides(python_entries(POINTS, "The case"), Attachments(file.parent))
    np.testing.assert_allclose(sides[0][0], load_outline(file).boundary[0] + [0.5, 0])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"airfoil": POINTS[:40]}, "first on line 1, line .* truncated"),
        ({"airfoil": np.where(np.arange(120)[:, None] == 7, np.nan, POINTS)}, "index 7 is not finite"),
        ({"airfoil": [[0, 1], [2]] * 500}, "array of points"),
        ({"airfoil": "x" * 5000}, "no such file"),
        ({"airfoil": "1.0 0.0\n" * 5000}, "no such file"),
        ({"alpha": np.linspace(0, 1, 5000)}, "alpha"),
        ({"domain": "free air " * 5000}, "Use one of"),
        ({"mesh": POINTS}, "Use one of auto"),
        ({"mesh": "x" * 5000}, "Use one of auto"),
        ({"shape": "kulfan", "upper": np.zeros(5000)}, "Give shape.weights"),
    ],
)
def test_a_long_value_gets_a_short_message(keywords, message):
    with pytest.raises(runner.InputError, match=message) as refusal:
        runner.solve(**keywords)
    assert len(str(refusal.value)) < 800
