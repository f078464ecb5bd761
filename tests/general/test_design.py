"""A case's model at work, and the files that its tasks write."""

import csv
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

import runner
from runner import InputError, ModelFileError
from runner.cases.general.geometry.dxf_export import write_dxf
from runner.cases.general.geometry.loops import vertices
from runner.cases.general.packing import unpack, with_defaults
from runner.cases.general.reading import load_case
from runner.results.general.model import CaseModel
from runner.tasks import calibrate, optimize, uncertainty
from runner.tasks.job import Job
from tests.tasks.test_settings import settings

pytestmark = pytest.mark.xdist_group("case models")


@pytest.fixture(scope="module")
def model(bump_model):
    return runner.load_model(bump_model)


def test_a_design_is_verified_and_its_case_file_gives_that_flow(model, tmp_path):
    wanted = model.solve(speed=3, height=0.17).outputs["loss"]
    best = model.optimize(maximize="height", subject_to=[f"loss <= {wanted}"], at={"speed": 3})
    assert best.parameters == pytest.approx({"speed": 3, "height": 0.17}, rel=1e-4)
    best.save(tmp_path / "best.yaml")
    flow = runner.solve(case=tmp_path / "best.yaml")
    assert flow.outputs == pytest.approx(best.outputs_verified, rel=1e-6) != best.outputs
    assert best.objective_start == 0.2 and best.verified[0].stable
    with pytest.raises(InputError, match=r"End best\.txt with \.yaml or \.dxf"):
        best.save(tmp_path / "best.txt")


def test_a_design_that_cannot_be_had_says_how_near_one_gets(model):
    most = model.solve(speed=3, height=0.25).outputs["loss"]
    with pytest.raises(InputError, match=rf"fails: loss >= 9 \(it reaches {most:.5g}\)\. It has height = 0.25"):
        model.optimize(subject_to=["loss >= 9", "peak >= 0"], at={"speed": 3})


@pytest.mark.parametrize("name", ["chip", "stenosis", "cylinder"])
def test_a_drawing_reads_back_as_the_same_geometry(name, tmp_path):
    case = load_case(name)
    loops = case.loops(case.variables.point({}))
    write_dxf(tmp_path / "a.dxf", loops, case.units["length"])
    layers = {piece.name: {"type": "wall"} for loop in loops for piece in loop}
    drawn = {"fluid": {"density": 1, "viscosity": 1}, "geometry": {"file": tmp_path / "a.dxf"}, "boundaries": layers}
    in_metres = load_case(drawn).loops({})
    assert len(in_metres) == len(loops)
    for layer in layers:
        ours, read = (
            shapely.MultiLineString([scale * piece.points for loop in each for piece in loop if piece.name == layer])
            for each, scale in ((loops, case.units["length"].size), (in_metres, 1))
        )
        assert shapely.hausdorff_distance(ours, read) < 2e-5 * ours.length


def test_a_case_keeps_its_files_and_its_odd_names(channel_file, tmp_path):
    (tmp_path / "roof.csv").write_text("4,1\n3,1.1\n2,1.2\n1,1.1\n0,1\n")
    path = channel_file("{line: [0, width], name: roof}", "{spline: roof.csv, name: 'null'}", "floor", "no")
    case, folder = load_case(path), tmp_path / "elsewhere"
    folder.mkdir()
    unpack(with_defaults(case.files, {"speed": 2.5}, {"speed": (2, 3)}), folder / "mine.yaml")
    (tmp_path / "roof.csv").unlink()
    again = load_case(folder / "mine.yaml")
    assert (again.name, again.variables.point({}), set(again.boundaries)) == (
        "channel",
        {"speed": 2.5, "width": 1},
        set(case.boundaries),
    )
    np.testing.assert_array_equal(*(vertices(each.loops({"speed": 1, "width": 1})[0]) for each in (case, again)))
    assert not any(str(tmp_path).encode() in content for content in case.files.values())


