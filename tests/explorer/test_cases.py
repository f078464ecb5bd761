"""The page of a case file's model, against Python."""

import json
import re
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import runner
from runner.cases.general.parameter_units import parameter_units
from runner.cases.general.reading import load_case
from runner.online.fits import KernelFit
from runner.online.surrogate import InverseOnset
from runner.results.general.model import CaseModel
from runner.tasks import explorer as explorer_task
from runner.tasks.general import study
from symbolic.expressions import OPERATIONS, Expression
from tests.general.conftest import bump_model  # noqa: F401  a fixture
from tests.moving.cases import POST, SHEARED, outline

pytestmark = pytest.mark.xdist_group("case models")

HOSTILE = "</script><img src=x> {{ 7 * 7 }}"
WIDENING = {
    "name": HOSTILE,
    "symmetry": "axisymmetric",
    "units": {"length": "mm", "velocity": "mm/s", "viscosity": "cP"},
    "fluid": {"density": 1000, "viscosity": 1},
    "parameters": {"__proto__": [10, 20], "bore": [0.5, 0.6], "base85": 5},
    "geometry": {
        "outline": outline(
            *((-1, 0), (4, 0, "axis"), (4, 1, "out"), (0, 1, "wall")),
            *((0, "bore", "face"), (-1, "bore", "pipe"), (-1, 0, "in")),
        )
    },
    "boundaries": {
        "in": {"type": "inlet", "mean_velocity": "__proto__"},
        "out": {"type": "outlet", "pressure": "base85"},
        "axis": {"type": "axis"},
    },
    "outputs": {
        "bubble": {"reattachment": "wall"},
        "jet": {"velocity_at": ["4 * bore - 1", 0], "direction": [1, 0]},
        "shear": {"mean_shear": "wall"},
    },
}
CLOSED = {
    "fluid": {"density": 1, "viscosity": 0.05},
    "parameters": {"height": [0.8, 1.2]},
    "geometry": {
        "outline": outline((0, 0), (1, 0, "walls"), (1, "height", "walls"), (0, "height", "lid"), (0, 0, "walls"))
    },
    "boundaries": {"lid": {"type": "wall", "velocity": ["4 * x * (1 - x)", 0]}},
    "outputs": {"probe": {"pressure_at": ["height - 0.5", 0.6]}},
}
SOURCE = POST | {
    "boundaries": POST["boundaries"] | {"post": {"type": "inlet", "flow_rate": 0.3}},
    "outputs": {"loss": {"pressure_drop": ["in", "out"]}},
}
CASES = {
    "plane": POST,
    "axisymmetric": WIDENING,
    "shallow": SHEARED,
    "closed": CLOSED,
    "source": SOURCE,
}
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("plane", "closed", "source")]


@cache
def trained(name):
    rough = {"mesh": {"tolerance": 0.1}, "train": {"snapshots": 8}, "M": 3, "checks": False, "workers": 1}
    return runner.train(case=CASES[name], **rough)


@pytest.fixture(scope="module")
def bump(bump_model):  # noqa: F811
    return runner.load_model(bump_model)


def changed(model, **parts):
    return CaseModel(replace(model.surrogate, **parts))


def peak(height, mean):
    """A fit that is greatest where both parameters are."""
    return KernelFit(np.ones((1, 2)), np.ones(2), np.array([[height]]), np.array([mean]))


def assert_shows(explorer, flow):
    """Each text is Python's value to its own last digit, of which a twentieth is left for a tie."""
    for k, name in enumerate(flow.outputs):
        for part, value in (("output", flow.outputs[name]), ("error", flow.errors[name])):
            text = explorer.page.inner_text(f"#{part}-{k}").replace("\u2212", "-")
            below, digits, decimals, power = re.fullmatch(r"(?:± )?(<?)(-?\d+\.?(\d*))(?:e(-?\d+))?", text).groups()
            shown, unit = float(f"{digits}e{power or 0}"), 10.0 ** (int(power or 0) - len(decimals))
            assert value < 1.05 * shown if below else abs(value - shown) < 0.55 * unit, (name, text, value)


