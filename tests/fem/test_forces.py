"""Forces against an independent solver."""

import numpy as np
import pytest

import runner
from runner.cases.airfoil.meshing import MeshSpec
from runner.cases.airfoil.rotation import compact_profile
from runner.fem.solver import FlowSolver
from tests.benchmarks.reference import CORNER, FREE_AIR, REFERENCE, STEEP, UNSEEN, UNSEEN_FREE_AIR
from tests.conftest import PAPER, Bench

COMPACT = compact_profile(0.5, 35)
STANDARD, FINE = MeshSpec("conformal", 120, 40, 1.0), MeshSpec("conformal", 160, 64, 1.0)


def cold_forces(row, mesh, degree=2, name="conforming", mapping="piola", rotation=PAPER):
    body, alpha, reynolds, _ = row
    return (
        FlowSolver(Bench.case(name, mapping, body, degree=degree, mesh=mesh, rotation=rotation))
        .solve((alpha, reynolds))
        .outputs
    )


def assert_close(forces, row, relative, moment):
    cd, cl, cm = row[3]
    assert np.hypot(forces[0] - cd, forces[1] - cl) < relative * np.hypot(cd, cl)
    assert abs(forces[2] - cm) < moment


@pytest.mark.parametrize("row", REFERENCE)
@pytest.mark.parametrize(("rotation", "error"), [(PAPER, 0.0035), (COMPACT, 0.002)], ids=["paper", "compact"])
def test_standard_mesh(row, rotation, error):
    assert_close(cold_forces(row, STANDARD, rotation=rotation), row, error, 0.0015)


def test_standard_mesh_where_it_is_worst():
    assert_close(cold_forces(CORNER, STANDARD, rotation=COMPACT), CORNER, 0.01, 0.02)


@pytest.mark.parametrize("row", REFERENCE)
def test_coarse_mesh(row):
    assert_close(cold_forces(row, MeshSpec("conformal", 48, 16, 1.0), rotation=COMPACT), row, 0.0115, 0.01)


@pytest.mark.parametrize("row", REFERENCE[:4])
def test_paper_mesh(row):
    assert_close(forces := cold_forces(row, MeshSpec("blend", 120, 40, 1224.81)), row, 0.0175, 0.01)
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


def solved(row, **keywords):
    """The flow, and the true error of its force."""
    body, alpha, reynolds, (cd, cl, _) = row
    flow = runner.solve(airfoil=body, alpha=alpha, reynolds=reynolds, **keywords)
    return flow, np.hypot(flow.cd - cd, flow.cl - cl) / np.hypot(cd, cl)


@pytest.mark.parametrize("row", [CORNER, *(pytest.param(row, marks=pytest.mark.slow) for row in REFERENCE)])
def test_the_default_mesh(row):
    assert solved(row, checks=False)[1] < 0.002


@pytest.mark.parametrize("row", [FREE_AIR[3], *(pytest.param(row, marks=pytest.mark.slow) for row in FREE_AIR)])
def test_free_air(row):
    flow, error = solved(row, domain="free_air", checks=False)
    assert error < 5e-4 and abs(flow.cm - row[3][2]) < 3e-4 and flow.domain == "free_air"


SLOWER = pytest.mark.xfail(reason="The airfoil at Re 6 converges at order 2.6.", raises=AssertionError, strict=True)


@pytest.mark.slow
@pytest.mark.parametrize("row", [pytest.param(row, marks=SLOWER) if row[2] == 6 else row for row in FREE_AIR])
def test_degree_three_converges_properly_in_free_air(row):
    """Faster than third order, down to a floor where the changes are irregular."""
    meshes = ({"around": 8 * n, "layers": 3 * n} for n in (5, 10, 20))
    flows = [solved(row, domain="free_air", mesh=mesh, checks=False)[0] for mesh in meshes]
    forces = np.array([complex(flow.cd, flow.cl) for flow in flows])
    first, second = abs(np.diff(forces) / forces[-1])
    print(first, second, np.log2(first / second))
    assert second < max(first / 8, 5e-5)


MESHES = {
    "coarse": {"mesh": "coarse"},
    "coarse, degree 3": {"mesh": "coarse", "discretization": {"degree": 3}},
    "coarse, Taylor-Hood": {"mesh": "coarse", "discretization": "taylor_hood"},
    "standard": {"mesh": "standard"},
    "paper": {"mesh": "paper"},
    "coarse, free air": {"mesh": "coarse", "domain": "free_air"},
    "coarse, free air, degree 2": {"mesh": "coarse", "domain": "free_air", "discretization": {"degree": 2}},
}


@pytest.mark.parametrize(
    "name", [name if name == "coarse" else pytest.param(name, marks=pytest.mark.slow) for name in MESHES]
)
def test_the_mesh_error_estimate_is_near_the_error(name):
    rows = FREE_AIR if "free air" in name else [*REFERENCE, STEEP]
    found = [solved(row, **MESHES[name]) for row in rows]
    ratios = [flow.mesh_error_estimate / error for flow, error in found if error > 2e-3]
    print(name, [f"{error:.2%}" for _, error in found], np.round(ratios, 2))
    assert 0.7 <= min(ratios) <= max(ratios) <= 3.7


ONE_MISS = pytest.mark.xfail(reason="One error of 0.29% has an estimate of 0.11%.", raises=AssertionError, strict=True)
UNSEEN_MARKS = {"coarse": [], "coarse, free air": [pytest.mark.slow, ONE_MISS]}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=UNSEEN_MARKS.get(name, pytest.mark.slow)) for name in [*MESHES, "default"]]
)
def test_the_mesh_error_estimate_holds_on_cases_that_it_was_not_tuned_on(name):
    rows = UNSEEN_FREE_AIR if "free air" in name else UNSEEN
    rows = [row for row in rows if name != "paper" or not row[0].startswith("naca6")]  # on which its blend may fold
    found = [solved(row, **MESHES.get(name, {})) for row in rows]
    ratios = [flow.mesh_error_estimate / error for flow, error in found if error > 2e-3]
    print(name, [f"{error:.2%}" for _, error in found], np.round(ratios, 2))
    assert 0.7 <= min(ratios) <= max(ratios) <= 4.1


@pytest.mark.slow
def test_mesh_auto_resolves_the_fast_flow():
    assert solved(STEEP, mesh="auto")[1] < 3e-4
