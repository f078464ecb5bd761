"""The figures that docs/ quote, at full size. Run by hand with `pytest -m slow`.

RUNNER_TEST_OUTPUT names an output folder to use, whose cache then saves the snapshots.
"""

import os

import pytest

from runner.report import published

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
