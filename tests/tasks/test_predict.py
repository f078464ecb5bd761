"""task=predict with a queries file, on a released model."""

import csv
from pathlib import Path

import numpy as np
import pytest

from runner import load_model
from runner.cases.queries.table import BLOCK_ROWS

MODEL = Path(__file__).parents[1] / "storage" / "version_1" / "model.npz"


@pytest.fixture(scope="module")
def model():
    return load_model(MODEL)


@pytest.fixture
def predict(runner):
    def predict(text, *arguments, code=0):
        (runner.folder / "q.csv").write_text(text)
        return runner("task=predict", f"model={MODEL}", "queries=q.csv", *arguments, code=code)

    return predict


def predictions(runner):
    return list(csv.DictReader((runner.latest / "predictions.csv").read_text().splitlines()))


def test_the_command_line_completes_a_file_of_several_blocks(runner, predict, model):
    angles, reynolds = np.linspace(*model.alpha_range, BLOCK_ROWS + 3), np.mean(model.reynolds_range)
    output = predict("run,AoA\n" + "".join(f"r{i},{a}\n" for i, a in enumerate(angles)), f"reynolds={reynolds}")
    assert "Used: alpha from column 2, 'AoA'." in output
    assert "Not read: 'run'." in output
    rows = predictions(runner)
    assert list(rows[0])[:5] == ["alpha", "u_inf", "cl", "cd", "cm"]
    assert [row["run"] for row in rows] == [f"r{i}" for i in range(len(angles))]
    assert [float(row["cd"]) for row in rows] == pytest.approx(model.solve(angles, reynolds=reynolds).cd)
    assert runner.metrics()["queries"] == len(angles)


def test_the_chord_enters_the_reynolds_number(runner, predict, model):
    predict("alpha,speed (m/s),nu (m2/s),chord (m)\n4,1,0.01,0.1\n4,1,0.01,0.2\n", "extrapolate=true")
    rows = predictions(runner)
    assert [float(row["chord"]) for row in rows] == [0.1, 0.2]
    assert [float(row["reynolds"]) for row in rows] == pytest.approx([10, 20])
    assert [float(row["cd"]) for row in rows] == pytest.approx(model.solve(4, reynolds=[10, 20], extrapolate=True).cd)


def test_a_refused_row_in_a_later_block_leaves_no_table(runner, predict, model):
    text = "alpha\n" + f"{model.alpha_range[0]}\n" * BLOCK_ROWS + f"{model.alpha_range[1] + 1}\n"
    assert f"line {BLOCK_ROWS + 2}: alpha=" in predict(text, f"reynolds={model.reynolds_range[0]}", code=1)
    assert not list(runner.latest.glob("predictions*"))


def test_the_speed_is_given_once(predict):
    assert "Both u_inf= and a column of q.csv give the speed" in predict("alpha,Re\n1,20\n", "u_inf=5", code=1)
    assert "q.csv gives alpha. What it leaves out can go on the command line" in predict("alpha\n1\n", code=1)
