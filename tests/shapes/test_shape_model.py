"""One small model of a family, and all that people do with it."""

import csv
import logging

import numpy as np
import pytest
from scipy.spatial import KDTree

import runner
from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.outlines.polygon import signed_area
from runner.config.composition import compose_keywords
from runner.config.settings import check
from runner.offline.accuracy import measure
from runner.offline.sampling import Samples
from runner.results.airfoil.named_shapes import fit_airfoil
from runner.studies.airfoil_case import case_of
from runner.studies.verdict import flow_verdict
from runner.tracking.pyfunc import TableModel
from tests.conftest import Bench

pytestmark = pytest.mark.xdist_group("shapes")

FAMILY = {"experiment": "quick_shapes", "shape": {"weights": 2}, "checks": False}
SHAPE = {"upper": [0.03, -0.02], "lower": [0.04, 0.01]}
QUERY = {"alpha": 7.0, "reynolds": 60.0, **SHAPE}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("shapes")


@pytest.fixture(scope="module")
def model(folder):
    runner.train(**FAMILY, M=24, train={"snapshots": 48}).save(folder / "model.npz")
    return runner.load_model(folder / "model.npz")


def exact(**query):
    return runner.solve(
        airfoil="naca2412", mesh="coarse", shape={"name": "kulfan", "weights": 2}, checks=False, **query
    )


def test_an_unseen_shape_has_the_high_fidelity_flow(model):
    flow, true = model.solve(**QUERY, estimate=True), exact(**QUERY)
    error = np.hypot(flow.cd - true.cd, flow.cl - true.cl) / np.hypot(true.cd, true.cl)
    assert error < 1e-3 and flow.force_error_estimate < 3e-3
    np.testing.assert_allclose(
        flow.velocity([[0, 0.2], [1, 0]]), true.velocity([[0, 0.2], [1, 0]]), atol=0.003 * flow.u_inf
    )
    np.testing.assert_allclose(flow.surface().cp[3:-3], true.surface().cp[3:-3], atol=0.03)
    np.testing.assert_array_equal(flow.outline, true.outline)


def test_the_velocity_is_solenoidal_and_sticks_to_the_shape(model):
    flow, points = model.solve(**QUERY), np.array([[0.1, 0.15], [0.8, -0.1], [-0.7, 0.1]])
    slopes = [
        (flow.velocity(points + e) - flow.velocity(points - e))[:, i] / 2e-5 for i, e in enumerate(1e-5 * np.eye(2))
    ]
    assert abs(sum(slopes)).max() < 1e-5 < abs(slopes[0]).min()
    x, y, _, _ = flow.surface()
    np.testing.assert_allclose(flow.velocity(np.c_[x, y], frame="body"), 0, atol=1e-6)


def test_rules_have_few_points_and_positive_weights(model):
    solver = model.surrogate.reduced.solver
    for rule in solver.equations, solver.outputs, solver.recovery:
        assert rule.integrand.weights.min() > 0 and len(rule.integrand.weights) < 48 * 16 * 9 / 5


def test_arrays_of_shapes_broadcast_and_the_base_is_the_default(model):
    flows = model.solve(
        [[3], [7]], reynolds=60, upper=[[0, 0], SHAPE["upper"]], lower=[[0, 0], SHAPE["lower"]], derivatives=True
    )
    assert flows.cl.shape == (2, 2) and flows.gradient["cl"]["upper"].shape == (2, 2, 2)
    assert (flows.cl[0, 0], flows.cl[1, 1]) == pytest.approx((model.solve(3, reynolds=60).cl, model.solve(**QUERY).cl))
    assert flows[1, 1].gradient["cd"]["lower"] == pytest.approx(
        model.solve(**QUERY, derivatives=True).gradient["cd"]["lower"]
    )


def test_gradients_match_differences_of_the_model_and_of_the_solver(model):
    gradient = model.solve(**QUERY, derivatives=True).gradient

    def differences(solve, name, h):
        pairs = [
            [solve(**QUERY | {name: QUERY[name] + sign * step}) for sign in (1, -1)]
            for step in h * np.eye(np.size(QUERY[name])).squeeze().reshape(-1, *np.shape(QUERY[name]))
        ]
        return np.array([[(getattr(a, force) - getattr(b, force)) / (2 * h) for force in gradient] for a, b in pairs])

    for name, h in (("alpha", 1e-2), ("reynolds", 1e-2), ("upper", 1e-4), ("lower", 1e-4)):
        ours = np.column_stack([np.ravel(gradient[force][name]) for force in gradient])
        np.testing.assert_allclose(ours, differences(model.solve, name, h), rtol=1e-5, atol=1e-8)
    ours = np.column_stack([gradient[force]["lower"] for force in gradient])
    assert np.linalg.norm(ours - differences(exact, "lower", 1e-3)) < 0.02 * np.linalg.norm(ours)


