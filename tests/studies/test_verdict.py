import pytest

from runner.studies.verdict import verdict

GOOD = {
    "force_error_max": 1e-5,
    "force_error_mean": 2e-6,
    "velocity_error_max": 2e-3,
    "baseline_force_error_mean": 4e-5,
    "mesh_error_estimate_max": 5e-4,
    "unstable_share": 0.0,
    "newton_failures": 0,
    "off_branch_points": 0,
}


@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        ({}, ["is very good", "Nothing needs to change", "20 times as accurate", "are stable"]),
        ({"force_error_max": 2.4}, ["do not use", "240%", "reduction's error dominates", "Raise M."]),
        ({"mesh_error_estimate_max": 0.3}, ["do not use", "mesh error dominates", "mesh=auto"]),
        ({"mesh_error_estimate_max": None, "unstable_share": None}, ["of its snapshots", "checks=true", "not known"]),
        ({"velocity_error_max": 0.05}, ["is very good", "The fields are rough. Raise M."]),
        ({"unstable_share": 0.04}, ["On 4% of the range"]),
        ({"off_branch_points": 2}, ["unreliable in places", "At 2 points"]),
        ({"force_error_max": float("nan")}, ["no solution at any point"]),
    ],
)
def test_the_verdict_follows_the_figures(changes, phrases):
    metrics = {name: value for name, value in (GOOD | changes).items() if value is not None}
    text = verdict(metrics, "paper", "Raise M.", axes=2)
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_verdict_on_many_axes_does_not_vouch_for_the_corners():
    assert ["at their bounds" in verdict(GOOD, "paper", "Raise M.", axes) for axes in (2, 18)] == [False, True]
