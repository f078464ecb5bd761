"""The page of a family of shapes, against Python."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import runner
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.offline.estimation import MARGIN_ON_MANY_AXES
from runner.results.airfoil.flow import ESTIMATES
from tests.explorer.conftest import with_body
from tests.explorer.test_numbers import ERRORS, FORCES, assert_fields_agree

SMALL = {"mesh": {"around": 32, "layers": 12}, "M": 8, "checks": False, "workers": 1}
RANGES = {"alpha": [0, 10], "reynolds": [20, 60]}
TOLERANCE = 5e-5  # the tables are quantised
PRESSURE_TOLERANCE = 5e-4


@pytest.fixture(scope="module")
def kulfan():
    shape = {"name": "kulfan", "weights": 2, "spread": 0.2}  # so wide that the surfaces can cross
    return runner.train(airfoil="naca2412", shape=shape, parameters=RANGES, train={"snapshots": 24}, **SMALL)


@pytest.fixture(scope="module")
def naca():
    """In free air, at one Reynolds number."""
    ranges = {"alpha": [0, 10], "reynolds": 40, "thickness": [0.1, 0.14], "camber": [0, 0.03], "camber_position": 0.4}
    return runner.train(shape="naca", domain="free_air", parameters=ranges, train={"snapshots": 12}, **SMALL)


def shape_shown(explorer, model):
    return dict(zip(model.surrogate.case.family.parameters, explorer.page.evaluate("editor.values")))


def agreed_flow(explorer, model):
    flow = model.solve(*explorer.point(), estimate=True, **shape_shown(explorer, model))
    assert_allclose(explorer.read(*FORCES), [flow.cl, flow.cd, flow.cm], rtol=0, atol=TOLERANCE)
    differences = np.subtract(explorer.read(*ERRORS), [getattr(flow, name) for name in ESTIMATES])
    assert (abs(differences) < [TOLERANCE, PRESSURE_TOLERANCE, MARGIN_ON_MANY_AXES * TOLERANCE]).all()
    return flow


def test_everything_follows_a_handle(explore, kulfan):
    explorer = explore(kulfan)
    page, before, ghost = explorer.page, explorer.pixels("lines"), explorer.page.get_attribute("#ghost", "d")
    _, start = explorer.middle("upper_1")
    explorer.drag("upper_1", 15)
    assert explorer.middle("upper_1")[1] == pytest.approx(start - 15, abs=0.5)
    explorer.drag("lower_2", -8)
    flow, shape = agreed_flow(explorer, kulfan), shape_shown(explorer, kulfan)
    assert shape["upper_1"] > 0 > shape["lower_2"]
    assert explorer.pixels("lines") != before
    assert page.get_attribute("#ghost", "d") == ghost != page.get_attribute("#section", "d")
    assert f"upper=[{shape['upper_1']}, {shape['upper_2']}]" in page.inner_text("#weights")

    alpha, *forces = np.transpose(page.evaluate("polars.result.flows.map(f => [f.alpha, f.cl, f.cd, f.cm])"))
    polar = kulfan.solve(alpha, flow.u_inf, **shape)
    assert_allclose(forces, [polar.cl, polar.cd, polar.cm], rtol=0, atol=TOLERANCE)
    x, cp = page.evaluate("[[...flow.surfaceX], [...flow.cp]]")
    assert_allclose(x, flow.surface_pressure().x, atol=1e-6)
    assert_allclose(cp, flow.surface_pressure().cp, atol=3e-3)
    assert_fields_agree(explorer, flow)

    explorer.drag("upper_2", 300)
    assert (shape_shown(explorer, kulfan)["upper_2"], explorer.page.is_hidden("#failure")) == (0.2, True)
    page.click("#reset")
    explorer.settle()
    assert page.get_attribute("#section", "d") == ghost
    page.focus("#lower_1")
    explorer.press("ArrowUp")
    assert shape_shown(explorer, kulfan)["lower_1"] > 0
    agreed_flow(explorer, kulfan)
    page.set_viewport_size({"width": 320, "height": 600})
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_saved_outline_is_pythons(explore, kulfan):
    named = with_body(kulfan.surrogate, name="two\nlines")
    explorer = explore(named)
    explorer.drag("upper_2", 10)
    with explorer.page.expect_download() as download:
        explorer.page.click("#save")
    path = download.value.path()
    assert path.read_text().startswith("Shape from two lines\n")
    assert_allclose(np.loadtxt(path, skiprows=1), agreed_flow(explorer, kulfan).outline, atol=1e-8)


def test_a_shape_that_python_refuses_is_not_solved(explore, kulfan):
    explorer = explore(kulfan)
    page = explorer.page
    explorer.drag("upper_2", -200)
    explorer.drag("lower_2", 200)
    with pytest.raises(runner.InputError, match="its surfaces cross"):
        kulfan.solve(*explorer.point(), **shape_shown(explorer, kulfan))
    assert page.is_visible("#refusal") and "its surfaces cross" in page.inner_text("#refusal")
    assert np.isnan(explorer.read(*FORCES, *ERRORS)).all()
    assert page.is_disabled("#save") and page.locator(".marker").count() == 0
    assert not any(page.evaluate("polars.result.flows"))
    page.click("#reset")
    explorer.settle()
    assert page.is_hidden("#refusal")
    agreed_flow(explorer, kulfan)

    shapes = np.random.default_rng(0).uniform(-1, 1, (200, 4)) * np.geomspace(0.1, 30, 200)[:, None]
    faults = [*map(ShapeCheck(kulfan.surrogate.case).fault, shapes)]
    assert len(set(faults)) == 3
    assert page.evaluate("shapes => shapes.map(shape => model.family.fault(shape))", shapes.tolist()) == faults


def test_continuation_rescues_a_useless_guess_and_a_failure_shows(explore, kulfan):
    explorer = explore(kulfan)
    explorer.page.evaluate("() => { payload.solvers.shared.guess.mean.fill(NaN) }")
    explorer.enter(alpha=3)
    agreed_flow(explorer, kulfan)
    explorer.page.evaluate("() => { payload.solvers.shared.equations.weights.fill(NaN) }")
    explorer.enter(alpha=4)
    assert explorer.page.is_visible("#failure")
    assert np.isnan(explorer.read(*FORCES, *ERRORS)).all()


def test_naca_sliders_in_free_air(explore, naca):
    explorer = explore(naca)
    assert "in free air" in explorer.page.inner_text("header")
    assert explorer.page.is_disabled("#speed [type=number]") and explorer.page.is_hidden("#camber_position-slider")
    explorer.enter(thickness=0.105, camber=1, alpha=7)
    assert shape_shown(explorer, naca) == {"thickness": 0.105, "camber": 0.03, "camber_position": 0.4}
    flow = agreed_flow(explorer, naca)
    assert_allclose(explorer.page.evaluate("model.family.outline(editor.values)"), flow.outline, atol=1e-8)


def test_quadrature_without_shapes(explore):
    model = runner.train(operators="quadrature", parameters=RANGES, train={"snapshots": 16}, **SMALL)
    explorer = explore(model)
    assert explorer.page.locator("#editor").count() == 0
    for alpha, speed in zip(model.alpha_range, model.parameters["u_inf"]):
        explorer.enter(alpha=alpha, speed=speed)
        agreed_flow(explorer, model)
