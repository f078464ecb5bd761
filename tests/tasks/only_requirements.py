"""python only_requirements.py MODEL_FOLDER [QUERY COLUMN]

Query an MLflow model as if only its requirements were installed. The query is JSON.
"""

import json
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def installed_by(lines):
    names, waiting = set(), [(line, "") for line in lines]
    while waiting:
        line, extra = waiting.pop()
        needed = Requirement(line)
        name = canonicalize_name(needed.name)
        if (not needed.marker or needed.marker.evaluate({"extra": extra})) and (name not in names or needed.extras):
            names.add(name)
            with suppress(metadata.PackageNotFoundError):
                waiting += [(more, extra) for more in metadata.requires(name) or () for extra in needed.extras or [""]]
    return names


folder = Path(sys.argv[1])
allowed = installed_by((folder / "requirements.txt").read_text().splitlines())
for module, distributions in metadata.packages_distributions().items():
    if module not in (*sys.modules, "runner", "symbolic") and not allowed & set(map(canonicalize_name, distributions)):
        sys.modules[module] = None  # importing it now fails

import mlflow  # noqa: E402

query, column = sys.argv[2:] or ('{"alpha": 5, "u_inf": 4}', "cl")
print(mlflow.pyfunc.load_model(str(folder)).predict(json.loads(query))[column].item())
assert Path(sys.modules["runner"].__file__).is_relative_to(folder)
