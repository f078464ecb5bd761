"""The figures that docs/ quote, at full size. Run by hand with `pytest -m slow`.

RUNNER_TEST_OUTPUT names an output folder to use, whose cache then saves the snapshots.
"""

import os
from itertools import islice

import numpy as np
import pandas
import pytest

from runner import load_model, solve, train
from runner.offline.estimation import MARGIN_ON_FEW_AXES
from runner.views.report import published

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("full size")]


@pytest.fixture(scope="module")
def runner(make_runner):
    return make_runner(os.environ.get("RUNNER_TEST_OUTPUT", "outputs"))


ERRORS = [f"{field}_error_{kind}" for field in ("velocity", "pressure", "force") for kind in ("mean", "max")]
FIRST_RELEASE = "train.points=15", "rotation.profile=paper", "forces=residual", "checks=false"
RELEASED = 0.0017767, 0.0046657, 0.001327, 0.0046905, 0.0012429, 0.0064385  # by the first release's default study
LOPSIDED = "airfoil=naca4412", "parameters.alpha=[-10,25]", "parameters.u_inf=[2,30]"
STUDIES = {  # docs/accuracy.md: the overrides, the ERRORS, and the baseline's mean over ours in velocity and force
    "default": ((), (5.8e-4, 1.8e-3, 3.3e-4, 1.4e-3, 2.5e-6, 1.7e-5), (3.8, 24)),
    "standard": (("mesh=standard",), (5.6e-4, 1.9e-3, 3.6e-4, 1.4e-3, 2.1e-6, 9.2e-6), (3.8, 26)),
    "greedy": (("train.sampling=greedy",), (6.1e-4, 2.2e-3, 3.3e-4, 1.8e-3, 4.8e-6, 5.4e-5), (9.8, 41)),
    "free air": (("domain=free_air",), (6.3e-4, 1.8e-3, 3.1e-4, 1.3e-3, 2.8e-6, 2.4e-5), (3.9, 22)),
    "lopsided": (LOPSIDED, (8.3e-5, 3.2e-4, 5.8e-5, 3.0e-4, 1.2e-7, 8.5e-7), (3.2, 40)),
}
ESTIMATES = {  # the least and greatest estimate over error in velocity, and the least and median in force
    "default": (0.97, 5.9, 1.0, 4.0),
    "lopsided": (0.96, 3.3, 1.1, 6.4),
}


def gains(metrics):
    return [metrics[f"baseline_{name}_error_mean"] / metrics[f"{name}_error_mean"] for name in ("velocity", "force")]


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_its_documented_errors(runner, name):
    overrides, errors, over_baseline = STUDIES[name]
    print(text := runner(*overrides, f"checks={name == 'default'}"))
    metrics = runner.metrics()
    assert [metrics[error] for error in ERRORS] == pytest.approx(errors, rel=0.1)
    assert gains(metrics) == pytest.approx(over_baseline, rel=0.1)
    assert (metrics["newton_failures"], metrics["affine_terms"]) == (0, 9)
    assert metrics["divergence_max"] <= 1e-14 and metrics["train_snapshots"] <= 88
    assert metrics["force_effectivity_min"] >= 1 / 3 and metrics["force_effectivity_median"] <= 5 * MARGIN_ON_FEW_AXES
    if name in ESTIMATES:
        names = "effectivity_min", "effectivity_max", "force_effectivity_min", "force_effectivity_median"
        assert [metrics[each] for each in names] == pytest.approx(ESTIMATES[name], rel=0.1)
        assert metrics["lbb_min"] >= 0.43
    if name == "default":
        assert [metrics["mesh_error_estimate_max"], metrics["unstable_share"]] == pytest.approx([0.003, 0.049], rel=0.1)
        assert "this model is good" in text
    if name == "greedy":
        assert "above train.tolerance" not in text
        assert metrics["velocity_error_max"] <= metrics["greedy_estimate_max"] <= 2.5e-3


