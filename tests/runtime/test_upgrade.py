"""Code that changes under a cache or a cluster: the results are never those of the older code."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from runner.runtime import sources

EQUATIONS = "runner/fem/ogrid/pointwise.py"  # it has no kernel of its own, and is compiled into those of other files
SOLVE = "import runner; print(runner.solve(alpha=5, reynolds=60, mesh='coarse', checks=False).cl)"
WITH_MORE_CONVECTION = """

_released_flux = flux_of


@inlined
def flux_of(velocity, reynolds):
    return _released_flux(velocity, 1.01 * reynolds)
"""


@pytest.fixture
def source(tmp_path):
    for name in "runner", "symbolic", "conf":
        shutil.copytree(sources.ROOT / name, tmp_path / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(sources.ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def test_every_file_that_a_kernel_reads_is_in_its_stamp_and_in_the_guard_of_dask_workers(source):
    def digests():
        code = "from runner.runtime.sources import *; print(numerics_digest(), module_digest(ROOT / {!r}))"
        command = [sys.executable, "-B", "-c", code.format("runner/fem/ogrid/stream_kernels.py")]
        return subprocess.check_output(command, cwd=source, text=True).split()

    seen = digests()
    for name in EQUATIONS, "runner/fem/ogrid/point_rows.py":
        (source / name).write_text((source / name).read_text() + "CHANGED = True\n")
        seen += digests()
    assert len(set(seen)) == 6


@pytest.mark.slow  # it builds the package twice, and compiles its kernels three times
def test_an_upgrade_by_pip_runs_the_new_code(source, tmp_path):
    venv.create(place := tmp_path / "environment", symlinks=True)
    python, packages = place / "bin" / "python", Path(sysconfig.get_path("purelib", "venv", {"base": place}))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    plain = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}

    def install():
        subprocess.run([python, "-m", "pip", "install", "-q", "--no-deps", source], env=plain, check=True)

    def lift(**environment):
        return float(subprocess.check_output([python, "-c", SOLVE], cwd=place, env=plain | environment))

    install()
    before, compiled = lift(), set(packages.rglob("*.nbc"))
    (source / EQUATIONS).write_text((source / EQUATIONS).read_text() + WITH_MORE_CONVECTION)
    project = source / "pyproject.toml"
    project.write_text(project.read_text().replace('\nversion = "', '\nversion = "1!'))
    install()
    assert compiled and compiled == set(packages.rglob("*.nbc"))  # pip leaves them behind
    after = lift()
    assert after == pytest.approx(lift(NUMBA_CACHE_DIR=str(tmp_path / "empty")), rel=1e-9)
    assert after != pytest.approx(before, rel=1e-5)