def assert_fields_agree(explorer, flow):
    """Inside every cell. It gives the sizes of the stream function's jumps from cell to cell."""
    script = """() => {
        const places = new Places([[0.2, 0.5]], { ...payload, fields: { ...payload.fields, inset: 0 } });
        const mesh = new PlacedMesh(payload.mesh, flow.amplitudes), fields = new CellFields(payload, mesh, flow);
        const vertices = new Places([[0, 0], [1, 0], [0, 1]], payload);
        return JSON.stringify(Array.from({ length: mesh.cells }, (_, cell) => {
            fields.enter(cell);
            const slopes = [places.stream.byX, places.stream.byY].map((table) => fields.streamSlope(table, 0));
            const position = [0, 1].map((axis) => mesh.coordinate(places, 0, axis));
            const stream = [0, 1, 2].map((q) => fields.streamFunction(vertices, q));
            return [...position, fields.speed(places, 0, ...slopes), fields.pressure(places, 0), ...stream];
        }));
    }"""
    table, case = np.array(json.loads(explorer.page.evaluate(script))), flow.source.case
    points, speed, pressure = (
        table[:, columns] / case.units[kind][1]
        for columns, kind in ((slice(2), "length"), (2, "velocity"), (3, "pressure"))
    )
    assert_allclose(speed, np.hypot(*flow.velocity(points).T), rtol=0, atol=2e-3 * speed.max())
    assert_allclose(pressure, flow.pressure(points), rtol=0, atol=5e-3 * np.ptp(pressure))
    at_vertices, cells = np.zeros(case.family.mesh.cells.max() + 1), case.family.mesh.cells
    at_vertices[cells] = table[:, 4:]
    jumps = abs(table[:, 4:] - at_vertices[cells])
    return set(np.round(jumps[jumps > 1e-6 * np.ptp(at_vertices)], 3)) | {0}


@pytest.mark.parametrize("name", ["axisymmetric", "shallow", *SLOW])
def test_outputs_errors_and_fields(explore, name):
    model = trained(name)
    explorer, space = explore(model), model.surrogate.space
    free = [space.names[axis] for axis in space.free]
    for unit in (1, -1, 0.4):
        at = dict(zip(free, space.at(unit * (-1.0) ** np.arange(len(free)))[space.free].round(6)))
        explorer.move_to(model, **at)
        assert_shows(explorer, flow := model.solve(at))
    jumps = assert_fields_agree(explorer, flow)
    assert jumps == ({0, 0.3} if name == "source" else {0})
    assert explorer.page.inner_text("h1") == model.name
    assert name != "axisymmetric" or flow.outputs["bubble"] > 0.1


def test_the_geometry_the_fields_and_the_curve_follow_the_keys(explore, bump):
    explorer = explore(bump)
    page, before = explorer.page, explorer.pixels("lines")
    assert [page.inner_text(f"#parameter-{i}-label").strip() for i in (0, 1)] == ["speed mm/s", "height"]
    assert_shows(explorer, bump.solve())
    explorer.press(*["Tab"] * 5, "End")
    assert_shows(explorer, flow := bump.solve(height=0.25))
    assert_fields_agree(explorer, flow)
    assert explorer.pixels("lines") != before

    explorer.press("Tab", "Tab", "ArrowDown", "ArrowDown", "Tab", "ArrowDown")
    assert "height" in page.text_content("#plot") and page.input_value("#plotted") == "2"
    heights, peaks = np.transpose(page.evaluate("curves[1].swept.result.flows.map(f => [f.point[1], f.outputs[2]])"))
    assert (heights[0], heights[-1]) == bump.parameters["height"]
    assert_allclose(peaks, bump.solve(height=heights).outputs["peak"], rtol=2e-5)

    pictures = set()
    for field in ("speed", "streamlines", "pressure"):
        page.check(f"[value={field}]")
        explorer.settle()
        pictures.add(explorer.pixels("colours"))
        assert page.is_visible("#colour-bar") == (field != "streamlines")
    assert len(pictures) == 3 and "Pa" in page.inner_text("#colour-bar")

    page.set_viewport_size({"width": 320, "height": 640})
    page.click("#reset")
    explorer.settle()
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert_shows(explorer, bump.solve())

    explorer.move_to(bump, speed=0)
    assert page.is_visible("#at-rest") and "checks=true" in page.inner_text("#error-note")
    assert_shows(explorer, bump.solve(speed=0))


