"""The figures that docs/ quote, at full size. Run by hand with `pytest -m slow`.

RUNNER_TEST_OUTPUT names an output folder to use, whose cache then saves the snapshots.
"""

import os

import numpy as np
import pytest

from runner import load_model
from runner.views.report import published

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("full size")]


@pytest.fixture(scope="module")
def runner(make_runner):
    return make_runner(os.environ.get("RUNNER_TEST_OUTPUT", "outputs"))


def assert_the_default_bars(metrics):
    for field in ("velocity", "pressure"):
        assert metrics[f"{field}_error_mean"] <= 2.5e-3
        assert metrics[f"{field}_error_max"] <= 1e-2
    assert (metrics["newton_failures"], metrics["affine_terms"]) == (0, 9)
    assert metrics["lbb_min"] >= 0.25
    assert metrics["divergence_max"] <= 1e-10


def test_default_study(runner):
    runner()
    assert_the_default_bars(runner.metrics())


def test_greedy_study(runner):
    runner("train.sampling=greedy")
    assert_the_default_bars(runner.metrics())
    assert runner.metrics()["train_snapshots"] <= 80


def test_every_size_is_stable_and_converges(runner):
    runner("-m", "hydra/launcher=parallel", "M=range(5,61)")
    metrics = [runner.metrics(job) for job in runner.jobs()]
    assert len(metrics) == 56
    assert min(m["lbb_min"] for m in metrics) >= 0.25
    assert not any(m["newton_failures"] for m in metrics if m["modes"] >= 10)


@pytest.mark.parametrize("case", [[], ["airfoil=naca4412", "parameters.alpha=[-10,25]", "parameters.u_inf=[2,30]"]])
def test_estimates(runner, case):
    runner("-m", "M=20,50", *case)
    for job in runner.jobs():
        assert 0.5 <= runner.metrics(job)["effectivity_min"] <= runner.metrics(job)["effectivity_max"] <= 2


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
        assert velocity == pytest.approx(1, abs=0.15)
        assert pressure <= 1.5
        assert run.params["solver"] == "combined" or metrics["lbb_min"] >= 0.2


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
    runner("-m", "rotation.order=exact,4,8,12")
    exact, *truncated = runner.jobs()
    gaps = [gap(exact, job) for job in truncated]
    print(gaps)
    assert gaps[-1] < 1e-8
    for job, difference in zip(truncated, gaps):
        assert 0.01 < difference / runner.metrics(job)["truncation_error"] < 30


def test_all_pairs_are_stable_and_block_equals_coupled(runner):
    pairs = "discretization=conforming,taylor_hood", "mapping=piola,canonical", "solver=block,coupled"
    print(runner("-m", "mesh=coarse", *pairs))
    jobs = [job for job in runner.jobs() if (job / "model.npz").exists()]
    assert len(jobs) == 6
    assert min(runner.metrics(job)["lbb_min"] for job in jobs) > 0.2
    print(gaps := [gap(*jobs[:2]), gap(*jobs[3:5])])
    assert max(gaps) < 1e-8