def test_an_airfoil_is_fitted_or_refused_with_the_reason(model, tmp_path):
    np.savetxt(tmp_path / "own.dat", model.solve(**QUERY).outline)
    flow = model.solve(7, reynolds=60, airfoil=tmp_path / "own.dat")
    assert flow.shape_error < 1e-3 and flow.cl == pytest.approx(model.solve(**QUERY).cl, abs=1e-3)
    for airfoil, reason in (("naca2419", "beyond the range of .*upper_1"), ("circle", "cannot follow it")):
        with pytest.raises(runner.InputError, match=reason):
            model.solve(7, reynolds=60, airfoil=airfoil)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"upper": [0.01]}, "Give 2 weights"),
        ({"upper": [0.2, 0]}, "upper_1=0.2 is outside"),
        ({"upper": [0, np.nan]}, "upper_2 is nan"),
        ({"upper": [-0.2, -0.2], "lower": [0.2, 0.2], "extrapolate": True}, "surfaces cross"),
        ({"thickness": 0.1}, "takes upper, lower"),
        ({"airfoil": "naca2412"}, "both set the shape"),
        ({"airfoil": np.zeros((3, 2)), "upper": None, "lower": None}, r"of size \(3, 2\)"),
        ({"airfoil": 2412, "upper": None, "lower": None}, "such as 'naca4412', and no int"),
        ({"alpha": [0, 5], "upper": np.zeros((3, 2))}, r"broadcast: upper_1 \(3,\), alpha \(2,\)"),
    ],
)
def test_bad_shapes(model, change, message):
    with pytest.raises(runner.InputError, match=message):
        model.solve(**QUERY | change)


def pitched(degrees, points=None):
    """NACA 2412 or other points, turned nose-up about the origin."""
    points = load_outline("naca2412").boundary[::4] + np.array([0.5, 0]) if points is None else points
    turned = points @ [1, 1j] * np.exp(-1j * np.radians(degrees))
    return np.column_stack([turned.real, turned.imag])


@pytest.mark.parametrize(("pitch", "alpha"), [(0.55, 2), (-0.55, 2), (2, 2), (2, -1)])
def test_the_model_and_the_solver_agree_on_a_pitched_file(model, tmp_path, pitch, alpha):
    """The coarse meshes of the two differ, by up to 0.3% in force. Without the pitch, cl is off by 0.013 or more."""
    np.savetxt(file := tmp_path / "pitched.dat", pitched(pitch))
    query = {"airfoil": file, "alpha": alpha, "reynolds": 100}
    flow, true = model.solve(**query), runner.solve(**query, mesh="coarse", checks=False)
    assert (flow.alpha, flow.reynolds, flow.extrapolated) == (alpha, query["reynolds"], False)
    assert flow.pitch == pytest.approx(pitch, abs=0.02) and flow.shape_error < 2e-4
    assert (flow.cd, flow.cl) == pytest.approx((true.cd, true.cl), abs=2e-3)
    assert flow.cm == pytest.approx(true.cm, abs=5e-4)
    assert flow.cd_friction == pytest.approx(true.cd_friction, rel=0.01)
    for frame, points in ("wind", [[0, 0.15], [-0.6, 0], [0.8, -0.1]]), ("body", [[0.5, 0.15], [-0.1, 0]]):
        np.testing.assert_allclose(flow.velocity(points, frame), true.velocity(points, frame), atol=0.02 * flow.u_inf)
    for ours in flow.outline, np.column_stack(flow.surface()[:2]):
        assert KDTree(true.field().body.family.base + np.array([0.5, 0])).query(ours)[0].max() < 2e-3


def test_a_steep_pitch_also_lengthens_the_chord_and_moves_the_moments_centre(model):
    placement, alpha = fit_airfoil(model.surrogate, pitched(12), extrapolate=False).placement, np.array([-4.0])
    true = runner.solve(airfoil=pitched(12), alpha=-4, reynolds=40, checks=False)
    own = runner.solve(airfoil="naca2412", alpha=-4 + placement.pitch, reynolds=40 * placement.scale, checks=False)
    forces = placement.forces(alpha, np.array([[own.cd], [own.cl], [own.cm]]))
    assert forces[:, 0] == pytest.approx([true.cd, true.cl, true.cm], abs=1e-3)


def test_a_pitched_airfoil_has_the_derivatives_of_its_answers(model):
    query = {"airfoil": fit_airfoil(model.surrogate, pitched(12), extrapolate=False), "alpha": -4, "reynolds": 60}
    gradient = model.solve(**query, derivatives=True).gradient
    for name in "alpha", "reynolds":
        flows = model.solve(**query | {name: query[name] + np.array([-0.01, 0.01])})
        differences = [np.diff(getattr(flows, force)).item() / 0.02 for force in gradient]
        assert [by[name] for by in gradient.values()] == pytest.approx(differences, rel=1e-4, abs=1e-8)


