"""Small problems and models that many tests share."""

import os
from functools import cache
from typing import NamedTuple

os.environ.setdefault("OMP_NUM_THREADS", "1")  # tests run side by side

import numpy as np
import pytest

from runner.cases.airfoil.body import parameter_space
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.meshing import MeshSpec
from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.rotation import PAPER_PROFILE, Rotation
from runner.cases.airfoil.shapes.family import Rigid
from runner.fem.adjoints import solve_adjoints
from runner.fem.parametrization import Conditions
from runner.fem.solver import FlowSolver
from runner.offline.bases import Separate
from runner.offline.ensemble import Ensemble
from runner.offline.operators import Affine
from runner.offline.sampling import tensor_samples
from runner.offline.solvers import SOLVERS
from runner.offline.training import Method, train
from runner.online.surrogate import Surrogate
from runner.results.airfoil.model import AirfoilModel
from runner.sizes import Sizing

PAPER = Rotation(*PAPER_PROFILE)


def turned(phi, reynolds):
    """The conditions of a rigid airfoil."""
    return Conditions(reynolds, np.ones(1), np.array([phi]))


class Trained(NamedTuple):
    """A training, with its model as users hold it."""

    model: AirfoilModel
    reduced: object
    bases: object
    reduction: object
    sizes: object


class Bench:
    """NACA 2412 on a 32 x 12 grid with the paper's rotation, for alpha from -10 to 20 and u_inf from 1 to 10."""

    space = parameter_space((-10.0, 20.0), (6.0, 60.0))

    @staticmethod
    @cache
    def case(name="conforming", mapping="piola", airfoil="naca2412", around=32, layers=12, degree=2, **changes):
        outline, mesh = load_outline(airfoil), MeshSpec("conformal", around, layers, 1.0)
        choices = {"space": Bench.space, "mesh": mesh, "rotation": PAPER, "viscosity": 1 / 6, **changes}
        return AirfoilCase(
            outline, Rigid.of(outline.boundary), degree=degree, discretization=name, mapping=mapping, **choices
        )

    @staticmethod
    @cache
    def discretization(*choices, **named):
        return Bench.case(*choices, **named).discretize()

    @staticmethod
    def solved(case, samples):
        solver = FlowSolver(case)
        return Ensemble(case, samples, [solver.solve(point) for point in samples.points])

    @staticmethod
    @cache
    def ensemble(name="conforming", mapping="piola", rule="gauss", points=7):
        return Bench.solved(Bench.case(name, mapping), tensor_samples(Bench.space, rule, points))

    @staticmethod
    @cache
    def adjoints(ensemble):
        setup, pairs = ensemble.discretization, enumerate(ensemble.snapshots)
        return [solve_adjoints(setup.equations(ensemble.conditions.row(i)), each.velocity) for i, each in pairs]

    @staticmethod
    def trained(ensemble, method, adjoints=True):
        found = train(ensemble, Bench.adjoints(ensemble) if adjoints else [], method)
        surrogate = Surrogate(found.model, {"solver": method.kind.name})
        return Trained(AirfoilModel(surrogate), found.model, found.bases, found.reduction, found.sizes)

    @staticmethod
    @cache
    def training(
        name="conforming",
        mapping="piola",
        solver="block",
        order=None,
        modes=16,
        construction=None,
        sizes=(None, None, None),
        tolerance=1e-3,
        forces="adjoint",
        **options,
    ):
        sizing = Sizing(modes, tolerance=tolerance, named=sizes)
        method = Method(sizing, SOLVERS[solver], construction or Separate(), Affine(order=order, **options))
        adjoints = forces == "adjoint" and mapping == "piola" and solver != "unstabilized"
        return Bench.trained(Bench.ensemble(name, mapping, "gauss", 7), method, adjoints)


@pytest.fixture(scope="session")
def bench():
    return Bench


@pytest.fixture(scope="session")
def model():
    """A block model with M=16."""
    return Bench.training().model
