"""runner.solve on case files, against exact solutions in the cases' own units and against published figures."""

from pathlib import Path

import meshio
import numpy as np
import pytest
import yaml

import runner

pytestmark = pytest.mark.xdist_group("case files")

MMHG = 133.322387
PIPE = {
    "symmetry": "axisymmetric",
    "units": {"length": "mm", "flow_rate": "mL/min", "pressure": "mmHg", "viscosity": "cP", "velocity": "cm/s"},
    "fluid": {"density": 1050, "viscosity": 3.5},
    "parameters": {"flow": [10, 50], "radius": [1, 3]},
    "geometry": {
        "outline": [
            {"start": [0, 0]},
            {"line": [10, 0], "name": "axis"},
            {"line": [10, "radius"], "name": "out"},
            {"line": [0, "radius"], "name": "wall"},
            {"line": [0, 0], "name": "in"},
        ]
    },
    "boundaries": {
        "in": {"type": "inlet", "flow_rate": "flow"},
        "out": {"type": "outlet", "pressure": 80},
        "axis": {"type": "axis"},
    },
    "outputs": {
        "loss": {"pressure_drop": ["in", "out"]},
        "through": {"flow_rate": "out"},
        "shear": {"mean_shear": "wall", "unit": "Pa"},
        "peak": {"velocity_at": [5, 0]},
        "resistance": {"formula": "loss / flow", "unit": "mmHg min/mL"},
    },
}
# Hagen and Poiseuille, for 60 mL/min and a radius of 2 mm.
LOSS, PEAK = 8 * 3.5e-3 * 0.01 * 1e-6 / (np.pi * 2e-3**4) / MMHG, 200 * 1e-6 / (np.pi * 2e-3**2)


@pytest.fixture(scope="module")
def pipe():
    return runner.solve(case=PIPE, at={"flow": np.float32(60)}, derivatives=True)


def test_outputs_in_their_units(pipe):
    exact = {"loss": LOSS, "through": 60, "shear": LOSS * MMHG / 10, "peak": PEAK, "resistance": LOSS / 60}
    assert pipe.outputs == pytest.approx(exact, rel=1e-6)
    assert all(0 <= pipe.errors[name] < 1e-3 * value for name, value in exact.items())
    assert list(pipe.units.values()) == ["mmHg", "mL/min", "Pa", "cm/s", "mmHg min/mL"]
    assert (pipe.parameters, pipe.warnings, pipe.converged) == ({"flow": 60, "radius": 2}, (), True)
    assert pipe.reynolds == pytest.approx(1050 * PEAK / 200 * 4e-3 / 3.5e-3, rel=1e-4)


def test_the_gradient(pipe):
    assert pipe.gradient["loss"] == pytest.approx({"flow": LOSS / 60, "radius": -2 * LOSS}, rel=1e-4)
    assert pipe.gradient["resistance"] == pytest.approx({"flow": 0, "radius": -LOSS / 30}, rel=1e-4, abs=1e-9)


def test_fields(pipe):
    np.testing.assert_allclose(pipe.velocity([[3, 1], [3, 2.5]]), [[0.75 * PEAK, 0], [np.nan, np.nan]], atol=1e-6)
    assert pipe.pressure([2.5, 1]) - 80 == pytest.approx(0.75 * LOSS, rel=1e-5)
    assert pipe.velocity(np.ones((3, 4, 2))).shape == (3, 4, 2)
    with pytest.raises(runner.InputError, match="pairs of numbers"):
        pipe.pressure([1, 2, 3])


def test_files(pipe, tmp_path):
    pipe.save_vtk(tmp_path / "pipe.vtu")
    mesh = meshio.read(tmp_path / "pipe.vtu")
    x, radius, _ = mesh.points.T
    np.testing.assert_allclose(mesh.point_data["velocity"][:, 0], PEAK * (1 - radius**2 / 4), atol=1e-4)
    np.testing.assert_allclose(mesh.point_data["pressure"] - 80, LOSS * (1 - x / 10), atol=1e-6)
    labels = [axes.get_xlabel() for axes in pipe.plot(tmp_path / "pipe.png").axes]
    assert {"x (mm)", "pressure (mmHg)"} <= set(labels) and (tmp_path / "pipe.png").exists()


def test_an_output_without_a_finite_value(channel_file, caplog):
    lid = "{type: inlet, mean_velocity: speed}", "{type: wall}", "outlet: {type: outlet}"
    changes = *lid, "roof: {type: wall, velocity: [1, 0]}", "{pressure_drop: [inlet, outlet]}"
    flow = runner.solve(
        case=channel_file(*changes, "{force: roof, direction: [1, 0]}", more="  b: {formula: 2 * loss}")
    )
    assert np.isnan([*flow.outputs.values(), *flow.errors.values()]).all()
    assert caplog.text.count("no finite value") == 2


@pytest.mark.parametrize(("speed", "doubtful"), [(100, False), (200, True)])
def test_a_doubtful_reynolds_number(channel_file, speed, doubtful):
    flow = runner.solve(case=channel_file(), at={"speed": speed})
    assert any("turbulent" in warning for warning in flow.warnings) == doubtful


def test_a_parameter_without_a_derivative(channel_file, caplog):
    path = channel_file("name: floor}", "name: floor, fillet: width - 1}")  # it is there only above the default
    gradient = runner.solve(case=path, derivatives=True).gradient["loss"]
    assert gradient == pytest.approx({"speed": 4.8, "width": np.nan}, nan_ok=True)
    assert "no derivative by width" in caplog.text


def test_stability(channel_file):
    flow = runner.solve(case=channel_file(), stability=True)
    assert flow.stable and flow.growth_rate < -flow.growth_rate_error


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"case": "stenosis", "severity": 0.4}, "at.severity"),
        ({"case": "stenosis", "at": {"severty": 0.4}}, "Did you mean severity"),
        ({"case": "stenosis", "at": {"severity": [0.3, 0.4]}}, "not one finite number"),
        ({"case": "stenosis", "at": 0.4}, "at=0.4"),
        ({"case": "stenosis", "at": {"severity": 1.2}}, "crosses"),
        ({"case": 5}, "names nothing"),
        ({"case": {}}, "fluid is missing"),
        ({"derivatives": True}, "for a case file"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(runner.InputError, match=message):
        runner.solve(**keywords)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "published", "share"),
    [
        ("cylinder", {"drag_coefficient": 5.579535, "lift": 0.010619 * 0.002}, 2e-3),  # Schaefer and Turek's 2D-1
        ("step", {"bubble": 6.10}, 2e-3),  # Gartling
        ("cavity", {"return_flow": -0.38857}, 2e-3),  # Botella and Peyret
    ],
)
def test_the_examples_meet_published_figures(case, published, share):
    outputs = runner.solve(case=case).outputs
    assert {name: outputs[name] for name in published} == pytest.approx(published, rel=share)


def test_the_manuals_case():
    manual = Path(__file__).parents[2].joinpath("docs/cases.md").read_text(encoding="utf-8")
    flow = runner.solve(case=yaml.safe_load(manual.split("```yaml")[1].split("```")[0]), mesh={"tolerance": 0.01})
    # The plate adds to the loss of the bare pipe, and its load is less than the whole loss across the section.
    assert flow.outputs["loss"] > 8 * 1e-3 * 0.046 * 0.25e-6 / (np.pi * 2e-3**4)
    assert 0 < flow.outputs["load"] < flow.outputs["loss"] * np.pi * 4
    assert flow.warnings == ()
