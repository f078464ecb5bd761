import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from runner import ModelFileError, load_model

ROOT = Path(__file__).parents[2]


@pytest.fixture
def saved(model, tmp_path):
    model.save(tmp_path / "model.npz")
    return tmp_path / "model.npz"


@pytest.mark.parametrize("options", [{}, {"solver": "coupled", "picard": True, "guess": "stokes"}])
def test_a_model_survives_its_file(bench, tmp_path, options):
    model = bench.training(**options).model
    model.save(tmp_path / "model.npz")
    before, after = (m.solve(7, 3, estimate=m.has_estimate) for m in (model, load_model(tmp_path / "model.npz")))
    assert after.as_dict() == before.as_dict()
    np.testing.assert_allclose(after.velocity([1, 1]), before.velocity([1, 1]), rtol=1e-13)


def test_solving_imports_nothing_heavy(saved):
    script = (
        "import json, sys, runner; runner.load_model(sys.argv[1]).solve(5, 5); print(json.dumps(list(sys.modules)))"
    )
    modules = json.loads(subprocess.check_output([sys.executable, "-c", script, saved], cwd=ROOT))
    assert "numba" in modules
    assert not {"nutils", "sympy", "hydra", "omegaconf", "mlflow", "matplotlib", "runner.fem.solver"} & set(modules)


def rewrite(path, **changes):
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **{**arrays, **changes})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "cannot be read"),
        (lambda path: path.write_text("alpha,cl\n"), "damaged or is no model"),
        (lambda path: path.write_bytes(path.read_bytes()[:-200]), "damaged"),
        (lambda path: np.savez(path, x=1), "damaged or is no model"),
        (lambda path: rewrite(path, **{"case.viscosity": 1.0}), "checksum"),
        (lambda path: rewrite(path, info=np.array([{}], dtype=object)), "damaged"),
        (lambda path: rewrite(path, format_version=99), "version 99.*Upgrade"),
    ],
)
def test_bad_files(saved, spoil, message):
    spoil(saved)
    with pytest.raises(ModelFileError, match=message):
        load_model(saved)


def test_a_flipped_byte_is_refused_or_harmless(model, saved):
    data, rng, refused = saved.read_bytes(), np.random.default_rng(0), 0
    for place in np.r_[rng.integers(0, 600, 40), rng.integers(0, len(data), 20), len(data) - rng.integers(1, 3000, 40)]:
        saved.write_bytes(data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])
        try:
            assert load_model(saved).solve(5, 5).cl == model.solve(5, 5).cl
        except ModelFileError:
            refused += 1
    assert refused > 40


def test_the_entries_are_those_of_version_3(saved):
    """A change here needs a new format version and a migration."""
    with np.load(saved) as file:
        names = sorted(file.files)
    assert names == (Path(__file__).parent / "version_3_entries.txt").read_text().split()


def test_a_file_that_old_numpy_gave_an_extra_entry_opens_and_is_still_checked(model, saved):
    rewrite(saved, **{"allow_pickle_": False})
    with zipfile.ZipFile(saved) as archive:
        members = {name.replace("allow_pickle_", "allow_pickle"): archive.read(name) for name in archive.namelist()}

    def write(**changes):
        with zipfile.ZipFile(saved, "w") as archive:
            for name, content in (members | changes).items():
                archive.writestr(name, content)

    write()
    assert load_model(saved).solve(5, 5).cl == model.solve(5, 5).cl
    write(**{"case.viscosity.npy": members["case.chord.npy"]})
    with pytest.raises(ModelFileError, match="checksum"):
        load_model(saved)
