"""Which code made a run."""

import hashlib
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGES = (
    *("divconf-runner", "hydra-core", "mlflow", "numba", "numpy", "nutils", "omegaconf", "scipy", "sympy"),
    *("pint", "pythoncdt", "shapely"),  # they decide the units and the mesh of a case file
)
OWN_PACKAGES = "runner", "symbolic"
ROOT = Path(__file__).resolve().parents[2]


@cache
def version_tags() -> dict[str, str]:
    """Package versions, a hash of the source, and the commit if this is a checkout."""
    digest = hashlib.sha256()
    for path in sorted(path for package in OWN_PACKAGES for path in (ROOT / package).rglob("*.py")):
        digest.update(path.read_bytes())
    tags = {"version.python": platform.python_version(), "version.source": digest.hexdigest()[:12]}
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            tags[f"version.{package}"] = metadata.version(package)
    if (ROOT / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "-C", str(ROOT), "rev-parse", "HEAD"]
            tags["mlflow.source.git.commit"] = subprocess.check_output(
                command, text=True, stderr=subprocess.DEVNULL
            ).strip()
    return tags
