from dataclasses import dataclass, replace

import numpy as np
import pytest

from runner.cases.airfoil.outlines.outline import load_outline
from runner.errors import ConvergenceError
from runner.execution.cache import CacheFolder, usage
from runner.execution.pool import WorkerPool
from runner.fem.solver import Snapshot
from runner.files.locks import claimed
from runner.offline.ensemble import SNAPSHOTS
from runner.offline.solving import point_key

POINTS = [(0.0, 10.0), (5.0, 10.0), (5.0, 20.0), (10.0, 20.0)]


@pytest.fixture
def problem(bench):
    return bench.case(around=16, layers=8)


def fetch(problem, cache, points=POINTS):
    with WorkerPool(CacheFolder(cache, problem.key, "test")) as pool:
        return SNAPSHOTS.at(pool, problem, np.array(points)), pool.computed[Snapshot]


def test_cached_snapshots_keep_their_time(problem, tmp_path):
    (first, computed), (second, recomputed) = fetch(problem, tmp_path), fetch(problem, tmp_path)
    assert (computed, recomputed) == (4, 0)
    assert [s.seconds for s in first] == [s.seconds for s in second]


def test_truncated_altered_and_swapped_entries_are_rebuilt(problem, tmp_path):
    first, _ = fetch(problem, tmp_path)
    a, b, c, d = (
        tmp_path / problem.key / f"snapshot-{point_key(problem.space, np.array(point))}.npz" for point in POINTS
    )
    a.write_bytes(a.read_bytes()[:500])
    np.savez(b, **{**np.load(b), "forces": np.zeros(3)})
    c.write_bytes(d.read_bytes())
    second, computed = fetch(problem, tmp_path)
    assert computed == 3
    np.testing.assert_allclose([s.outputs for s in second], [s.outputs for s in first], atol=1e-8)


def test_the_key_follows_content_and_not_names(problem, tmp_path):
    points = load_outline("naca2412").points
    for name, scale in (("a.dat", 1), ("b.dat", 1), ("c.dat", 1.01)):
        np.savetxt(tmp_path / name, np.r_[points, points[:1]] * [1, scale] + [0.5, 0])
    a, b, c = (replace(problem, outline=load_outline(str(tmp_path / f"{name}.dat"))).key for name in "abc")
    others = [
        {"degree": 3},
        {"mapping": "canonical"},
        {"discretization": "taylor_hood"},
        {"mesh": replace(problem.mesh, grading=2.0)},
        {"domain": "free_air"},
        {"rotation": replace(problem.rotation, outer=3.0)},
    ]
    assert a == b
    assert len({a, c, problem.key, *(replace(problem, **change).key for change in others)}) == 9


def test_finished_snapshots_outlive_a_failure(problem, tmp_path):
    with pytest.raises(ConvergenceError, match="alpha=60"):
        fetch(problem, tmp_path, [*POINTS, (60.0, 9000.0)])
    assert not list(tmp_path.rglob("*.lock"))
    assert fetch(problem, tmp_path)[1] == 0


def test_usage_counts_and_spares_work_in_progress(problem, tmp_path):
    fetch(problem, tmp_path)
    folder = tmp_path / problem.key
    (folder / "dead.npz.lock").touch()
    (folder / "dead.npz.123.part").touch()
    with claimed(folder / "live.npz"):
        assert usage(tmp_path)[0].busy
    (entry,) = usage(tmp_path)
    assert (entry.snapshots, entry.busy, len(list(folder.iterdir()))) == (4, False, 5)
    assert entry.size == sum(path.stat().st_size for path in folder.iterdir())


@dataclass(frozen=True)
class Sum:
    total: float


def test_a_stage_is_remembered_by_the_content_of_its_arguments(tmp_path):
    calls = []

    def stage(values: np.ndarray, offset: Sum, *, threads: int = 1) -> Sum:
        calls.append(threads)
        return Sum(values.sum() + offset.total)

    cached = CacheFolder(tmp_path, "key", "").cached("sum", stage)
    totals = [cached(np.arange(n), Sum(offset), threads=n).total for n, offset in ((3, 1.0), (4, 1.0), (3, 2.0))]
    assert totals == [4, 7, 5]
    assert (cached(np.arange(3), Sum(1.0), threads=9).total, calls) == (4, [3, 4, 3])