@pytest.mark.parametrize(("domain", "calm"), [("paper", 26), ("free_air", 25)])
def test_the_stability_limit_is_right_to_three_per_cent(runner, domain, calm):
    model = train(M=5, domain=domain, output_dir=runner.output)
    reynolds = np.geomspace(6, 120, 600)
    for alpha in (-35, -31, 29, 33):
        stable = model.solve(alpha, reynolds=reynolds).stable
        limit = reynolds[stable].max()
        assert (stable == (reynolds <= limit)).all()
        flows = (
            solve(alpha=alpha, reynolds=share * limit, domain=domain, stability=True, checks=False)
            for share in (0.97, 1.03)
        )
        assert [flow.stable for flow in flows] == [True, False]
    assert model.solve(np.linspace(-calm, calm, 27)[:, None], reynolds=reynolds[::20]).stable.all()


def test_the_settings_of_the_first_release_give_its_errors(runner):
    print(runner(*FIRST_RELEASE))
    assert [runner.metrics()[name] for name in ERRORS] == pytest.approx(RELEASED, rel=5e-4)


@pytest.mark.parametrize("case", [(), LOPSIDED], ids=["default", "lopsided"])
def test_the_settings_of_the_first_release_have_estimates_within_a_factor_of_two(runner, case):
    print(runner("-m", "M=20,50", *FIRST_RELEASE, *case))
    small, large = map(runner.metrics, runner.jobs())
    for metrics in small, large:
        assert 0.5 <= metrics["effectivity_min"] <= metrics["effectivity_max"] <= 2


OVERCAUTIOUS = pytest.mark.xfail(
    reason="The estimate is up to 2.2 times the error.", raises=AssertionError, strict=True
)


@pytest.fixture(scope="module")
def small_models(runner):
    print(runner("-m", "M=5,10,11,12,20,30", "mesh=standard", "checks=false"))
    return {metrics["modes"]: metrics for metrics in map(runner.metrics, runner.jobs())}


def test_small_models_are_stable_and_find_the_right_branch(small_models):
    for metrics in small_models.values():
        assert metrics["lbb_min"] >= 0.43 and not metrics["newton_failures"]
        assert metrics["velocity_error_max"] < 0.43  # the wrong branch has errors of 1
        assert metrics["effectivity_min"] >= 0.8


@pytest.mark.parametrize("modes", [pytest.param(5, marks=OVERCAUTIOUS), 10, 11, 12, 20, 30])
def test_the_estimate_of_a_small_model_is_at_most_twice_its_error(small_models, modes):
    assert small_models[modes]["effectivity_max"] <= 2


@pytest.mark.parametrize(
    ("study", "sizes", "greatest_in_velocity"),
    [
        ((), "1,2,3,5,8,10,12,15,20,25,30,35,40,45,50,auto,60", 12),
        (("experiment=quick_shapes", "test.samples=400"), "1,3,8,15,25,30,38,50,56,60,64", 4),
        (("experiment=shapes", "shape.spread=0.24", "test.samples=400"), "20,60,100", 15),
    ],
    ids=["default", "quick_shapes", "wide"],
)
def test_the_force_estimate_is_at_least_the_error_for_19_answers_in_20(runner, study, sizes, greatest_in_velocity):
    print(runner("-m", f"M={sizes}", *study, "checks=false"))
    for job in runner.jobs():
        rows = pandas.read_csv(job / "errors.csv")
        assert (rows["force_error_estimate"] >= rows["force_error"]).mean() >= 0.95
        metrics = runner.metrics(job)
        assert metrics["force_effectivity_median"] <= 11 and metrics["effectivity_max"] <= greatest_in_velocity


@pytest.fixture(scope="module")
def shapes(runner):
    """The folder of experiment=shapes, and its MLflow run."""
    print(runner("experiment=shapes"))
    return runner.latest, runner.runs()[-1]


