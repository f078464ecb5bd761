"""A range of problems on one mesh, against the solver on fresh meshes and against exact solutions."""

import numpy as np
import pytest

import runner
from runner.execution.cache import CacheFolder
from runner.execution.pool import WorkerPool
from runner.fem.solver import FlowSolver, Snapshot
from runner.offline.ensemble import solve_ensembles
from runner.offline.sampling import random_samples, to_the_limit
from tests.moving.cases import CASES, PIPE, POST, prepared, ranged

pytestmark = pytest.mark.xdist_group("contract")


@pytest.mark.parametrize("name", ["post", "sheared"])
def test_a_moved_mesh_gives_the_outputs_of_a_fresh_one(name):
    case = ranged(name).finer()
    point = case.space.at(np.linspace(0.9, -0.7, len(case.space.free)))
    true = runner.solve(case=CASES[name], at=dict(zip(case.space.names, point)), mesh={"tolerance": 5e-3}).outputs
    ours, names = FlowSolver(case).solve(point).outputs, case.parametrization.outputs
    for measure in case.parametrization.measures:
        assert abs(measure.misses(names, ours, np.array([true[each] for each in names]))) < 0.02, measure.name


def test_a_pipe_of_any_radius_has_poiseuilles_loss_in_the_cases_units():
    radius, viscosity, rate = 0.63e-3, 17e-3, 2e-6 / 60
    loss, shear = FlowSolver(ranged("pipe")).solve([0.63, 17, 2]).outputs
    assert loss == pytest.approx(8 * viscosity * 3e-3 * rate / (np.pi * radius**4), rel=1e-5)
    assert shear == pytest.approx(4 * viscosity * rate / (np.pi * radius**3), rel=1e-5)


def test_a_fixed_mesh_has_the_affine_terms_of_its_expressions():
    family = ranged("sheared").parametrization.family
    assert (family.mesh.amplitudes, len(family.data.fluxes)) == (0, 4)  # three of the profile, and the back pressure


def test_probes_that_follow_a_body_keep_their_cells():
    assert ranged("post").quantities.sliding == {"wake#x", "wake#y", "behind#"}


def test_points_at_which_a_hole_leaves_the_fluid_are_found_before_any_snapshot():
    found = prepared({**POST, "outputs": {"drag": POST["outputs"]["drag"]}}, speed=(1, 1), height=(0.3, 0.9))
    assert "invalid at" in found.warnings[0] and "height=0.8" in found.warnings[0]
    points = np.column_stack([np.ones(5), [0.3, 0.5, 0.7, 0.81, 0.9]])
    assert found.case.admissible(points).tolist() == [True, True, True, False, False]


def test_a_kink_in_the_geometry_is_refused():
    kinked = {
        **PIPE,
        "define": {"radius": "0.5 + abs(bore)"},
        "parameters": {"bore": [-0.3, 0.4], "thick": 1, "flow": 2},
    }
    with pytest.raises(runner.InputError, match="does not change smoothly"):
        prepared(kinked, tolerance=1e-3)


def test_a_further_output_solves_no_snapshot_again(tmp_path):
    found = []
    for outputs in {"loss": PIPE["outputs"]["loss"]}, PIPE["outputs"]:
        case = prepared({**PIPE, "outputs": outputs}, cache=tmp_path).case
        with WorkerPool(CacheFolder(tmp_path, case.key, "")) as pool:
            (ensemble,) = solve_ensembles(pool, case, random_samples(case, 3))
        found.append((pool.computed[Snapshot], ensemble.outputs))
    assert [count for count, _ in found] == [3, 0]
    np.testing.assert_allclose(found[1][1], [FlowSolver(case).solve(x).outputs for x in ensemble.samples.points])


def test_a_point_beyond_the_limit_is_moved_to_it():
    case = prepared({**POST, "outputs": {"drag": POST["outputs"]["drag"]}}, speed=(1, 1), height=(0.3, 0.9)).case
    inside, moved = to_the_limit(case, np.array([[1, 0.4], [1, 0.9]]), centre=np.array([1, 0.6]))
    assert inside[1] == 0.4 and case.admissible(np.array([moved, moved + np.array([0, 0.005])])).tolist() == [
        True,
        False,
    ]
