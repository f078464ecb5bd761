"""task=predict with a model of a case file, and the tables that it reads."""

import csv

import pytest

from runner import InputError, load_model
from runner.cases.queries.table import open_table
from runner.cases.queries.vocabulary import CaseVocabulary
from runner.tasks import optimize, predict
from runner.tasks.job import Job
from tests.tasks.test_settings import settings

pytestmark = pytest.mark.xdist_group("case models")


@pytest.fixture
def job(bump_model, tmp_path):
    def make(*arguments, table=None, task="predict"):
        if table is not None:
            (tmp_path / "table.csv").write_text(table)
            arguments += (f"queries={tmp_path / 'table.csv'}",)
        return Job(settings(f"task={task}", f"model={bump_model}", *arguments), tmp_path, 1, None)

    return make


def test_one_point(job, bump_model, tmp_path, capsys):
    metrics, flow = predict.run(job("at.speed=3")), load_model(bump_model).solve(speed=3)
    assert (metrics["loss"], metrics["loss_error_estimate"]) == (flow.outputs["loss"], flow.errors["loss"])
    assert "reduction alone" in capsys.readouterr().out
    assert (tmp_path / "flow.png").exists() and (tmp_path / "flow.vtu").exists()


def test_a_spreadsheet(job, bump_model, tmp_path, capsys):
    table = "Runs of May\n\nrun;Speed (mm/s);loss\n=A;1,5;0,08\nB;0;0\nC;6;0,3\nTotal;7,5;0,38\n"
    assert predict.run(job("extrapolate=true", table=table)) == {"queries": 3, "newton_failures": 0, "extrapolated": 1}
    with (tmp_path / "predictions.csv").open(encoding="utf-8-sig") as file:
        first, _, last = csv.DictReader(file)
    assert float(first["loss"]) == pytest.approx(load_model(bump_model).solve(speed=1.5).outputs["loss"])
    assert first["loss_given"] == "0,08" and not first["run"].startswith("=") and last["loss_error_estimate"] == ""
    assert "Left at the default: height = 0.2." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "table", "message"),
    [
        ("", "speed\n1\n9\n", "line 3: speed=9 is outside"),
        ("", "speed (m/s)\n1\n", "speed is in 'm/s'"),
        ("", "speed,hieght\n1,0.1\n", "height would keep its default"),
        ("", "alpha,u_inf\n1,2\n", "such as speed,height"),
        ("at.speed=1", "speed\n1\n", "Both at.speed and a column"),
        ("reynolds=3", None, "at.reynolds"),
        ("at.speed=[1,2]", None, "not one number"),
    ],
)
def test_what_is_refused(job, arguments, table, message):
    with pytest.raises(InputError, match=message):
        predict.run(job(*arguments.split(), table=table))


def test_the_airfoils_own_keys_of_design_are_refused(job):
    with pytest.raises(InputError, match=r"optimize\.min_cl is for an airfoil's design"):
        optimize.run(job("optimize.min_cl=1", task="optimize"))


@pytest.mark.parametrize(
    ("names", "table", "values"),
    [
        ("d D", "D,d\n1,2\n", {"D": 1, "d": 2}),
        ("side_width", "Side Width [\u00b5m],run\n3,a\n", {"side_width": 3}),
        ("flow w", "flow_uL_min\tw\n3\t4\n", {"flow": 3, "w": 4}),
        ("flow w", "flow,w\nuL/min,um\n3,4\n", {"flow": 3, "w": 4}),
        ("u_inf reynolds", "u_inf,reynolds,speed\n-1,2,3\n", {"u_inf": -1, "reynolds": 2}),
        ("E", "E\n2\n", {"E": 2}),
        ("flow", "7\n", {"flow": 7}),
    ],
)
def test_how_a_header_names_the_parameters(tmp_path, names, table, values):
    (tmp_path / "t.csv").write_text(table, encoding="utf-8")
    with open_table(
        tmp_path / "t.csv", CaseVocabulary.of(dict.fromkeys(names.split(), (0, 9)), ["um", "uL/min"])
    ) as file:
        assert {name: column[0] for name, column in next(file.blocks()).values.items()} == values