def test_the_family_of_shapes(runner, shapes):
    """Round-off changes the points that a rule chooses, so the bounds are the ends of the documented ranges."""
    metrics = runner.metrics(shapes[0])
    np.testing.assert_array_less([metrics[name] for name in ERRORS], [2.3e-3, 7e-3, 2.4e-3, 2e-2, 6.5e-5, 3.5e-4])
    assert gains(metrics)[1] >= 27
    assert 0.7 <= metrics["effectivity_min"] <= metrics["effectivity_max"] <= 1.6
    assert metrics["train_snapshots"] <= 400 and (shapes[0] / "model.npz").stat().st_size < 100e6


@pytest.mark.parametrize(("spread", "velocity", "force"), [(0.16, 5.3e-3, 9.6e-5), (0.24, 1.1e-2, 3.3e-4)])
def test_wider_families(runner, spread, velocity, force):
    print(runner("experiment=shapes", f"shape.spread={spread}", "checks=false"))
    assert runner.metrics()["velocity_error_mean"] == pytest.approx(velocity, rel=0.1)
    assert runner.metrics()["force_error_mean"] == pytest.approx(force, rel=0.3)


def shape_queries(count):
    points = np.random.default_rng(1).uniform([-4, 25, *[-0.07] * 16], [14, 290, *[0.07] * 16], (count, 18))
    return [{"alpha": p[0], "reynolds": p[1], "upper": p[2:10], "lower": p[10:]} for p in points]


def force_error_on_a_fresh_mesh(flow, folder):
    np.savetxt(file := folder / "shape.dat", flow.outline)
    true = solve(airfoil=file, domain="free_air", alpha=flow.alpha, reynolds=flow.reynolds, checks=False)
    return abs(complex(flow.cd, flow.cl) / complex(true.cd, true.cl) - 1)


def test_a_shape_that_is_meshed_afresh_has_the_models_forces(shapes, tmp_path):
    model = load_model(shapes[0] / "model.npz")
    misses = [force_error_on_a_fresh_mesh(model.solve(**query), tmp_path) for query in shape_queries(8)]
    print(misses)
    assert max(misses) < 1e-3


def test_the_shape_models_gradient_is_that_of_its_answers(shapes):
    model, misses = load_model(shapes[0] / "model.npz"), []
    for query in shape_queries(4):
        ours, steps = model.solve(**query, derivatives=True).gradient["cl"]["upper"], 1e-4 * np.eye(8)
        above, below = (model.solve(**query | {"upper": query["upper"] + sign * steps}).cl for sign in (1, -1))
        misses.append(np.linalg.norm((above - below) / 2e-4 - ours) / np.linalg.norm(ours))
    print(misses)
    assert max(misses) < 1e-5


def truly_stable(flow, file, share=1.0):
    """What the solver says of the flow's outline on a finer mesh of its own, at a share of its Reynolds number."""
    np.savetxt(file, flow.outline)
    point = {"alpha": flow.alpha, "reynolds": share * flow.reynolds, "mesh": {"layers": 70}}
    return solve(airfoil=file, domain="free_air", stability=True, checks=False, **point).stable


def limits_at_steep_angles(model, shapes):
    """For each shape whose limit is within the range at a random steep angle, the last flow that is called stable."""
    random, reynolds = np.random.default_rng(24), np.geomspace(150, 300, 140)
    for shape in shapes:
        stable = model.solve(alpha := random.uniform(14, 15), reynolds=reynolds, **shape).stable
        if not stable.all():
            yield model.solve(alpha, reynolds=reynolds[stable].max(), **shape)


def test_the_stability_limit_of_shapes_is_right_to_five_per_cent(runner, shapes, tmp_path):
    model, file = load_model(shapes[0] / "model.npz"), tmp_path / "shape.dat"
    weights = np.random.default_rng(25).uniform(-0.08, 0.08, (300, 2, 8))
    flows = islice(limits_at_steep_angles(model, ({"upper": up, "lower": low} for up, low in weights)), 8)
    assert [[truly_stable(flow, file, share) for share in (0.95, 1.05)] for flow in flows] == [[True, False]] * 8
    assert model.solve([6, 13.7, 13, 15], reynolds=[300, 230, 300, 265]).stable.all()
    assert 0 < runner.metrics(shapes[0])["unstable_share"] < 0.01


