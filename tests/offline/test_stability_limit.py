"""The fit of the stability limit, on families whose onsets are a formula."""

import numpy as np
import pytest

from runner.cases.airfoil.case import ANGLE_LENGTH, SHAPE_LENGTH
from runner.fem.onset import find_onset
from runner.offline.bounded_process import fit_process
from runner.offline.stability_limit import Lines, fit_onsets
from runner.parameters import Axis, ParameterSpace
from tests.fem.test_onset import wake


def family(weights=0, alpha=(-5, 15), reynolds=(20, 300)):
    shape = [Axis(f"weight_{i}", -1, 1) for i in range(weights)]
    return ParameterSpace((Axis("alpha", *alpha), Axis("reynolds", *reynolds, "log"), *shape))


def onset_of(points, effect=0.03):
    """280 at 15 degrees and far above 300 at small angles, as for NACA 2412. Each weight shifts it a little."""
    weights = points[..., 2:]
    shift = effect * weights @ np.cos(np.arange(weights.shape[-1]))
    return 280 * (np.hypot(4, 15) / np.hypot(4, points[..., 0])) ** 1.5 * np.exp(shift)


def fitted(space, onset=onset_of, admissible=lambda points: np.ones(len(points), dtype=bool)):
    def search(tops, guesses):
        return [find_onset(wake(onset(top)), top[1], guess) for top, guess in zip(tops, guesses)]

    lengths = dict.fromkeys(space.names, SHAPE_LENGTH) | {"alpha": ANGLE_LENGTH}
    return fit_onsets(space, Lines("reynolds", lengths), admissible, search)


def criticalities(space, limit, onset=onset_of):
    """The fitted and the true Reynolds number over the onset, at random points of the range's top."""
    points = np.random.default_rng(0).uniform(space.low, space.high, (4000, len(space.axes)))
    points[:, 1] = top = space.high[1]
    return top * limit.inverse_onset.fit(space.unit(points))[:, 0], top / onset(points)


@pytest.mark.parametrize(
    "space",
    [
        family(),
        family(alpha=(-35, 35)),
        family(3),
        family(16),
        family(6, alpha=(15, 15)),
        family(3, reynolds=(280, 280)),
    ],
    ids=["two axes", "both signs", "3 weights", "16 weights", "one angle", "one Reynolds number"],
)
def test_the_limit_is_right_to_three_per_cent(space, caplog):
    ours, true = criticalities(space, fitted(space))
    near = (true > 0.97) & (true < 1.03 * space.high[1] / space.low[1])
    assert near.sum() > 30 and ours[near] == pytest.approx(true[near], rel=0.03)
    assert (ours[true < 0.97] < 1).all() and (ours[true > 1.03] > 1).all()
    assert not caplog.text


def test_the_order_of_the_axes_does_not_matter():
    space = family(2)
    backwards = ParameterSpace(space.axes[::-1])

    def search(tops, guesses):
        return [find_onset(wake(onset_of(top[::-1])), 300, guess) for top, guess in zip(tops, guesses)]

    lines = Lines("reynolds", dict.fromkeys(space.names, SHAPE_LENGTH) | {"alpha": ANGLE_LENGTH})
    limit = fit_onsets(backwards, lines, lambda points: np.ones(len(points), bool), search)
    points = np.array([[15.0, 300, 0, 0], [14.5, 300, 1, -1]])
    assert 1 / limit.inverse_onset.fit(backwards.unit(points[:, ::-1]))[:, 0] == pytest.approx(
        onset_of(points), rel=0.03
    )


def test_one_line_has_its_own_onset():
    space = family(alpha=(15, 15))
    assert criticalities(space, fitted(space))[0] == pytest.approx(300 / 280, rel=0.01)


def test_a_stable_range_costs_few_solves():
    limit = fitted(space := family(16, reynolds=(20, 100)))
    assert len(limit.rates) <= 11 and criticalities(space, limit)[0].max() < 0.8


def test_no_shape_is_solved_that_is_left_out():
    limit = fitted(family(3), admissible=lambda points: points[:, 2] < 0.5)
    assert limit.points[:, 2].max() < 0.5 and limit.rates.max() > 0


def test_a_limit_that_cannot_be_foretold_is_said_to_be_unsure(caplog):
    fitted(family(6), lambda points: onset_of(points) * np.exp(0.2 * np.sin(40 * points @ np.arange(8.0))))
    assert "The stability limit may be off by" in caplog.text


def test_a_bound_holds_a_process_down_and_is_idle_where_it_is_met():
    sites, values = np.array([[0.0], [0.2], [0.4], [0.6]]), np.array([2.0, 1.8, 1.6])

    def last(*bound):
        count = 3 + len(bound)
        return fit_process(sites[:count], np.r_[values, bound], np.arange(count) == 3, np.ones(1)).predict(sites)[-1]

    assert last() == pytest.approx(1.4, abs=0.05)
    assert last(3.0) == pytest.approx(last(), rel=0.01)
    assert 1.0 < last(1.2) <= 1.01 * 1.2
