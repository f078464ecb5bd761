"""Models of case files, from Python, against the solver on a mesh of its own."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import runner
from runner import InputError, ModelFileError
from runner.files.archive import read_entries, write_entries
from runner.files.repeats import REPEATS
from runner.online.fits import KernelFit
from runner.online.quadrature import CORRECTED_REACH
from runner.online.surrogate import InverseOnset
from runner.results.file import FORMAT_VERSION, KIND
from runner.results.general.model import CaseModel
from tests.general.conftest import BUMP, CHANNEL

pytestmark = pytest.mark.xdist_group("case models")


@pytest.fixture(scope="module")
def model(bump_model):
    return runner.load_model(bump_model)


def test_outputs_gradient_and_fields_are_the_solvers(model, tmp_path):
    at, points = {"speed": 4, "height": 0.22}, [[1.5, 0.6], [0.4, 0.3], [1.5, 0.1]]
    true = runner.solve(case=yaml.safe_load(BUMP), at=at, derivatives=True, mesh={"tolerance": 0.01})
    flow = model.solve(**at, derivatives=True)
    assert flow.outputs == pytest.approx(true.outputs, rel=0.02)
    assert flow.gradient["loss"] == pytest.approx(true.gradient["loss"], rel=0.03)
    np.testing.assert_allclose(flow.velocity(points), true.velocity(points), atol=0.05)
    np.testing.assert_allclose(flow.pressure(points) - 2, true.pressure(points) - 2, rtol=0.02)
    assert np.isnan(flow.pressure(points)[2])  # inside the bump
    assert np.ptp(flow.fields.picture.stream_function) == pytest.approx(4e-6, rel=1e-4)  # the flow, in m^2/s
    assert flow.converged and not flow.off_branch and flow.stable is None
    flow.save_vtk(tmp_path / "flow.vtu")
    assert b"velocity" in (tmp_path / "flow.vtu").read_bytes()


def test_arrays_broadcast_and_the_rest_have_defaults(model):
    assert model.parameters == {"speed": (0, 5), "height": (0.1, 0.25)} and model.outputs["loss"] == "Pa"
    flows = model.solve(at={"speed": [[1], [2], [3]]}, height=[0.1, 0.2])
    one = model.solve(speed=3)
    assert flows.outputs["loss"].shape == flows.errors["loss"].shape == (3, 2)
    assert flows[2, 1].outputs == pytest.approx(one.outputs) and flows[2, 1].parameters == one.parameters
    assert flows[2, 1].errors == pytest.approx(one.errors, rel=1e-3)
    with pytest.raises(InputError, match=r"flow\[0\]"):
        flows.plot()


def test_a_fluid_at_rest_has_the_limits_of_its_outputs(model):
    rest, slow = model.solve(speed=0), model.solve(speed=0.01)
    assert rest.converged and rest.outputs["loss"] == pytest.approx(0, abs=1e-7)
    assert rest.outputs["probe"] == pytest.approx(2, abs=1e-7)
    assert rest.outputs["resistance"] == pytest.approx(slow.outputs["resistance"], rel=1e-3)
    assert not rest.velocity([1, 0.5]).any() and rest.pressure([1, 0.5]) == pytest.approx(2)
    assert not rest.off_branch and not slow.off_branch


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"speed": 6}, "speed=6 is outside the trained range, 0 to 5"),
        ({"speed": [1, np.nan]}, "Query 1: speed=nan"),
        ({"sped": 1}, "Did you mean speed"),
        ({"speed": "fast"}, "takes numbers"),
        ({"speed": [1, 2], "height": [0.1, 0.2, 0.2]}, "do not broadcast"),
        ({"at": {"speed": 1}, "speed": 2}, "both"),
        ({"at": 3}, "by name"),
        ({"height": 1.5, "extrapolate": True}, "folds"),
    ],
)
def test_queries_that_are_refused(model, query, message):
    with pytest.raises(InputError, match=message):
        model.solve(**query)


def test_an_extrapolated_answer_keeps_its_correction(model):
    solver = model.surrogate.reduced.solver
    inside, beyond = (np.array([3, 0.175 + 0.075 * (CORRECTED_REACH + step)]) for step in (-1e-6, 1e-6))
    correction = replace(solver.correction, kept=np.ones_like(solver.correction.kept))
    corrected, plain = replace(solver, correction=correction), replace(solver, correction=None)
    jump, miss = (np.linalg.norm(each.solve(beyond)[0] - corrected.solve(inside)[0]) for each in (corrected, plain))
    assert jump < 0.1 * miss


def test_errors_say_what_they_cover(model, caplog):
    alone = CaseModel(model.surrogate).solve(speed=4)
    assert not alone.errors_include_mesh and alone.errors["loss"] > 0 and "checks=true" in caplog.text

    def constant(value):
        return KernelFit(np.zeros((1, 2)), np.ones(2), np.zeros((1, 1)), np.array([value]))

    mesh, onset = dict.fromkeys(model.outputs, constant(0.1)), InverseOnset("speed", constant(1 / 3))
    checked = CaseModel(replace(model.surrogate, mesh_error=mesh, inverse_onset=onset))
    flow = checked.solve(speed=4)
    assert flow.errors_include_mesh
    assert flow.errors["resistance"] - alone.errors["resistance"] == pytest.approx(
        0.1 * flow.outputs["resistance"], rel=0.01
    )
    assert checked.solve(speed=[2, 4]).stable.tolist() == [True, False]
    beyond = checked.solve(speed=5.5, extrapolate=True)
    assert beyond.extrapolated and beyond.outputs["loss"] > flow.outputs["loss"] and np.isnan(beyond.errors["loss"])


def test_a_fixed_mesh_is_affine_and_grows_to_its_tolerance(tmp_path):
    """In a closed cavity, whose pressure has a mean of zero."""
    case = yaml.safe_load(CHANNEL) | {"outputs": {"swirl": {"velocity_at": [2, 0.4], "direction": [1, 0]}}}
    case["boundaries"] = {"roof": {"type": "wall", "velocity": ["speed * sin(pi * x / 4)^2", 0]}}
    settings = {
        "mesh": {"tolerance": 0.1},
        "checks": False,
        "workers": 1,
        "parameters": {"width": 1, "speed": [0.2, 1]},
    }
    runner.train(case=case, **settings).save(tmp_path / "model.npz")
    model = runner.load_model(tmp_path / "model.npz")
    assert model.info["operators"] == "affine" and model.parameters == {"speed": (0.2, 1), "width": (1, 1)}
    flow, true = model.solve(speed=0.7), runner.solve(case=case, at={"speed": 0.7}, mesh={"tolerance": 0.01})
    assert flow.outputs == pytest.approx(true.outputs, rel=0.02)
    np.testing.assert_allclose(flow.pressure([[1, 0.5], [3, 0.5]]), true.pressure([[1, 0.5], [3, 0.5]]), rtol=0.03)
    with pytest.raises(InputError, match="training fixed it"):
        model.solve(width=1.1, extrapolate=True)


@pytest.mark.parametrize("boundary", ["inlet", "outlet"])
def test_a_model_of_flow_rates_that_are_given_is_refused(boundary):
    case = yaml.safe_load(CHANNEL) | {"outputs": {"rate": {"flow_rate": boundary}}}
    with pytest.raises(InputError, match="already give every flow rate"):
        runner.train(case=case, parameters={"width": 1}, mesh={"tolerance": 0.1})


def test_a_query_imports_no_library_of_case_files(bump_model):
    script = (
        "import sys; sys.modules['yaml'] = None; import runner; "  # numba would import it, if it could
        "flow = runner.load_model(sys.argv[1]).solve(speed=1); flow.errors; flow.velocity([1, 0.5]); "
        "print(*(name for name, module in sys.modules.items() if module))"
    )
    modules = subprocess.check_output(
        [sys.executable, "-c", script, bump_model], cwd=Path(__file__).parents[2], text=True
    )
    assert not {"sympy", "shapely", "pint", "yaml", "hydra", "mlflow", "matplotlib"} & set(modules.split())


def test_the_entries_are_those_of_version_3(bump_model):
    """A change here needs a new format version and a migration."""
    with np.load(bump_model) as file:
        repeated = json.loads(str(file.get(REPEATS, "{}")))
        assert (
            sorted({*file.files, *repeated} - {REPEATS})
            == (Path(__file__).parent / "version_3_entries.txt").read_text().split()
        )
        assert file["reduced.velocity_modes"].dtype == np.float32


@pytest.mark.parametrize("steps", [["open"], [1.0, "+"], [1.0, 2.0], ["$nothing"], [[1.0]], []])
def test_an_expression_that_cannot_be_worked_out_is_refused_on_loading(bump_model, tmp_path, steps):
    entries = read_entries(bump_model, KIND, FORMAT_VERSION, lambda _, found: found)
    write_entries(tmp_path / "m.npz", entries | {"case.viscosity": np.array(json.dumps(steps))}, KIND, FORMAT_VERSION)
    with pytest.raises(ModelFileError, match="damaged"):
        runner.load_model(tmp_path / "m.npz")


def test_the_mlflow_model_answers_a_table(bump_model, model):
    from runner.tracking.pyfunc import TableModel

    served = TableModel(str(bump_model))
    table = served.predict({"speed": [1, 2], "note": ["a", "b"]}, {"derivatives": True, "extrapolate": False})
    assert table["loss"][1] == pytest.approx(model.solve(speed=2).outputs["loss"])
    assert {"height", "loss_error_estimate", "dloss_dspeed", "converged"} <= set(table)
    with pytest.raises(InputError, match="height would keep its default"):
        served.predict({"speed": [1], "heigth": [0.1]})
