"""The figures that docs/ quote, at full size. Run by hand with `pytest -m slow`.

RUNNER_TEST_OUTPUT names an output folder to use, whose cache then saves the snapshots.
"""

import os

import numpy as np
import pytest

from runner import load_model, solve, train
from runner.views.report import published

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("full size")]


@pytest.fixture(scope="module")
def runner(make_runner):
    return make_runner(os.environ.get("RUNNER_TEST_OUTPUT", "outputs"))


RELEASED = [
    0.0017767,
    0.0046657,
    0.001327,
    0.0046905,
    0.0012429,
    0.0064385,
]  # the default study's errors at format version 1
LOPSIDED = "airfoil=naca4412", "parameters.alpha=[-10,25]", "parameters.u_inf=[2,30]"


def assert_the_default_bars(metrics, slack=1):
    for field in ("velocity", "pressure"):
        assert metrics[f"{field}_error_mean"] <= slack * 7e-4
        assert metrics[f"{field}_error_max"] <= slack * 2e-3
    assert metrics["force_error_mean"] <= slack * 1e-5 and metrics["force_error_max"] <= slack * 5e-5
    assert (metrics["newton_failures"], metrics["affine_terms"]) == (0, 9)
    assert metrics["divergence_max"] <= 1e-10
    assert metrics["force_effectivity_min"] >= 1 / 3 and metrics["force_effectivity_median"] <= 5


@pytest.mark.parametrize("case", [(), (*LOPSIDED, "checks=false")], ids=["default", "lopsided"])
def test_a_study_beats_the_best_fit_of_its_snapshots(runner, case):
    print(runner(*case))
    assert_the_default_bars(metrics := runner.metrics())
    assert metrics["lbb_min"] >= 0.43 and metrics["train_snapshots"] <= 100
    for field in ("velocity", "force"):
        assert metrics[f"{field}_error_mean"] <= metrics[f"baseline_{field}_error_mean"] / 3


def test_the_stability_limit_is_right_to_three_per_cent(runner):
    model = train(M=5, output_dir=runner.output)
    reynolds = np.geomspace(6, 120, 600)
    for alpha in (-35, -31, 29, 33):
        stable = model.solve(alpha, reynolds=reynolds).stable
        limit = reynolds[stable].max()
        assert (stable == (reynolds <= limit)).all()
        flows = (solve(alpha=alpha, reynolds=share * limit, stability=True, checks=False) for share in (0.97, 1.03))
        assert [flow.stable for flow in flows] == [True, False]
    assert model.solve(np.linspace(-26, 26, 27)[:, None], reynolds=reynolds[::20]).stable.all()


def test_free_air_is_reduced_as_well(runner):
    print(runner("domain=free_air", "checks=false"))
    assert_the_default_bars(runner.metrics(), slack=2)


def test_the_settings_of_the_first_release_give_its_errors(runner):
    print(runner("train.points=15", "rotation.profile=paper", "forces=residual", "checks=false"))
    names = [f"{field}_error_{kind}" for field in ("velocity", "pressure", "force") for kind in ("mean", "max")]
    assert [runner.metrics()[name] for name in names] == pytest.approx(RELEASED, rel=5e-4)


def test_greedy_sampling_meets_its_tolerance(runner):
    print(text := runner("train.sampling=greedy", "checks=false"))
    assert "above train.tolerance" not in text
    assert runner.metrics()["velocity_error_max"] <= runner.metrics()["greedy_estimate_max"] <= 2.5e-3


def test_small_models_are_stable_and_find_the_right_branch(runner):
    print(runner("-m", "M=5,10,11,12,20,30", "checks=false"))
    for metrics in map(runner.metrics, runner.jobs()):
        assert metrics["lbb_min"] >= 0.43 and not metrics["newton_failures"]
        assert 0.5 <= metrics["effectivity_min"] <= metrics["effectivity_max"] <= 2
        assert metrics["velocity_error_max"] < 0.5 or metrics["modes"] < 10  # the wrong branch has errors of 1


def test_the_family_of_shapes(runner):
    print(runner("experiment=shapes"))
    metrics = runner.metrics()
    for field, mean, worst in (("velocity", 5e-3, 2e-2), ("pressure", 5e-3, 2e-2), ("force", 2e-4, 1e-3)):
        assert metrics[f"{field}_error_mean"] <= mean and metrics[f"{field}_error_max"] <= worst
    assert metrics["force_error_mean"] <= metrics["baseline_force_error_mean"] / 10
    assert 1 / 3 <= metrics["effectivity_min"] <= metrics["effectivity_max"] <= 3
    assert metrics["train_snapshots"] <= 400 and (runner.latest / "model.npz").stat().st_size < 100e6


def test_the_paper(runner):
    runner("-m", "experiment=paper")
    runs = [run.data for run in runner.runs() if run.data.tags.get("sweep") == runner.jobs()[0].parent.name]
    assert len(runs) == 30
    for run in runs:
        metrics, conforming = run.metrics, run.params["discretization"] == "conforming"
        assert metrics["divergence_max"] <= 1e-10 if conforming else metrics["divergence_max"] > 0.5
        if run.params["solver"] == "unstabilized":
            assert metrics["lbb_min"] < (1e-12 if conforming else 1e-3)
            continue
        velocity, pressure = (
            metrics[name] / published.value(run.params, name)
            for name in ("train_velocity_error_mean", "train_pressure_error_mean")
        )
        assert velocity == pytest.approx(1, abs=0.065)
        assert pressure <= 1.11
        assert run.params["solver"] == "combined" or metrics["lbb_min"] >= 0.25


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
    runner("-m", "rotation.order=exact,4,8,12", "checks=false")
    exact, *truncated = runner.jobs()
    gaps = [gap(exact, job) for job in truncated]
    print(gaps)
    assert gaps[-1] < 1e-8
    for job, difference in zip(truncated, gaps):
        assert 0.01 < difference / runner.metrics(job)["truncation_error"] < 30


def test_all_pairs_are_stable_and_block_equals_coupled(runner):
    pairs = "discretization=conforming,taylor_hood", "mapping=piola,canonical", "solver=block,coupled"
    print(runner("-m", "mesh=coarse", "checks=false", *pairs))
    jobs = [job for job in runner.jobs() if (job / "model.npz").exists()]
    assert len(jobs) == 6
    assert min(runner.metrics(job)["lbb_min"] for job in jobs) > 0.2
    print(gaps := [gap(*jobs[:2]), gap(*jobs[3:5])])
    assert max(gaps) < 1e-8