def test_the_range_moves_with_the_pitch_and_a_level_airfoil_keeps_all_of_it(model):
    with pytest.raises(runner.InputError, match=r"pitched by 2.00 degrees.*alpha from -2.0 to 18.0"):
        model.solve(19, reynolds=60, airfoil=pitched(2))
    for name in "naca1412", "naca3412":
        assert not model.solve([[0], [20]], reynolds=[40, 100], airfoil=name).extrapolated.any()


def test_the_mlflow_model_takes_airfoils_and_gives_derivatives_by_shape(model, folder):
    table, airfoils = TableModel(str(folder / "model.npz")), ["naca3412", pitched(1).tolist(), "naca3412"]
    answers = table.predict({"airfoil": airfoils, "alpha": [3, 5, 7], "reynolds": 60}, {"derivatives": True})
    for row, airfoil, alpha in zip(answers.itertuples(), airfoils, (3, 5, 7), strict=True):
        flow = model.solve(alpha, reynolds=60, airfoil=airfoil, derivatives=True)
        expected = flow.cl, flow.shape_error, flow.gradient["cd"]["lower"][1]
        assert (row.cl, row.shape_error, row.dcd_dlower_2) == pytest.approx(expected)
    assert table.predict({"airfoil": "naca3412", "alpha": [3, 7], "reynolds": 60})["cl"][1] == answers["cl"][2]
    for last, message in (str(folder / "model.npz"), "Query 1: .* names no files"), ("circle", "Query 1: circle is"):
        with pytest.raises(runner.InputError, match=message):
            table.predict({"airfoil": ["naca2412", last], "alpha": 3, "reynolds": 60})


def test_one_weight_is_a_key():
    assert exact(upper_2=0.03).cl == exact(upper=[0, 0.03]).cl
    for keys, message in ({"upper_3": 0}, "upper_1 to upper_2"), ({"upper_1": 0, "upper": [0, 0]}, "both set"):
        with pytest.raises(runner.InputError, match=message):
            exact(**keys)


def test_the_force_estimate_is_at_least_the_error_for_19_answers_in_20(model):
    random = np.random.default_rng(3)
    points = random.uniform(model.surrogate.space.low, model.surrogate.space.high, (40, 6))
    case = case_of(check(compose_keywords("study", FAMILY)[0]), (0, 20), (40, 100))
    accuracy = measure(model.surrogate.reduced, Bench.solved(case, Samples.equal(points)))
    ratios = accuracy.estimates["force"] / accuracy.errors["force"]
    assert np.mean(ratios >= 1) >= 0.95 and np.median(ratios) < 12


def test_pictures_and_words_do_not_take_a_shape_for_another(model):
    base, fitted = model.solve(7, reynolds=60), model.solve(7, reynolds=60, airfoil="naca3412")
    assert base.plot().get_suptitle().startswith("NACA 2412 at") and "fitted" not in flow_verdict(base)
    assert fitted.plot().get_suptitle().startswith("Reshaped NACA 2412 at")
    for text in flow_verdict(fitted), fitted.plot().get_suptitle():
        assert f"No estimate covers the {fitted.shape_error:.4f} chords" in text


def test_a_column_that_seems_to_set_the_shape_is_not_passed_over(model, folder, caplog):
    table, point = TableModel(str(folder / "model.npz")), {"alpha": [7], "reynolds": [60]}
    with pytest.raises(runner.InputError, match=r"'Airfoil name' does not set the shape.*upper_1 to upper_2"):
        table.predict(point | {"Airfoil name": ["naca4412"]})
    answers = table.predict(
        point | {"airfoil": ["mine"], "upper_1": [0.02], "uper_2": [0], "lower_9": [0], "power": [3]}
    )
    assert answers["cl"][0] == pytest.approx(model.solve(7, reynolds=60, upper_1=0.02).cl)
    assert [record.args[0] for record in caplog.records if record.levelname == "WARNING"] == ["uper_2", "lower_9"]

    (folder / "named.csv").write_text("airfoil,alpha,Re\nnaca4412,7,60\n")
    with pytest.raises(runner.RunnerError, match="'airfoil' does not set the shape"):
        runner.run(
            "task=predict", f"model={folder / 'model.npz'}", f"queries={folder / 'named.csv'}", f"output_dir={folder}"
        )


