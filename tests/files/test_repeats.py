import numpy as np

from runner.files.repeats import with_repeats, without_repeats


def test_only_true_repeats_are_left_out_and_all_come_back():
    table = np.random.default_rng(0).normal(size=(100, 1000))
    entries = {"first": table[:40].copy(), "all": table, "other": table[1:41], "single": table[:80].astype("f4")}
    stored = without_repeats(entries)
    assert "first" not in stored and {"all", "other", "single"} < set(stored)
    np.testing.assert_equal(with_repeats(stored), entries)
