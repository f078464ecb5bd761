"""The cases, points and models that the benchmarks share."""

from functools import cache

import numpy as np

import runner
from runner.cases.airfoil.body import parameter_space
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.meshing import MeshSpec
from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.rotation import PAPER_PROFILE, Rotation
from runner.cases.airfoil.shapes.family import Rigid
from runner.execution.cache import CacheFolder
from runner.execution.pool import WorkerPool
from runner.fem.solver import FlowSolver
from runner.offline.ensemble import solve_ensembles
from runner.offline.sampling import tensor_samples

RADIUS = PAPER_PROFILE[1]
SPACE = parameter_space((-35.0, 35.0), (6.0, 120.0))
TRAINING = tensor_samples(SPACE, "gauss", 15)


@cache
def case(around=120, layers=40, degree=2, grading=1.0, taylor_hood=False):
    """NACA 0015, by default on the standard mesh, with the paper's rotation, which the peers have too."""
    choices = ("taylor_hood", "canonical") if taylor_hood else ("conforming", "piola")
    outline, mesh = load_outline("naca0015"), MeshSpec("conformal", around, layers, grading)
    return AirfoilCase(outline, Rigid.of(outline.boundary), SPACE, mesh, degree, *choices, Rotation(*PAPER_PROFILE))


def stretch(angles=slice(None), speeds=slice(None)):
    """Part of the paper's training grid, angle by angle, with the Reynolds number going up and down in turn."""
    rows = TRAINING.points.reshape(15, 15, 2)[angles, speeds]
    return [tuple(point) for i, row in enumerate(rows) for point in row[:: (-1) ** i].tolist()]


def queries(count):
    """Angles and Reynolds numbers, uniformly random over the trained range."""
    random = np.random.default_rng(0)
    return random.uniform(-35, 35, count), random.uniform(6, 120, count)


def march(case, points):
    """The snapshots of a solver that starts with no earlier solution."""
    solver = FlowSolver(case)
    return [solver.solve(point) for point in points]


def cache_folder(folder, case):
    return CacheFolder(folder / "cache", case.key, case.title)


def ensemble(folder, case, samples=TRAINING, workers=1):
    with WorkerPool(cache_folder(folder, case), workers) as pool:
        return solve_ensembles(pool, case, samples)[0]


_models = {}


def model(folder, **keywords):
    """The default model with these changes, from the cache in the output folder where possible."""
    if (key := repr(keywords)) not in _models:
        _models[key] = runner.train(output_dir=folder, **{"checks": False, **keywords})
    return _models[key]