def test_no_random_design_beats_the_optimum(model):
    best, rng = model.optimize(reynolds=80), np.random.default_rng(0)
    assert best.objective_verified == pytest.approx(best.objective, rel=0.01)
    assert (
        best.objective
        > best.objective_start
        == pytest.approx(max((f := model.solve(np.linspace(0, 20, 81), reynolds=80)).cl / f.cd), rel=1e-4)
    )
    assert any("min_thickness" in bound for bound in best.bounds) and thickness(best.outline) > 0.1199
    flows = model.solve(
        rng.uniform(15, 20, 60), reynolds=80, **{side: rng.uniform(-0.06, 0.06, (60, 2)) for side in SHAPE}
    )
    rivals = [flow.cl / flow.cd for flow in flows if thickness(flow.outline) >= 0.12]
    assert len(rivals) > 10 and max(rivals) < best.objective


def thickness(outline):
    nose, x = np.argmin(outline[:, 0]), np.linspace(0, 1, 400)
    return (np.interp(x, *outline[nose::-1].T) - np.interp(x, *outline[nose:].T)).max()


def test_constraints_hold_at_every_operating_point_or_are_refused(model):
    best = model.optimize("drag", reynolds=[50, 90], min_cl=0.4, min_area=0.09, min_cm=-0.03, min_thickness=0)
    assert best.flow.cl == pytest.approx([0.4, 0.4], abs=1e-4) and best.flow.cm.min() > -0.03 - 1e-5
    assert signed_area(best.outline[:-1]) == pytest.approx(0.09, abs=1e-4)
    assert best.objective == pytest.approx(best.flow.cd.mean())
    with pytest.raises(runner.InputError, match=r"cannot be met.*min_cl=3"):
        model.optimize(reynolds=80, min_cl=3)


def test_the_tasks_take_a_shape_model(model, folder):
    common = f"model={folder / 'model.npz'}", "reynolds=80", f"output_dir={folder}"
    design = runner.run("task=optimize", "optimize.objective=endurance", *common)
    assert design.metrics["objective"] == pytest.approx(design.metrics["cl"] ** 1.5 / design.metrics["cd"])
    assert (design.folder / "optimum.png").exists() and "endurance" in load_outline(
        str(design.folder / "optimum.dat")
    ).name
    polars = runner.run("task=predict", f"airfoil=naca2412,{design.folder / 'optimum.dat'}", *common)
    rows = list(csv.DictReader((polars.folder / "predictions.csv").read_text().splitlines()))
    assert len({row["model"] for row in rows}) == 2 and len(rows) == 62
    assert float(rows[0]["cl"]) == pytest.approx(model.solve(0, reynolds=80).cl, abs=1e-6)
    assert (rows[0]["total_error_estimate"], rows[0]["domain"]) == ("", "paper")
    point = runner.run("task=predict", "alpha=5", "upper_1=0.02", *common)
    assert point.metrics["cl"] == pytest.approx(model.solve(5, reynolds=80, upper=[0.02, 0]).cl)


def test_three_axes_through_the_command_line(tmp_path):
    fixed = "parameters.camber=0.02", "parameters.camber_position=0.4", "mesh.around=32", "mesh.layers=12"
    study = runner.run(
        "experiment=quick", "shape=naca", *fixed, "train.points=[4,3,2]", "test.points=2", f"output_dir={tmp_path}"
    )
    assert (study.metrics["train_snapshots"], study.metrics["quadrature_points"] > 0) == (24, True)
    rows = list(csv.DictReader((study.folder / "errors.csv").read_text().splitlines()))
    assert sorted({float(row["thickness"]) for row in rows}) == [0.06, 0.18]
    flow = study.model.solve(5, 4, thickness=0.1)
    assert flow.stable and 0 < flow.mesh_error_estimate < flow.total_error_estimate
    with pytest.raises(runner.InputError, match=r"beyond the range of thickness\."):
        study.model.solve(5, 4, airfoil="naca2422")
    assert study.metrics["velocity_error_mean"] < 0.1
    assert 1 / 3 < study.metrics["effectivity_min"] < study.metrics["effectivity_max"] < 3


def test_training_leaves_out_shapes_that_cross_and_says_how_many(caplog):
    thin = {"airfoil": "naca0006", "mesh": {"around": 32, "layers": 12}, "M": 4, "train": {"snapshots": 16}}
    with caplog.at_level(logging.WARNING):
        model = runner.train(**FAMILY | thin | {"shape": {"weights": 1, "spread": 0.1}})
    assert f"{16 - model.info['snapshots']} of 16 training shapes cross" in caplog.text


def test_quadrature_without_shapes_agrees_with_the_affine_terms(bench):
    from runner.offline.empirical_quadrature import EmpiricalQuadrature
    from runner.offline.training import Method
    from runner.sizes import Sizing

    model = bench.trained(bench.ensemble(), Method(Sizing(16), operators=EmpiricalQuadrature(500))).model
    ours, affine = (each.solve([-8, 6, 19], [2, 9, 7]) for each in (model, bench.training().model))
    np.testing.assert_allclose([ours.cd, ours.cl, ours.cm], [affine.cd, affine.cl, affine.cm], atol=1e-3)
