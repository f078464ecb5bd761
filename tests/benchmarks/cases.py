"""The problems, points and models that the benchmarks share."""

from functools import cache

import numpy as np
from runner.offline.snapshots import SnapshotSource

from runner.cases.meshing import MeshSpec
from runner.cases.outlines.outline import load_outline
from runner.files.cache import Shelf
from runner.hifi.equations import discretize
from runner.hifi.problem import Problem
from runner.hifi.solver import FlowSolver
from runner.offline.bases import BasisSpec
from runner.offline.ensemble import Ensemble
from runner.offline.sampling import tensor_samples
from runner.offline.training import Method, train
from runner.online.parameters import Domain

DOMAIN, VISCOSITY = Domain((-35.0, 35.0), (6.0, 120.0)), 1 / 6
TRAINING = tensor_samples(DOMAIN, "gauss", 15)
BASIS = BasisSpec("relative", "paired")


@cache
def problem(around=120, layers=40, degree=2, grading=1.0, taylor_hood=False):
    """NACA 0015, by default on the standard mesh."""
    choices = ("taylor_hood", "canonical") if taylor_hood else ("conforming", "piola")
    return Problem(load_outline("naca0015"), MeshSpec("conformal", around, layers, grading), degree, *choices)


def stretch(angles=slice(None), speeds=slice(None)):
    """Part of the training grid, angle by angle, with the Reynolds number going up and down in turn."""
    rows = np.reshape(TRAINING.points, (15, 15, 2))[angles, speeds]
    return [tuple(point) for i, row in enumerate(rows) for point in row[:: (-1) ** i].tolist()]


def queries(count):
    """Angles and Reynolds numbers, uniformly random over the trained range."""
    random = np.random.default_rng(0)
    return random.uniform(*DOMAIN.alpha, count), random.uniform(*DOMAIN.reynolds, count)


def march(discretization, points):
    """The snapshots of a solver that starts with no earlier solution."""
    solver = FlowSolver(discretization)
    return [solver.solve(*point) for point in points]


def shelf(folder, case):
    return Shelf(folder, case.key, f"benchmark: {case.discretization}, {case.mesh.around} x {case.mesh.layers}")


def ensemble(folder, case, samples=TRAINING, workers=1):
    with SnapshotSource(case, shelf(folder, case), workers) as source:
        return Ensemble(discretize(case), samples, source.get(samples.points))


@cache
def model(folder, case=None, modes=50, solver="block", order=None):
    """A model trained with the default choices, from the cache in `folder` where possible."""
    case = case or problem()
    method = Method(solver, BASIS, order, modes)
    return train(ensemble(folder, case), method, DOMAIN, VISCOSITY, 1, shelf(folder, case)).model
