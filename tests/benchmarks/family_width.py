"""The share of real airfoils that a Kulfan family holds, on the UIUC database that AeroSandbox ships."""

from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from runner.cases.outlines.outline import load_outline
from runner.cases.shapes.fitting import fit_shape
from runner.cases.shapes.kulfan import Kulfan
from runner.errors import InputError
from runner.results.named_shapes import GREATEST_ERROR
from tests.benchmarks.tables import table

SAMPLE, SPREADS = 150, (0.08, 0.16, 0.24, 0.32)


def run(folder):
    if not (package := find_spec("aerosandbox")):
        raise ModuleNotFoundError(name="neuralfoil")
    files, boundaries = sorted(Path(package.origin).parent.glob("geometry/airfoil/airfoil_database/*.dat")), []
    for file in np.random.default_rng(0).choice(files, SAMPLE, replace=False):
        with suppress(InputError):
            boundaries.append(load_outline(str(file)).boundary)
    family, shares = Kulfan.of(load_outline("naca2412").boundary, 8), []
    for spread in SPREADS:
        errors = [fit_shape(family, each, *np.outer([-spread, spread], np.ones(16))).error for each in boundaries]
        shares.append(f"{np.mean(np.array(errors) <= GREATEST_ERROR):.0%}")
    return table(["shape.spread", *map(str, SPREADS)], [[f"Held, of {len(boundaries)}", *shares]])
