"""A slice of the paper's reproduction. test_full_size.py has the whole of it."""

import pytest

from runner.views.report import published
from tests.tasks.test_full_size import PAPER


def test_the_conforming_block_method_has_the_published_errors(runner):
    runner("-m", "experiment=paper", "discretization=conforming", "solver=block", "M=10", "test.points=0")
    (run,) = runner.runs()
    metrics, documented = run.data.metrics, PAPER["conforming", "block"]
    for name in "train_velocity_error_mean", "train_pressure_error_mean", "lbb_min", "principal_angle_min_deg":
        assert metrics[name] == pytest.approx(documented[name][0], rel=0.01), name
    for name in "train_velocity_error_mean", "velocity_error_expected":
        assert metrics[name] == pytest.approx(published.value(run.data.params, name), rel=0.03), name
    assert metrics["divergence_max"] <= 1e-14
