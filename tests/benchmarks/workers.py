"""The snapshots of a study on two cores beside one."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from runner.offline.sampling import Samples, tensor_samples
from runner.runtime.processes import become_command
from tests.benchmarks import cases
from tests.benchmarks.fresh import in_fresh_process
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import Timing, agreement

POINTS = np.vstack([cases.TRAINING.points, tensor_samples(cases.SPACE, "uniform", 15).points])
ROUNDS = 3
STUDIES = {
    "the default mesh": {"around": 80, "layers": 36, "degree": 3},
    "mesh=standard": {},
}


def solve_all(cores, choices):
    """The seconds for all snapshots, and their forces."""
    if hasattr(os, "sched_setaffinity"):  # else one worker has a second core for the cache's files
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    become_command()  # as a study's process does
    case = cases.case(**choices)
    _ = case.problem  # a study has its grid before it asks for snapshots
    with TemporaryDirectory() as empty:
        began, ensemble = perf_counter(), cases.ensemble(Path(empty), case, Samples.equal(POINTS), cores)
        return perf_counter() - began, ensemble.outputs


def run(folder):
    rows = []
    for name, choices in STUDIES.items():
        rounds = [[in_fresh_process(solve_all, cores, choices) for cores in (2, 1)] for _ in range(ROUNDS)]
        two, one = (Timing(np.array([pair[i][0] for pair in rounds]), rounds[-1][i][1]) for i in range(2))
        work = f"{len(POINTS)} snapshots on two cores, {name}"
        rows.append(comparison(work, two, "one core", one, 1.7, agreement(two.answer, one.answer, 1e-8)))
    return table(COMPARISON, rows, "The times include the start of the workers, their set-up and the cache's files.")
