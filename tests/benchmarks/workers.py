"""The snapshots of a default study on two workers beside one."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from runner.offline.sampling import tensor_samples
from runner.offline.snapshots import SnapshotSource
from tests.benchmarks import cases
from tests.benchmarks.fresh import in_fresh_process
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import Timing, agreement

POINTS = cases.TRAINING.points + tensor_samples(cases.DOMAIN, "uniform", 15).points
ROUNDS = 3


def solve_all(workers, degree):
    """The seconds for all snapshots, the mean seconds that a worker spends on solving, and the forces."""
    case = cases.problem(degree=degree)
    with TemporaryDirectory() as empty, SnapshotSource(case, cases.shelf(Path(empty), case), workers) as source:
        snapshots = source.get(POINTS)
    return source.seconds, sum(s.seconds for s in snapshots) / workers, [s.forces for s in snapshots]


def run(folder):
    rows = []
    for degree in (2, 3):
        rounds = [[in_fresh_process(solve_all, workers, degree) for workers in (2, 1)] for _ in range(ROUNDS)]
        difference = agreement(rounds[-1][0][2], rounds[-1][1][2], 1e-8)
        works = (f"{len(POINTS)} snapshots of degree {degree}, two workers", 1.7), ("Of that, solving", None)
        for part, (work, target) in enumerate(works):
            two, one = (Timing(np.array([pair[i][part] for pair in rounds])) for i in range(2))
            rows.append(comparison(work, two, "one worker", one, target, difference))
    return table(COMPARISON, rows, "The whole includes the start of the workers, their set-up and the cache's files.")
