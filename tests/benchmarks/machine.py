"""What the machine is, and what it can do."""

import os
import platform
import re
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np
import psutil

SIDE = 1536
PRODUCT_FLOPS = 2 * SIDE**3


def square_product():
    """A call that makes PRODUCT_FLOPS operations at the best rate of the BLAS, in double precision."""
    left, right, out = np.random.default_rng(0).random((3, SIDE, SIDE))
    return lambda: np.matmul(left, right, out=out)


def description():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = [f"Python {platform.python_version()}"]
    for name in ("numpy", "scipy", "numba", "nutils", "ngsolve", "pymor"):
        try:
            packages.append(f"{name} {version(name)}")
        except PackageNotFoundError:
            continue
    return (
        f"{named[1] if named else platform.processor()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, load {psutil.getloadavg()[0]:.1f} "
        f"at the start. {', '.join(packages)}."
    )
