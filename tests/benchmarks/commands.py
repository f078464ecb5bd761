"""Whole commands of the last commit beside the first release's. Each round starts from source that has never run."""

import compileall
import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from runner.runtime.processes import ONE_THREAD
from tests.benchmarks.release import FIRST, extract
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import Timing, agreement

ROUNDS, SOLVES = 2, 3
SOLVE = "task=solve", "alpha=10", "u_inf=10"


def _timed(source, *overrides):
    """The seconds of a command with all cores, and its metrics."""
    command = [sys.executable, "-m", "runner", "hydra.run.dir=" + ("one" if overrides else "study"), *overrides]
    environment, began = {key: value for key, value in os.environ.items() if key not in ONE_THREAD}, perf_counter()
    subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
    return perf_counter() - began, json.loads((source / command[3].partition("=")[2] / "metrics.json").read_text())


def _timings(rounds):
    return [Timing(np.array([pair[side][0] for pair in rounds]), rounds[-1][side][1]) for side in range(2)]


def run(folder):
    studies, solves = [], []
    for _ in range(ROUNDS):
        with TemporaryDirectory() as scratch:
            sources = Path(scratch) / "ours", Path(scratch) / "release"
            for commit, source in zip(("HEAD", FIRST), sources):
                extract(commit, source)
                compileall.compile_dir(source, quiet=2)  # as pip does
            studies.append([_timed(source) for source in sources])
            solves += [[_timed(source, *SOLVE) for source in sources] for _ in range(SOLVES)]
    (study, old_study), (solve, old_solve) = _timings(studies), _timings(solves)
    forces = ([timing.answer["cd"], timing.answer["cl"]] for timing in (solve, old_solve))
    rows = [
        comparison("The default study from nothing", study, "the release", old_study, 1 / 0.7, "not compared"),
        comparison("task=solve", solve, "the release", old_solve, 1 / 0.6, agreement(*forces, 5e-3)),
    ]
    return table(COMPARISON, rows, "All cores. A study compiles its kernels. Only ours has the checks.")
