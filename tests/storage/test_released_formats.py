"""Files that a release wrote. Never write them again: add a folder for each new format version.

version_1 is from `python -m runner mesh.around=16 mesh.layers=6 M=2 train.points=2 test.points=0
'parameters.alpha=[0,10]' 'parameters.u_inf=[1,2]'`.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from runner import load_model
from runner.files.cache import Shelf
from runner.hifi.solver import FlowSolver
from runner.offline.bases import Bases
from runner.offline.reduction import Reduction
from runner.offline.sampling import tensor_samples
from runner.offline.snapshots import SnapshotSource
from runner.online.parameters import Domain
from runner.views.modes import LeadingModes

STORED = Path(__file__).parent / "version_1"


def test_a_model_answers_as_it_did():
    flow = load_model(STORED / "model.npz").solve(5, 1.5, estimate=True)
    values = [flow.cd, flow.cl, flow.cm, flow.velocity_error_estimate, *flow.velocity([1, 1]), flow.pressure([1, 1])]
    assert values == pytest.approx(np.loadtxt(STORED / "answers.txt"), rel=1e-8)


def test_modes_open():
    modes = LeadingModes.read(STORED / "modes.npz")
    assert modes.velocity.shape == (modes.elements.velocity_size, 4)


def test_a_cache_is_found_and_still_true(bench, tmp_path):
    discretization = bench.discretization(airfoil="naca0015", around=16, layers=6)
    shelf = Shelf(shutil.copytree(STORED / "cache", tmp_path / "cache"), discretization.problem.key, "")
    points = tensor_samples(Domain((0.0, 10.0), (6.0, 12.0)), "gauss", 2).points
    with SnapshotSource(discretization.problem, shelf, 1) as source:
        stored = source.get(points)
    assert source.computed == 0
    np.testing.assert_allclose(stored[0].velocity, FlowSolver(discretization).solve(*points[0]).velocity, atol=1e-8)
    for kind, cls in (("bases", Bases), ("projection", Reduction)):
        (path,) = shelf.folder.glob(f"{kind}-*")
        assert isinstance(shelf.read(path.stem, cls), cls)