def test_extreme_shapes_that_are_called_stable_are_so_to_five_per_cent(shapes, tmp_path):
    model, reynolds = load_model(shapes[0] / "model.npz"), np.geomspace(150, 300, 140)
    for upper, lower in np.random.default_rng(27).choice([-0.08, 0.08], (8, 2, 8)):
        stable = model.solve(15, reynolds=reynolds, upper=upper, lower=lower).stable
        flow = model.solve(15, reynolds=reynolds[stable].max(), upper=upper, lower=lower)
        assert truly_stable(flow, tmp_path / "shape.dat", 0.95)


def test_the_stability_limit_of_naca_sections_is_right_to_five_per_cent(runner, tmp_path):
    print(runner("experiment=naca"))
    model, names = load_model(runner.latest / "model.npz"), ("thickness", "camber", "camber_position")
    values = np.random.default_rng(26).uniform(*np.transpose([model.parameters[name] for name in names]), (300, 3))
    flows = list(islice(limits_at_steep_angles(model, (dict(zip(names, each)) for each in values)), 8))
    verdicts = [[truly_stable(flow, tmp_path / "shape.dat", share) for share in (0.95, 1.05)] for flow in flows]
    assert verdicts == [[True, False]] * 8


def test_a_design_that_presses_against_the_stability_limit_is_stable(shapes):
    best = load_model(shapes[0] / "model.npz").optimize("lift", reynolds=300, upper=[0] * 8, lower=[0] * 8)
    assert "the flow must be stable" in best.bounds and best.verified[0].stable and not best.warnings


