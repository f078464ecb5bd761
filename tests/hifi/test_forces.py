"""Forces against an independent solver: NGSolve 6.2.2608, Taylor-Hood of order 4, about 100,000 unknowns."""

import numpy as np
import pytest

from runner.cases.meshing import MeshSpec
from runner.cases.rotation import compact_profile
from runner.hifi.solver import FlowSolver
from tests.conftest import PAPER, Bench

REFERENCE = [  # body, alpha, Reynolds number, (cd, cl, cm)
    ("naca0015", 0, 6, (2.391874, 0, 0)),
    ("naca0015", 10, 60, (0.620512, 0.460901, -0.011471)),
    ("naca0015", 20, 60, (0.727600, 0.761857, -0.030679)),
    ("naca0015", 35, 120, (0.744060, 0.747115, -0.071421)),
    ("naca2412", 8, 72, (0.534665, 0.440598, -0.022100)),
    ("circle", 0, 20, (2.178793, 0, 0)),
]
STANDARD, FINE = MeshSpec("conformal", 120, 40, 1.0), MeshSpec("conformal", 160, 64, 1.0)


def cold_forces(row, mesh, degree=2, name="conforming", mapping="piola", rotation=PAPER):
    body, alpha, reynolds, _ = row
    return (
        FlowSolver(Bench.case(name, mapping, body, degree=degree, mesh=mesh, rotation=rotation))
        .solve((alpha, reynolds))
        .forces
    )


def assert_close(forces, row, relative, moment):
    cd, cl, cm = row[3]
    assert np.hypot(forces[0] - cd, forces[1] - cl) < relative * np.hypot(cd, cl)
    assert abs(forces[2] - cm) < moment


@pytest.mark.parametrize("row", REFERENCE)
@pytest.mark.parametrize("rotation", [PAPER, compact_profile(0.5, 35)], ids=["paper", "compact"])
def test_standard_mesh(row, rotation):
    assert_close(cold_forces(row, STANDARD, rotation=rotation), row, 0.0036, 0.0015)


@pytest.mark.parametrize("row", REFERENCE[:4])
def test_paper_mesh(row):
    forces = cold_forces(row, MeshSpec("blend", 120, 40, 1224.81))
    np.testing.assert_allclose(forces[:2], row[3][:2], rtol=0.025, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "mapping"), [("taylor_hood", "canonical"), ("taylor_hood", "piola"), ("conforming", "canonical")]
)
def test_other_methods(name, mapping):
    forces = cold_forces(REFERENCE[2], MeshSpec("conformal", 80, 28, 1.0), 2, name, mapping)
    assert_close(forces, REFERENCE[2], 0.01, 0.003)


@pytest.mark.slow
@pytest.mark.parametrize("row", REFERENCE)
def test_fine_mesh(row):
    assert_close(cold_forces(row, FINE, 3), row, 0.0015, 0.0005)