def test_unstable_invalid_and_unconverged_points_are_said_to_be_so(explore, bump):
    solver, case = bump.surrogate.reduced.solver, bump.surrogate.case
    solver = replace(solver, parametrization=replace(case, invalid=case.surveyed[:, 1] < -0.6))
    model = changed(
        bump,
        reduced=replace(bump.surrogate.reduced, solver=solver),
        mesh_error={name: peak(0.02, 0.001) for name in bump.outputs},
        inverse_onset=InverseOnset(None, peak(1.0, 0.2)),
    )
    explorer = explore(model)
    page = explorer.page
    for speed, stable in ((1, True), (5, False)):
        explorer.move_to(model, speed=speed, height=0.25)
        assert_shows(explorer, flow := model.solve(speed=speed, height=0.25))
        assert flow.stable == page.is_hidden("#unstable") == stable
    assert page.locator("rect.unstable").count() == 1 and "checks" not in page.inner_text("#error-note")

    page.select_option("#along", "1")
    explorer.move_to(model, height=0.1)
    with pytest.raises(runner.InputError, match="invalid"):
        model.solve(speed=5, height=0.1)
    assert page.is_visible("#refusal") and np.isnan(explorer.read("output-0", "error-0")).all()
    refused = ~model.surrogate.case.admissible(model.points({"speed": 5, "height": np.linspace(0.1, 0.25, 15)}))
    assert page.inner_text("#gaps").startswith(f"{refused.sum()} of 15")

    page.evaluate("() => { payload.snapshots.mean.fill(1e3) }")
    explorer.move_to(model, height=0.21)
    assert page.is_visible("#off-branch") and page.is_hidden("#refusal")
    page.evaluate("() => { payload.solvers.shared.equations.weights.fill(NaN) }")
    explorer.move_to(model, height=0.2)
    assert page.is_visible("#failure") and np.isnan(explorer.read("output-0", "error-0")).all()

    steps = [(0.3, -2.0, name) if OPERATIONS[name].arity == 2 else (0.3, name) for name in OPERATIONS]
    evaluated = page.evaluate("all => all.map((steps) => evaluateSteps(steps))", steps)
    assert_allclose(evaluated, [Expression(each).evaluate({}) for each in steps], rtol=1e-14)


def test_the_task_writes_the_page(bump_model, tmp_path):  # noqa: F811
    explorer_task.run(SimpleNamespace(config=SimpleNamespace(model=bump_model), folder=tmp_path))
    assert "<h1>Bump</h1>" in (tmp_path / "explorer.html").read_text(encoding="utf-8")


def test_a_fault_in_the_page_does_not_end_a_study(bump, tmp_path, caplog):
    study._write_page(tmp_path / "explorer.html", changed(bump, files={"../case.yaml": b""}))
    assert "explorer.html was not written" in caplog.text and not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("example", "units"),
    [
        ("chip", {"flow": "uL/min", "side_width": "um", "post_radius": "um", "back_pressure": "Pa"}),
        ("junction", {"angle": "deg"}),
        ("stenosis", {"flow": "mL/min", "length": "mm"}),
        ("cylinder", {"speed": "m/s", "radius": "m", "center_x": "m", "center_y": "m"}),
    ],
)
def test_a_parameter_has_the_unit_of_its_uses(example, units):
    assert parameter_units(load_case(example)) == units


def test_a_parameter_that_is_used_in_two_units_has_none():
    case = CLOSED | {
        "boundaries": {"lid": {"type": "wall", "velocity": ["twice", 0]}},
        "define": {"twice": "height + 1"},
    }
    assert parameter_units(load_case(CLOSED)) == {"height": "m"}
    assert parameter_units(load_case(case)) == {}