def test_the_total_estimate_follows_the_error_into_the_corners(shapes, tmp_path):
    model, errors, estimates = load_model(shapes[0] / "model.npz"), [], []
    corners = [*np.random.default_rng(28).choice([-0.08, 0.08], (16, 16)), *np.full((4, 16), 0.08)]
    for i, weights in enumerate(corners):
        flow = model.solve((-5, 15)[i % 2], reynolds=(20, 300)[i // 2 % 2], upper=weights[:8], lower=weights[8:])
        errors.append(force_error_on_a_fresh_mesh(flow, tmp_path))
        estimates.append(flow.total_error_estimate)
    print(max(errors), min(np.divide(estimates, errors)))
    assert max(errors) < 5e-3 and min(np.divide(estimates, errors)) > 1 / 3


def test_the_mlflow_model_takes_shapes(shapes):
    import mlflow.pyfunc

    logged, queries = mlflow.pyfunc.load_model(f"{shapes[1].info.artifact_uri}/model"), shape_queries(2)
    flows = [load_model(shapes[0] / "model.npz").solve(**query) for query in queries]
    answers = logged.predict(pandas.DataFrame(queries))
    for name in "cl", "total_error_estimate", "stable":
        assert list(answers[name]) == pytest.approx([getattr(flow, name) for flow in flows])


def test_quadrature_tends_to_the_affine_terms(runner):
    print(runner("-m", "operators=affine,quadrature", "mesh=standard", "checks=false"))
    found = list(map(runner.metrics, runner.jobs()))
    print(runner("operators=quadrature", "operators.points=2600", "mesh=standard", "checks=false"))
    affine, usual, fine = (each["velocity_error_mean"] for each in (*found, runner.metrics()))
    assert usual <= 3.5e-3 and fine <= 1.03 * affine
    assert ["quadrature_points" in each for each in found] == [False, True]


PAPER = {  # docs/reproduction.md, at M=10 to 50
    ("conforming", "block"): {
        "train_velocity_error_mean": (0.109, 0.0318, 0.0113, 0.00428, 0.00159),
        "velocity_error_mean": (0.130, 0.0460, 0.0198, 0.00927, 0.00443),
        "train_pressure_error_mean": (0.124, 0.0373, 0.0125, 0.00395, 0.00151),
        "lbb_min": (0.479, 0.465, 0.450, 0.442, 0.436),
        "principal_angle_min_deg": (90, 90, 90, 90, 90),
    },
    ("conforming", "combined"): {"train_pressure_error_mean": (0.177, 0.0570, 0.0250, 0.0101, 0.00354)},
    ("taylor_hood", "coupled"): {
        "train_velocity_error_mean": (0.113, 0.0324, 0.0116, 0.00434, 0.00178),
        "velocity_error_mean": (0.135, 0.0467, 0.0205, 0.00952, 0.00493),
        "train_pressure_error_mean": (0.139, 0.0400, 0.0164, 0.00528, 0.00207),
        "lbb_min": (0.398, 0.254, 0.335, 0.283, 0.292),
        "principal_angle_min_deg": (67.7, 52.9, 40.4, 34.7, 27.5),
    },
}
PAPER["conforming", "coupled"] = PAPER["conforming", "block"]


def test_the_paper(runner):
    runner("-m", "experiment=paper")
    runs = [run.data for run in runner.runs() if run.data.tags.get("sweep") == runner.jobs()[0].parent.name]
    assert len(runs) == 30
    for run in runs:
        metrics, method = run.metrics, (run.params["discretization"], run.params["solver"])
        assert metrics["divergence_max"] <= 1e-14 if "conforming" in method else metrics["divergence_max"] > 0.5
        if "unstabilized" in method:
            assert metrics["lbb_min"] < (1e-12 if "conforming" in method else 1e-5)
            continue
        for name, values in PAPER[method].items():
            assert metrics[name] == pytest.approx(values[published.SIZES.index(int(run.params["M"]))], rel=0.01)
        name = "train_velocity_error_mean"
        assert metrics[name] == pytest.approx(published.value(run.params, name), rel=0.06)


def gap(first, second):
    """The largest difference of two jobs' models in forces, velocity and pressure, over the range's corners."""
    values = []
    for job in (first, second):
        flows = load_model(job / "model.npz").solve([-35, -35, 10, 35, 35], [1, 20, 10, 1, 20])
        points = [[0.0, 0.5], [1.5, -0.5], [4.0, 1.0]]
        fields = [np.c_[f.velocity(points) / f.u_inf, f.pressure(points) / f.u_inf**2] for f in flows]
        values.append(np.r_[flows.cd, flows.cl, flows.cm, np.ravel(fields)])
    return abs(values[0] - values[1]).max()


def test_the_series_tends_to_the_exact_expansion(runner):
    runner("-m", "rotation.order=exact,4,8,12", "mesh=standard", "checks=false")
    exact, *truncated = runner.jobs()
    gaps = [gap(exact, job) for job in truncated]
    print(gaps)
    assert gaps == pytest.approx([9.1e-3, 6.9e-7, 7.8e-12], rel=0.1)
    for job, difference in zip(truncated, gaps):
        assert 1.3 < difference / runner.metrics(job)["truncation_error"] < 1.7


def test_all_pairs_are_stable_and_block_equals_coupled(runner):
    pairs = "discretization=conforming,taylor_hood", "mapping=piola,canonical", "solver=block,coupled"
    print(runner("-m", "mesh=coarse", "checks=false", *pairs))
    jobs = [job for job in runner.jobs() if (job / "model.npz").exists()]
    assert len(jobs) == 6
    constants = [runner.metrics(job)["lbb_min"] for job in jobs]
    assert constants == pytest.approx([0.42, 0.42, 0.31, 0.45, 0.45, 0.32], abs=0.006)
    print(gaps := [gap(*jobs[:2]), gap(*jobs[3:5])])
    assert max(gaps) < 1e-11
