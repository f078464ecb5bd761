"""Whole commands of the last commit beside the last release's, on all cores."""

import compileall
import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np

from runner.runtime.processes import ONE_THREAD
from tests.benchmarks.release import LAST, extract
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import Timing, agreement

STUDY_ROUNDS, SHORT_ROUNDS = 2, 7
POINT = "alpha=10", "u_inf=10"
SHORT = {  # the arguments, and the ratio to reach
    "task=solve": (("task=solve", *POINT), 2),
    "task=solve on the release's mesh": (("task=solve", "mesh=standard", *POINT), None),
    "task=predict": (("task=predict", "model=study/model.npz", *POINT), 2),
}


class Command(NamedTuple):
    """The seconds until it ended and until it printed the lift, those that its processes computed, and its forces."""

    whole: float
    answer: float
    cpu: float
    forces: list[float] | None


def _cpu_of_children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _timed(source, folder, *overrides):
    command = [sys.executable, "-m", "runner", f"hydra.run.dir={folder}", *overrides]
    environment = {key: value for key, value in os.environ.items() if key not in (*ONE_THREAD, "PYTHONPATH")}
    environment["PYTHONUNBUFFERED"] = "1"  # as on a terminal
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    cpu_before, began = _cpu_of_children(), perf_counter()
    with subprocess.Popen(command, cwd=source, env=environment, **pipes) as process:
        lines = [(perf_counter() - began, line) for line in process.stdout]
    whole = perf_counter() - began
    if process.returncode:
        raise AssertionError("".join(line for _, line in lines))
    answer = next((seconds for seconds, line in lines if "cl" in line.split()), whole)
    metrics = json.loads((source / folder / "metrics.json").read_text())
    forces = [metrics["cd"], metrics["cl"]] if "cl" in metrics else None
    return Command(whole, answer, _cpu_of_children() - cpu_before, forces)


def _sources(scratch):
    sources = Path(scratch) / "ours", Path(scratch) / "release"
    for commit, source in zip(("HEAD", LAST), sources):
        extract(commit, source)
        compileall.compile_dir(source, quiet=2)  # as pip does
    return sources


def _row(work, rounds, measure, target=None):
    """`rounds` holds pairs of commands, ours first."""
    ours, theirs = (
        Timing(np.array([getattr(each, measure) for each in side]), side[-1].forces) for side in zip(*rounds)
    )
    difference = agreement(ours.answer, theirs.answer, 5e-3) if ours.answer else "not compared"
    return comparison(work, ours, LAST, theirs, target, difference)


def short(folder):
    """A solve, and a prediction from each side's default model. The store exists, and the kernels are compiled."""
    rows = []
    with TemporaryDirectory() as scratch:
        sources = _sources(scratch)
        for source in sources:
            _timed(source, "study")
        for work, (overrides, target) in SHORT.items():
            rounds = [[_timed(source, "one", *overrides) for source in sources] for _ in range(1 + SHORT_ROUNDS)][1:]
            rows += [
                _row(f"{work}, the whole command", rounds, "whole", target),
                _row(f"{work}, until the answer is printed", rounds, "answer"),
                _row(f"{work}, CPU time of all its processes", rounds, "cpu"),
            ]
    return table(COMPARISON, rows, "All cores.")


def study(folder):
    """Each round starts from source that has never run."""
    first, rounds = [], []
    for _ in range(STUDY_ROUNDS):
        with TemporaryDirectory() as scratch:
            sources = _sources(scratch)
            first.append([_timed(source, "study") for source in sources])
            rounds.append([_timed(source, "again", "output_dir=empty") for source in sources])
    rows = [
        _row("The default study from an empty cache", rounds, "whole", target=1 / 0.7),
        _row("Its CPU time", rounds, "cpu"),
        _row("The first after an installation, which compiles the kernels", first, "whole"),
    ]
    return table(COMPARISON, rows, "All cores.")
