"""No upgrade may serve a result that its own code would not give.

High-fidelity results are kept across upgrades, under the version of their `Work`. Everything made from them is kept
under a hash of the source.
"""

import json
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import runner
from runner.cases.general.ranged.training import TRIANGLES_VERSION
from runner.fem.moving.discretization import MovingDiscretization
from runner.fem.newton import Newton
from runner.fem.triangles.steady import DEGREE
from runner.offline.solving import Work

pytestmark = pytest.mark.xdist_group("stale results")

ROOT, STORED = Path(__file__).parents[2], Path(__file__).parent
STUDIES = json.loads((STORED / "version_2" / "studies.json").read_text())
INCIDENTAL = {"seconds", "iterations", "checksum"}
REMEDY = (
    "If that is meant, raise the version of its Work, or GRID_VERSION if all results on the O-grid change. "
    "Then add the new results of these studies, as tests/storage/NAME/cache.zip."
)


def works():
    import_module("runner.api")
    modules = [module for name, module in sys.modules.items() if name.startswith("runner.")]
    return {value.name for module in modules for value in vars(module).values() if isinstance(value, Work)}


def costly_entries(output):
    found = (path for name in works() for path in output.glob(f"cache/*/{name}-*.npz"))
    return {path.relative_to(output): path for path in found}


def train(name, output):
    return runner.train(**STUDIES[name], mesh={"around": 16, "layers": 8}, output_dir=output)


@pytest.fixture
def released(tmp_path):
    """An output folder with the caches that releases wrote."""
    for archive in STORED.glob("*/cache.zip"):
        shutil.unpack_archive(archive, tmp_path / "released")
    return tmp_path / "released"


@pytest.mark.parametrize("name", STUDIES)
def test_a_result_does_not_change_without_its_version(name, released, tmp_path):
    train(name, tmp_path)
    fresh, stored = costly_entries(tmp_path), costly_entries(released)
    assert fresh and set(fresh) <= set(stored), f"A released result would be solved again. {REMEDY}"
    for entry, path in fresh.items():
        with np.load(path) as ours, np.load(stored[entry]) as theirs:
            assert set(ours.files) == set(theirs.files)
            for key in set(ours.files) - INCIDENTAL:
                if ours[key].dtype.kind == "f":
                    bar, message = 1e-5 * abs(theirs[key]).max(), f"{entry} has changed in {key}. {REMEDY}"
                    np.testing.assert_allclose(ours[key], theirs[key], rtol=0, atol=bar, err_msg=message)


def test_the_stored_results_cover_every_work(released):
    assert {path.name.split("-")[0] for path in costly_entries(released)} == works() - {"measured"}


def test_a_released_cache_is_read_and_nothing_is_solved_again(released):
    before = {entry: path.read_bytes() for entry, path in costly_entries(released).items()}
    train("block", released)
    assert {entry: path.read_bytes() for entry, path in costly_entries(released).items()} == before


@pytest.fixture
def source(tmp_path):
    """A copy of the source, and a function that runs a script on it."""
    for package in "runner", "symbolic":
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))

    def run(script):
        env = {**os.environ, "PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=env, text=True).split()

    return run


def rewrite(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


STAGE = """
from dataclasses import dataclass
from pathlib import Path
from runner import sizes
from runner.execution.cache import CacheFolder

@dataclass
class Count:
    modes: int

def stage(modes: int) -> Count:
    print("made")
    return Count(sizes.extra_modes(modes))

print(CacheFolder(Path("cache"), "key", "").cached("stage", stage)(1).modes)
"""


def test_a_stage_is_made_again_after_a_constant_has_changed(source, tmp_path):
    assert (source(STAGE), source(STAGE)) == (["made", "15"], ["15"])
    rewrite(tmp_path / "runner" / "sizes.py", "LEAST_EXTRA = 15", "LEAST_EXTRA = 16")
    assert source(STAGE) == ["made", "16"]


def test_a_kernel_is_compiled_again_after_an_edit_to_what_it_inlines(source, tmp_path):
    (inner := tmp_path / "runner" / "inner.py").write_text(
        "from runner.runtime.compilation import inlined\n@inlined\ndef scaled(x):\n    return 2 * x\n"
    )
    (tmp_path / "runner" / "outer.py").write_text(
        "from runner.inner import scaled\nfrom runner.runtime.compilation import compiled\n"
        "@compiled\ndef kernel(x):\n    return scaled(x)\n"
    )
    script = "from runner.outer import kernel; print(kernel(1), len(kernel.stats.cache_hits))"
    assert (source(script), source(script)) == (["2", "0"], ["2", "1"])
    rewrite(inner, "2 * x", "3 * x")
    assert source(script) == ["3", "0"]


def test_a_snapshot_on_triangles_does_not_change_without_its_version():
    """The mesh is the stored model's, since a new one depends on the machine's round-off."""
    case = runner.load_model(STORED / "version_3" / "post.npz").surrogate.case
    stored = np.load(STORED / "version_3" / "snapshot.npz")
    setup = MovingDiscretization(case.family, None, case.conditions(np.array([[1.0, 0.525]])), DEGREE)
    found = Newton().solve(setup.equations(case.conditions(stored["point"])), stored["velocity"], 1e-9)
    assert stored["version"] == TRIANGLES_VERSION, "Store the new snapshot, with its version."
    np.testing.assert_allclose(
        found, stored["velocity"], rtol=0, atol=1e-7 * abs(found).max(), err_msg="Raise TRIANGLES_VERSION."
    )
