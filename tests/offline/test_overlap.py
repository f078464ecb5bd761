"""What helper processes do ahead of the study's own."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from runner.execution.cache import CacheFolder
from runner.execution.pool import COST_OF_A_PROCESS, Task, WorkerPool
from runner.fem.solver import FlowSolver, Snapshot
from runner.offline.ensemble import SNAPSHOTS
from runner.offline.mesh_error import OUTPUTS
from runner.offline.stability_limit import ONSET

COMPILED_LATER = """
import runner
from runner.linalg import dense
from runner.online import estimator
from runner.online import fits
from runner.online import kernels
from runner.online import precompilation

def signatures():
    members = [each for module in (dense, estimator, fits, kernels) for each in vars(module).values()]
    return {(k.__name__, s) for k in members if hasattr(k, "py_func") for s in k.signatures}

precompilation.precompile()
before = signatures()
model = runner.train(mesh={"around": 24, "layers": 8}, M=5, train={"points": 4}, parameters={"u_inf": [1, 2]},
                     checks=False)
model.solve(3.0, 1.5, estimate=True)
print(precompilation.is_precompiled(), signatures() - before)
"""


def test_precompilation_compiles_all_that_a_study_needs_online():
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", COMPILED_LATER], cwd=root, text=True) == "True set()\n"


def solve_and_sign(pool, case, points, folder):
    found = SNAPSHOTS.at(pool, case, points)
    (folder / f"by-{os.getpid()}").touch()
    return found


def test_work_that_was_started_ahead_is_not_done_twice(bench, tmp_path, monkeypatch):
    monkeypatch.setattr("runner.execution.pool.COST_OF_A_PROCESS", 1)
    case, (first, later) = bench.case(), np.array([[[0.0, 10], [5, 10]], [[10, 20], [15, 20]]])
    with WorkerPool(CacheFolder(tmp_path, case.key, ""), 2) as pool:
        SNAPSHOTS.at(pool, case, first)
        pool.start_ahead(solve_and_sign, case, later, tmp_path)
        deadline = time.monotonic() + 200
        while not list(tmp_path.glob("by-*")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        found = solve_and_sign(pool, case, later, tmp_path)
    assert pool.computed[Snapshot] == len(first)
    np.testing.assert_allclose(found[1].outputs, FlowSolver(case).solve(later[1]).outputs, atol=1e-8)


def test_a_run_that_resumes_with_its_checks_starts_a_helper(bench, tmp_path, monkeypatch):
    """Two lines or a few flows are left on a mesh of the default size, and no snapshot has started the workers."""
    case, asked = bench.case(around=80, layers=36), []

    def refuse(count):
        asked.append(count)
        raise InterruptedError

    monkeypatch.setattr("runner.execution.pool.local_workers", refuse)
    for work, left in (ONSET, 2), (OUTPUTS, 8):
        with WorkerPool(CacheFolder(tmp_path, "key", ""), 2) as pool, pytest.raises(InterruptedError):
            work.at(pool, case, np.column_stack([np.arange(left), np.full(left, 30.0)]))
    assert asked == [2, 2]


def test_a_pool_that_began_with_one_task_grows_for_more(tmp_path):
    def tasks(names):
        return {name: Task((os.getpid,), b"", np.zeros(1), COST_OF_A_PROCESS) for name in names}

    with WorkerPool(CacheFolder(tmp_path, "key", ""), 2) as pool:
        processes = [{worker(os.getpid).result() for worker in pool._start(tasks(names))} for names in ("a", "bc", "d")]
    assert processes[0] == {os.getpid()} and len(processes[1]) == 2 and processes[2] == processes[1]