def test_a_model_writes_no_file_outside_the_folder(model, tmp_path):
    response = CaseModel(replace(model.surrogate, files={**model.surrogate.files, "../x": b""})).response({})
    with pytest.raises(ModelFileError, match="damaged"):
        response.save(np.array([[1, 0.2]]), tmp_path / "a.yaml", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "speed,loss,peak\n1,{0},\n2,,{4}\n4,{2},n/a\n",
        "Bench of 3 May\n\nrun;Speed [mm/s];Loss (Pa)\na;1;{0}\nb;2;{1}\nc;4;{2}\n",
    ],
)
def test_measurements_are_read_from_a_file(model, tmp_path, text):
    outputs = model.solve(speed=[1, 2, 4], height=0.17).outputs
    text = text.format(*outputs["loss"], *outputs["peak"])
    (tmp_path / "bench.csv").write_text(text.replace(".", ",") if ";" in text else text)
    found = model.calibrate(tmp_path / "bench.csv", ["height"], noise={"loss": "1%", "peak": "1%"})
    assert found.estimates["height"] == pytest.approx(0.17, rel=1e-4) and found.metrics["measurements"] == 3
    assert "leaves out the mesh's" in found.warnings[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed,loss [mmHg]\n1,2\n", "loss is in 'mmHg'. Convert the column to Pa"),
        ("speed,loss\n1,2\n,3\n", "line 3: speed is empty"),
        ("speed,loss\n1,2\n9,3\n", "measurements file .* line 3: speed=9 is outside"),
        ("sped,loss\n1,2\n", "speed would keep its default"),
        ("speed,drop\n1,2\n", "no measured value"),
        ("speed,height,loss\n1,0.2,2\n", "height is also given"),
    ],
)
def test_bad_measurements(model, tmp_path, text, message):
    (tmp_path / "bench.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        model.calibrate(tmp_path / "bench.csv", ["height"])


def test_the_three_tasks_write_their_files_and_their_runs(model, bump_model, tmp_path):
    from mlflow import MlflowClient

    losses = model.solve(speed=[1, 4], height=0.17).outputs["loss"]
    (tmp_path / "bench.csv").write_text("speed,loss\n1,{}\n4,{}\n".format(*losses))

    def run(task, *arguments):
        (folder := tmp_path / (name := task.__name__.rpartition(".")[2])).mkdir(exist_ok=True)
        config = settings(f"task={name}", f"model={bump_model}", f"output_dir={tmp_path}", *arguments)
        return SimpleNamespace(folder=folder, metrics=task.run(Job(config, folder, 1, None)))

    front = run(optimize, "optimize.minimize=loss", "optimize.maximize=height", "optimize.points=4", "at.speed=1")
    bench = f"measurements={tmp_path / 'bench.csv'}"
    fit = run(calibrate, bench, "calibrate.unknown=[height]", "calibrate.noise.loss=1e-4")
    chance = "uncertainty.samples=64", 'uncertainty.subject_to=["height <= 0.125"]'
    spread = run(uncertainty, 'vary.height="uniform(0.1, 0.2)"', *chance)

    rows = list(csv.DictReader((front.folder / "front.csv").read_text().splitlines()))
    assert [float(rows[end]["height"]) for end in (0, -1)] == pytest.approx([0.1, 0.25], abs=1e-4) and len(rows) == 4
    assert sum(bool(row["loss_verified"]) for row in rows) == 3
    assert json.loads((fit.folder / "calibration.json").read_text())["estimates"] == pytest.approx(
        {"height": 0.17}, rel=1e-4
    )
    assert (
        json.loads((spread.folder / "uncertainty.json").read_text())["chances"]["all"]
        == spread.metrics["chance"]
        == 0.25
    )
    client = MlflowClient(f"sqlite:///{tmp_path / 'mlflow.db'}")
    runs = client.search_runs([experiment.experiment_id for experiment in client.search_experiments()])
    files = {each.path for run in runs for each in client.list_artifacts(run.info.run_id)}
    assert {"front.png", "optimum.dxf", "optimum.yaml", "optimum.json", "calibration.png", "uncertainty.png"} <= files
    assert [run.info.status for run in runs] == ["FINISHED"] * 3

    # In the same folder, a failure changes nothing, and a success leaves nothing of the front.
    before = {path.name: path.read_bytes() for path in front.folder.iterdir()}
    with pytest.raises(InputError, match="cannot be met"):
        run(optimize, 'optimize.subject_to=["height >= 1"]', "at.speed=1")
    assert {path.name: path.read_bytes() for path in front.folder.iterdir()} == before
    run(optimize, "optimize.minimize=loss", "at.speed=1")
    assert not list(front.folder.glob("front.*"))
