"""Files that a release wrote. Never write them again: add a folder for each new format version.

version_1 is from `python -m runner mesh.around=16 mesh.layers=6 M=2 train.points=2 test.points=0
'parameters.alpha=[0,10]' 'parameters.u_inf=[1,2]'`. The further models there have M=3 train.points=3 and the
solver of their name, and the JSON files hold what that release answered.

version_2 is from `runner.train(mesh={"around": 16, "layers": 8}, **keywords)` at 50b06c3, for each entry of
studies.json. Its cache, of which the high-fidelity results are kept, is for test_stale_results.py.

version_3 is of POST in tests/moving/cases.py, with mesh.tolerance=0.05 M=3 train.snapshots=8 operators.points=30.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from runner import load_model
from runner.cases.airfoil.body import parameter_space
from runner.execution.cache import CacheFolder
from runner.execution.pool import WorkerPool
from runner.fem.solver import FlowSolver
from runner.offline.ensemble import SNAPSHOTS
from runner.offline.sampling import tensor_samples
from runner.views.modes import LeadingModes

STORED, VERSION_2 = (Path(__file__).parent / f"version_{version}" for version in (1, 2))
ANSWERS_2 = json.loads((VERSION_2 / "answers.json").read_text())


def test_a_model_answers_as_it_did():
    flow = load_model(STORED / "model.npz").solve(5, 1.5, estimate=True)
    values = [flow.cd, flow.cl, flow.cm, flow.velocity_error_estimate, *flow.velocity([1, 1]), flow.pressure([1, 1])]
    assert values == pytest.approx(np.loadtxt(STORED / "answers.txt"), rel=1e-8)


def test_modes_open():
    modes = LeadingModes.read(STORED / "modes.npz")
    assert modes.velocity.shape == (modes.elements.velocity_size, 4)


def test_a_cache_is_found_and_still_true(bench, tmp_path):
    case = bench.case(airfoil="naca0015", around=16, layers=6, space=parameter_space((0.0, 10.0), (6.0, 12.0)))
    points = tensor_samples(case.space, "gauss", 2).points
    with WorkerPool(CacheFolder(shutil.copytree(STORED / "cache", tmp_path / "cache"), case.key, "")) as pool:
        stored = SNAPSHOTS.at(pool, case, points)
    assert not pool.computed
    fresh = FlowSolver(case).solve(points[0])
    np.testing.assert_allclose(
        np.r_[stored[0].velocity, stored[0].outputs], np.r_[fresh.velocity, fresh.outputs], atol=1e-8
    )


@pytest.mark.parametrize("name", sorted(path.stem for path in STORED.glob("*.json")))
def test_every_kind_of_model_opens_whole_and_can_be_saved_again(name, tmp_path):
    load_model(STORED / f"{name}.npz").save(tmp_path / "again.npz")
    for model in map(load_model, (STORED / f"{name}.npz", tmp_path / "again.npz")):
        flow = model.solve(7.0, 1.7, estimate=model.has_estimate, derivatives=True)
        values = flow.as_dict() | {"velocity": flow.velocity([1, 1]).tolist(), "pressure": float(flow.pressure([1, 1]))}
        for key, value in json.loads((STORED / f"{name}.json").read_text()).items():
            assert values[key] == pytest.approx(value, rel=1e-7), key
        assert (flow.mesh_error_estimate, flow.total_error_estimate, flow.stable) == (None, None, None)
        assert (flow.domain, model.parameters["u_inf"]) == ("paper", (1, 2))


@pytest.mark.parametrize("name", ANSWERS_2)
def test_a_model_of_version_2_opens_whole_and_can_be_saved_again(name, tmp_path):
    load_model(VERSION_2 / f"{name}.npz").save(tmp_path / "again.npz")
    for model in map(load_model, (VERSION_2 / f"{name}.npz", tmp_path / "again.npz")):
        flow = model.solve(**ANSWERS_2[name]["query"], estimate=model.has_estimate, derivatives=True)
        values = flow.as_dict() | {"velocity": flow.velocity([1, 1]), "pressure": flow.pressure([1, 1])}
        values |= {f"{force} by {key}": each for force, slopes in flow.gradient.items() for key, each in slopes.items()}
        expected = ANSWERS_2[name]["values"]
        assert set(values) == set(expected)
        for key, value in expected.items():  # a quadrature rule's tables are in single precision
            assert values[key] == pytest.approx(value, rel=1e-4 if name in ("kulfan", "naca") else 1e-7), key


def test_a_model_of_a_case_file_answers_as_it_did():
    folder = STORED.with_name("version_3")
    outputs = load_model(folder / "post.npz").solve(speed=1.3, height=0.57).outputs
    assert outputs == pytest.approx(json.loads((folder / "answers.json").read_text()), rel=1e-4)
