"""Hashes of this package's own source, by which results of other code are told from those of the code in use."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
NUMERICS = (
    *(f"runner/{package}/**/*.py" for package in ("cases", "fem", "linalg", "offline", "online", "splines")),
    *("runner/parameters.py", "runner/sizes.py", "symbolic/*.py"),
)
IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def numerics_digest() -> str:
    """Of all the source that a snapshot or a model depends on."""
    return _digest(path for pattern in NUMERICS for path in ROOT.glob(pattern))


@cache
def module_digest(path: Path) -> str:
    """Of a source file, and of all this package's files that it takes names from, directly or not."""
    found, waiting = set(), [path]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _imported(file)
    return _digest(found)


@cache
def _imported(path: Path) -> list[Path]:
    modules = []
    for module, names in IMPORT.findall(path.read_text("utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]  # a name may be a module
    places = [ROOT / module.replace(".", "/") for module in modules]
    return [file for place in places for file in (Path(f"{place}.py"), place / "__init__.py") if file.is_file()]


def _digest(paths: Iterable[Path]) -> str:
    texts = sorted(path.read_text("utf-8") for path in paths)  # whatever their place and line ends
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]
