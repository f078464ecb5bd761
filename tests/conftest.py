"""Small problems and models that many tests share."""

import os
from functools import cache

os.environ.setdefault("OMP_NUM_THREADS", "1")  # tests run side by side

import pytest

from runner.cases.meshing import MeshSpec
from runner.cases.outlines.outline import load_outline
from runner.hifi.equations import Discretization
from runner.hifi.problem import Problem
from runner.hifi.solver import FlowSolver
from runner.offline.bases import BasisSpec
from runner.offline.ensemble import Ensemble
from runner.offline.sampling import tensor_samples
from runner.offline.solvers import SOLVERS
from runner.offline.training import Method, train
from runner.online.parameters import Domain


class Bench:
    """NACA 2412 on a 32 x 12 grid, for alpha from -10 to 20 and u_inf from 1 to 10."""

    domain = Domain((-10.0, 20.0), (6.0, 60.0))

    @staticmethod
    @cache
    def discretization(name="conforming", mapping="piola", airfoil="naca2412", around=32, layers=12, degree=2):
        mesh = MeshSpec("conformal", around, layers, 1.0)
        return Discretization(Problem(load_outline(airfoil), mesh, degree, name, mapping))

    @staticmethod
    @cache
    def ensemble(name="conforming", mapping="piola", rule="gauss", points=7):
        discretization, samples = Bench.discretization(name, mapping), tensor_samples(Bench.domain, rule, points)
        solver = FlowSolver(discretization)
        return Ensemble(discretization, samples, [solver.solve(*point) for point in samples.points])

    @staticmethod
    @cache
    def training(name="conforming", mapping="piola", solver="block", order=None, modes=16, basis=None, **options):
        basis = basis or BasisSpec("relative", "paired" if SOLVERS[solver].supremizers else None)
        method = Method(solver, basis, order, modes, **options)
        return train(Bench.ensemble(name, mapping, "gauss", 7), method, Bench.domain, 1 / 6)


@pytest.fixture(scope="session")
def bench():
    return Bench


@pytest.fixture(scope="session")
def model():
    """A block model with M=16."""
    return Bench.training().model
