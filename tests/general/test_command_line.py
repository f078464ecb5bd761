"""task=solve and task=check on case files, and the settings that go with them."""

import csv
import shutil
import subprocess
import sys

import pytest

from runner.config.relevance import given_in_vain
from runner.errors import InputError
from runner.views.headline import Rank, headlines
from tests.tasks.test_settings import settings

pytestmark = pytest.mark.xdist_group("case files")


def test_a_run_its_record_and_its_repeat_as_a_sweep(runner, channel_file, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/wall_shear.csv").write_text("4,1\n2,1\n0,1\n")  # the name of one of the run's own files
    path = channel_file("line: [0, width]", "spline: data/wall_shear.csv", name="my pipe, new.yaml")
    text = runner("task=solve", f"case={path.name}", "at.speed=3", "M=5")
    assert text.split("\n loss")[1].split()[:2] == ["14.4", "Pa"]  # 12 viscosity speed length / width^2
    for words in ("Reynolds number is 30", "for want of a condition: floor, roof", "No effect on this run: M."):
        assert words in text
    metrics, (run,) = runner.metrics(), runner.runs()
    assert metrics.keys() == {"loss", "loss_error_estimate", "unknowns", "hifi_seconds"}
    assert run.data.metrics == pytest.approx(metrics)
    logged = {"task": "solve", "case": path.name, "at.speed": "3.0", "at.width": "1.0", "mesh.tolerance": "0.001"}
    assert run.data.params == logged | {"stability": "False"}
    artifacts = {file.path for file in runner.client().list_artifacts(run.info.run_id)}
    assert artifacts >= {path.name, "_wall_shear.csv", "flow.png", "mesh.png", "flow.vtu", "wall_shear.csv"}
    with (runner.latest / "wall_shear.csv").open() as file:
        shear = {(row["boundary"], round(float(row["shear"]), 6)) for row in csv.DictReader(file)}
    assert shear == {("floor", 1.8), ("roof", -1.8)}

    shutil.move(runner.latest, tmp_path / "moved")
    shutil.rmtree(tmp_path / "data")
    path.unlink()
    text = runner("-m", "experiment=moved/config.yaml", "+at.speed=3,6")
    assert [runner.metrics(job)["loss"] for job in runner.jobs()] == pytest.approx([14.4, 28.8])
    assert "28.8" in text and [run.info.run_name for run in runner.runs()[1:]] == ["speed=3", "speed=6"]


def test_a_check_draws_what_is_wrong(runner, channel_file):
    hole = "boundaries:", "  holes:\n    - {circle: [1, 0.5], radius: 0.2, name: $post^$}\nboundaries:"
    text = runner("task=check", f"case={channel_file(*hole)}")
    assert "cannot be solved at width = 0.5" in text and "width = 2" not in text
    assert (runner.latest / "geometry.png").exists() and not (runner.latest / "metrics.json").exists()
    assert "line 13" in runner("task=check", "case=channel.yaml", "at.width=0.6", code=1)
    assert (runner.latest / "geometry.png").exists()


def test_a_copy_never_replaces_its_original(channel_file, tmp_path):
    from runner.cases.general.reading import read_case_file

    source = read_case_file(str(path := channel_file(encoding="utf-16")))
    before = path.read_bytes()
    source.copy_to(tmp_path, source.names_of_copies(taken=()))
    assert path.read_bytes() == before


@pytest.mark.parametrize("argument", ["at.name=0.4", "+at.name=0.4", "++at.name=4e-1", "at={name:0.4}"])
def test_a_parameter_with_or_without_a_plus(argument):
    assert settings("task=solve", "case=a.yaml", argument).at == {"name": 0.4}


def test_each_kind_has_its_tolerance():
    choices = ["case=airfoil"], ["case=chip"], ["case=chip", "mesh.tolerance=2e-3"]
    assert [settings("task=solve", *choice).mesh.tolerance for choice in choices] == [2e-3, 1e-3, 2e-3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("case=chip at.flow=3", "parameters.flow"),
        ("case=chip parameters.flow=[3,1]", "is no range"),
        ("case=chip parameters.flow=inf", "not finite"),
        ("case=chip tolerance=0", "beyond the limits"),
        ("parameters.flow=3", "no key parameters.flow"),
        ("task=check", "Add case="),
        ("task=solve at.alpha=3", "parameter of a case file"),
        ("task=solve case=cavity reynolds=400", "at.reynolds"),
        ("task=solve case=chip +flow=3", "at.flow"),
        ("task=solve case=null", "names nothing"),
    ],
)
def test_settings_that_do_not_go_together(arguments, message):
    with pytest.raises(InputError, match=message):
        settings(*arguments.split())


def test_naming_the_default_case_is_no_mistake():
    assert given_in_vain({"case"}, {"task": "study", "case": "airfoil"}) == set()
    with pytest.raises(InputError, match="from the model's file"):
        given_in_vain({"case"}, {"task": "predict", "case": "chip"})


def test_an_output_is_not_taken_for_a_figure_of_the_airfoil():
    metrics = {"mesh": 1, "mesh_error_estimate": 0, "cd": 2, "cd_error_estimate": 0, "unknowns": 9}
    assert [line.label for line in headlines(metrics, rank=Rank.SWEEP)] == ["mesh", "cd", "unknowns"]


def test_the_airfoil_loads_no_library_of_case_files():
    code = "import sys, runner.api, runner.cli.main, runner.tasks.solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pint", "ezdxf", "shapely", "runner.fem.triangles"} & set(loaded)
