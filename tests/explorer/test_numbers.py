"""The page's numbers against Python's."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from runner.cases.airfoil.body import parameter_space
from runner.offline.operators import Affine
from runner.offline.sampling import tensor_samples
from runner.offline.training import Method
from runner.results.airfoil.flow import ESTIMATES
from runner.results.airfoil.model import AirfoilModel
from runner.sizes import Sizing

FORCES = "cl", "cd", "cm"
ERRORS = "velocity-error", "pressure-error", "force-error"


def assert_agrees(explorer, model, count):
    """At the corners of the trained range, and at points between them."""
    for alpha in np.linspace(*model.alpha_range, count):
        for u_inf in np.geomspace(*model.reynolds_range, count) * model.viscosity:
            explorer.enter(alpha=alpha, speed=u_inf)
            flow = model.solve(alpha, u_inf, estimate=True)
            assert flow.converged
            assert_allclose(explorer.read(*FORCES), [flow.cl, flow.cd, flow.cm], rtol=0, atol=1e-5)
            assert_allclose(explorer.read(*ERRORS), [getattr(flow, name) for name in ESTIMATES], atol=1e-5)


def with_convection_times(factor, solver):
    momentum = solver.system.momentum
    momentum = replace(momentum, convection=replace(momentum.convection, terms=factor * momentum.convection.terms))
    return replace(solver, system=replace(solver.system, momentum=momentum))


def changed(model, **parts):
    return AirfoilModel(replace(model.surrogate, reduced=replace(model.surrogate.reduced, **parts)))


def test_forces_and_estimates(explore, model):
    assert_agrees(explore(model), model, 3)


@pytest.mark.parametrize(
    ("discretization", "order", "guess", "space"),
    [
        ("taylor_hood", None, "stokes", parameter_space((2.25, 2.75), (0.01, 20.0))),
        ("conforming", 6, "fitted", parameter_space((-20.0, -5.0), (30.0, 31.0))),
    ],
)
def test_other_kinds_of_model(explore, bench, discretization, order, guess, space):
    case = bench.case(discretization, "piola", "naca0015", 24, 8, space=space, viscosity=0.01)
    method = Method(Sizing(3), operators=Affine(order, guess=guess))
    model = bench.trained(bench.solved(case, tensor_samples(space, "gauss", 3)), method).model
    assert_agrees(explore(model), model, 2)


@pytest.mark.parametrize(
    ("alpha", "reynolds", "label"), [((5.0, 5.0), (10.0, 40.0), "Reynolds number"), ((0.0, 9.0), (30.0, 30.0), "angle")]
)
def test_a_fixed_parameter_and_another_chord(explore, bench, alpha, reynolds, label):
    space = parameter_space(alpha, reynolds)
    ensemble = bench.solved(
        bench.case("conforming", "piola", "naca0015", 24, 8, space=space, chord=0.25), tensor_samples(space, "gauss", 5)
    )
    model = bench.trained(ensemble, Method(Sizing(3))).model
    explorer = explore(model)
    assert explorer.page.locator(".parameter.fixed").count() == 1
    explorer.page.locator("[type=range]:enabled").press("End")
    explorer.settle()
    flow = model.solve(alpha[1], reynolds=reynolds[1], estimate=True)
    assert explorer.point() == pytest.approx((flow.alpha, flow.u_inf))
    expected = [flow.reynolds, flow.cl, flow.cd, flow.cm, *(getattr(flow, name) for name in ESTIMATES)]
    assert_allclose(explorer.read("reynolds", *FORCES, *ERRORS), expected, rtol=0, atol=1e-5)
    assert label in explorer.page.text_content("#cl-polar")
    assert explorer.page.evaluate("polars.result.flows.at(-1).cl") == pytest.approx(flow.cl, abs=1e-5)


def test_continuation_rescues_a_useless_first_guess(explore, model):
    guess = replace(
        model.surrogate.reduced.solver.guess, series=np.full_like(model.surrogate.reduced.solver.guess.series, np.nan)
    )
    assert_agrees(explore(changed(model, solver=replace(model.surrogate.reduced.solver, guess=guess))), model, 2)


def test_polar_and_surface_pressure(explore, model):
    explorer = explore(model)
    explorer.enter(alpha=12, speed=7)
    surface = model.solve(12, 7).surface_pressure()
    x, cp = explorer.page.evaluate("[[...flow.surfaceX], [...flow.cp]]")
    assert_allclose([x, cp], [surface.x, surface.cp], atol=1e-4)
    alpha, *forces = np.transpose(explorer.page.evaluate("polars.result.flows.map(f => [f.alpha, f.cl, f.cd, f.cm])"))
    assert (alpha[0], alpha[-1]) == model.alpha_range
    flows = model.solve(alpha, 7)
    assert_allclose(forces, [flows.cl, flows.cd, flows.cm], rtol=0, atol=1e-5)


def test_fields(explore, model):
    explorer, flow = explore(model), model.solve(18, 5)
    explorer.enter(alpha=18, speed=5)
    assert_fields_agree(explorer, flow)


def assert_fields_agree(explorer, flow):
    script = """() => {
        const l = new LatticeFlow(payload.lattice, flow);
        const fields = [l.x, l.y, l.u, l.v, l.pressure(), l.vorticity(), l.streamFunction()];
        return [l.rings, JSON.stringify(fields.map(field => [...field]))];
    }"""
    rings, text = explorer.page.evaluate(script)
    fields = np.array(json.loads(text), dtype=float).reshape(7, rings, -1)
    assert np.isfinite(fields).all()

    x, y, u, v, cp, vorticity, _ = fields[:, 3::4, ::7]
    points = np.stack([x, y], axis=-1)
    assert_allclose(np.stack([u, v], axis=-1), flow.velocity(points) / flow.u_inf, atol=1e-3)
    assert_allclose(cp, 2 * flow.pressure(points) / flow.u_inf**2, atol=1e-3)
    by_x, by_y = ((flow.velocity(points + h) - flow.velocity(points - h)) / 2e-4 / flow.u_inf for h in 1e-4 * np.eye(2))
    curl = by_x[..., 1] - by_y[..., 0]
    assert np.linalg.norm(vorticity - curl) < 0.15 * np.linalg.norm(curl)

    # The stream function is summed along the rays, and must give the flux through the rings as well.
    x, y, u, v, _, _, psi = fields
    flux = (u[:, 1:] + u[:, :-1]) / 2 * np.diff(y) - (v[:, 1:] + v[:, :-1]) / 2 * np.diff(x)
    assert_allclose(psi[:, 1:] - psi[:, :1], flux.cumsum(axis=1), atol=5e-3)


def test_a_failed_solve_leaves_no_numbers_and_no_picture(explore, model):
    explorer = explore(model)
    page, before = explorer.page, explorer.pixels("colours")
    alpha, _ = explorer.point()
    page.evaluate("() => { window.sound = payload.solvers.main.convection.terms.slice() }")
    page.evaluate("() => { payload.solvers.main.convection.terms.fill(NaN) }")
    explorer.enter(alpha=1)
    assert "Not converged" in page.inner_text("#failure") and page.is_visible("#failure")
    assert np.isnan(explorer.read(*FORCES, *ERRORS)).all()
    assert page.locator(".marker").count() == 0
    assert explorer.pixels("colours") != before

    page.evaluate("payload.solvers.main.convection.terms.set(sound)")
    explorer.enter(alpha=alpha)
    assert page.is_hidden("#failure")
    assert explorer.pixels("colours") == before


def test_a_model_that_never_converges_still_opens(explore, model):
    explorer = explore(changed(model, solver=with_convection_times(np.nan, model.surrogate.reduced.solver)))
    assert explorer.page.is_visible("#failure")


def test_a_failed_estimate_leaves_the_forces(explore, model):
    estimator = replace(
        model.surrogate.reduced.estimator,
        richer=with_convection_times(np.nan, model.surrogate.reduced.estimator.richer),
    )
    explorer = explore(changed(model, estimator=estimator))
    assert np.isfinite(explorer.read(*FORCES)).all()
    assert np.isnan(explorer.read(*ERRORS)).all()
