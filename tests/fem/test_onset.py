"""The search for the onset, on eigenvalues whose onset is known."""

import numpy as np
import pytest

from runner.errors import ConvergenceError
from runner.fem.eigenvalues import Mode
from runner.fem.onset import find_onset


def wake(onset, slope=0.5, solvable=np.inf):
    """A mode that grows from the `onset` on, and a little below it sinks under one that never changes."""

    def mode_at(reynolds):
        if reynolds > solvable:
            raise ConvergenceError("No steady flow was found.")
        rate = slope * (1 - onset / reynolds)
        return Mode(*max((rate, 2.0), (-0.06, 0.2)), np.zeros(1))

    return mode_at


@pytest.mark.parametrize("slope", [0.1, 0.5, 1.5])
@pytest.mark.parametrize("guess", [np.inf, 30.0, 200.0])
def test_an_onset_is_found_from_any_guess(slope, guess):
    for onset in np.geomspace(20, 380, 25):
        found = find_onset(wake(onset, slope), 300, guess)
        assert found.found and found.value == pytest.approx(onset, rel=0.01)
        assert len(found.rates) <= 16


def test_a_good_guess_leaves_two_solves():
    assert [len(find_onset(wake(200), 300, guess).rates) for guess in (196, 204)] == [2, 2]


def test_a_stable_line_costs_one_solve_and_gives_a_bound():
    found = find_onset(wake(1000), 300)
    assert (found.found, found.value, len(found.rates)) == (False, pytest.approx(390), 1)


def test_a_solve_may_fail_above_the_range_but_not_within_it():
    assert find_onset(wake(250, solvable=310), 300).value == pytest.approx(250, rel=0.01)
    stable = find_onset(wake(350, solvable=310), 300)
    assert (stable.found, stable.value) == (False, pytest.approx(300))
    with pytest.raises(ConvergenceError, match="No steady flow"):
        find_onset(wake(250, solvable=280), 300)


def test_a_flow_that_is_never_stable_has_no_onset():
    with pytest.raises(ConvergenceError, match="No onset was bracketed"):
        find_onset(lambda _: Mode(0.1, 2.0, np.zeros(1)), 300)


@pytest.mark.parametrize("guess", [np.inf, 101.0])
def test_a_gap_without_flows_at_a_branching_is_stepped_over(guess):
    def mode_at(reynolds):
        if 99 < reynolds < 104:
            raise ConvergenceError("No steady flow was found.")
        return Mode(0.1 * (1 - 100 / reynolds), 0.0, np.zeros(1))

    assert find_onset(mode_at, 300, guess).value == pytest.approx(100, rel=0.01)
