"""Queries beside those of the releases, which are taken from git's history. Each side has its own default model."""

import json
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

import numpy as np

import runner
from tests.benchmarks import cases
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import Timing, agreement

FIRST, LAST = "42eb072", "50b06c3"
ROOT, ROUNDS = Path(__file__).parents[2], 9
SERVER = """
import json, sys, time
import numpy as np
from runner import load_model
model, points = load_model(sys.argv[1]), np.random.default_rng(0).uniform([-35, 6], [35, 120], (300, 2)).tolist()
for line in sys.stdin:
    options, began = json.loads(line), time.perf_counter()
    flows = [model.solve(alpha, reynolds=reynolds, **options) for alpha, reynolds in points]
    seconds = (time.perf_counter() - began) / len(points)
    print(json.dumps([seconds, [[flow.cd, flow.cl] for flow in flows]]), flush=True)
"""


def extract(commit, folder):
    with tarfile.open(fileobj=BytesIO(subprocess.check_output(["git", "archive", commit], cwd=ROOT))) as archive:
        archive.extractall(folder, filter="data")


def released(folder, commit=FIRST):
    """The release's source, and the model of its default study."""
    source = folder.absolute() / f"release-{commit}"
    if not (source / "default" / "model.npz").exists():
        extract(commit, source)
        subprocess.run(
            [sys.executable, "-m", "runner", "hydra.run.dir=default"], cwd=source, check=True, capture_output=True
        )
    return source, source / "default" / "model.npz"


def _beside(work, ours, theirs, target, peer=FIRST, **options):
    """Each side is (source folder, model file), and answers in a process of its own."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [
        subprocess.Popen([sys.executable, "-c", SERVER, model], cwd=source, **pipes) for source, model in (ours, theirs)
    ]

    def ask(server):
        print(json.dumps(options), file=server.stdin, flush=True)
        return json.loads(server.stdout.readline())

    rounds = [[ask(server) for server in servers] for _ in range(ROUNDS + 1)][1:]
    for server in servers:
        server.communicate()
    first, second = (Timing(np.array([pair[i][0] for pair in rounds]), rounds[-1][i][1]) for i in range(2))
    return comparison(work, first, peer, second, target, agreement(first.answer, second.answer, 0.03))


def run(folder):
    theirs, ours = released(folder), {}
    for name, keywords in {"default": {}, "small": {"M": 36}}.items():
        cases.model(folder, **keywords).save(path := folder.absolute() / f"{name}.npz")
        ours[name] = ROOT, path
    rows = [
        _beside("One default query", ours["default"], theirs, 0.9),
        _beside("One query of the release's own model", (ROOT, theirs[1]), theirs, 0.9),
        _beside("One query at M=36", ours["small"], theirs, 2),
        _beside("A query with its estimates", ours["default"], theirs, 1, estimate=True),
        _beside("One default query", ours["default"], last := released(folder, LAST), 0.95, LAST),
        _beside("A query with its estimates", ours["default"], last, 0.95, LAST, estimate=True),
        _beside("A query with its derivatives", ours["default"], last, 0.95, LAST, derivatives=True),
    ]
    worst = runner.run("M=36", "checks=false", f"output_dir={folder}").metrics["force_error_max"]
    if worst > 1e-4:
        raise AssertionError(f"The forces at M=36 are off by up to {worst:.1e}, and 1e-4 is allowed.")
    return table(COMPARISON, rows, f"The forces at M=36 are good to {worst:.1e} at worst.")
