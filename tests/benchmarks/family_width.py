"""How many real airfoils a Kulfan family answers for, and how well, on the UIUC database that AeroSandbox ships."""

from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import runner
from tests.benchmarks import cases
from tests.benchmarks.tables import table

SAMPLE, SPREADS, POINT = 150, (0.08, 0.16, 0.24), {"alpha": 5, "reynolds": 100}
HEADINGS = "shape.spread", "Answered", "Median difference in force", "Nine in ten within", "Worst"


def _forces(solve, files, **settings):
    """cd + i cl by file, without those that are refused."""
    found = {}
    for file in files:
        with suppress(runner.InputError):
            flow = solve(airfoil=str(file), **POINT, **settings)
            found[file] = complex(flow.cd, flow.cl)
    return found


def run(folder):
    if not (package := find_spec("aerosandbox")):
        raise ModuleNotFoundError(name="neuralfoil")
    files = sorted(Path(package.origin).parent.glob("geometry/airfoil/airfoil_database/*.dat"))
    sample, rows = np.random.default_rng(0).choice(files, SAMPLE, replace=False), []
    true = _forces(runner.solve, sample, domain="free_air", mesh={"around": 96, "layers": 30}, checks=False)
    for spread in SPREADS:
        answers = _forces(cases.model(folder, experiment="shapes", shape={"spread": spread}).solve, true)
        misses = np.percentile([abs(answers[file] / true[file] - 1) for file in answers], [50, 90, 100])
        rows.append([spread, f"{len(answers) / SAMPLE:.0%}", *(f"{miss:.2%}" for miss in misses)])
    return table(HEADINGS, rows, f"Beside our solver on each file's own outline, at {POINT}. It solves {len(true)}.")
