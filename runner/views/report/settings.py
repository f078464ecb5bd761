"""Logged settings in a form in which those of any release can be compared, and the keys in which runs differ."""

import re
from collections.abc import Mapping, Sequence

from runner.config.relevance import idle_keys
from runner.config.schema import AIRFOIL

Settings = Mapping[str, str]

# Settings that are read, but change no result.
IGNORED = "output_dir", "workers", "dask", "mlflow", "report", "checks", "stability"
# What a run did that was logged before these keys existed.
FORMERLY = {
    "domain": "paper",
    "chord": "1",
    "forces": "residual",
    "operators": "affine",
    "shape": "none",
    "rotation.profile": "paper",
}
OF_CASE_FILES = {"solver": "block"}  # which their runs do not log, as there is no choice
# Of keys that vary together, the first in this order names the runs.
TELLING = "discretization", "solver", "case", "airfoil", "shape", "domain", "mesh", "mapping", "train.sampling"
DECIMAL = re.compile(r"\d+\.\d+(e[-+]?\d+)?")


def of_airfoil(logged: Settings) -> bool:
    return logged.get("case", AIRFOIL) == AIRFOIL


def effective(logged: Settings) -> dict[str, str]:
    """The settings that shaped a run's result, with numbers written in one way."""
    idle = idle_keys(logged) if "mlflow.port" in logged else set()  # the first release logged every key
    settings = (FORMERLY if of_airfoil(logged) else OF_CASE_FILES) | {
        key: value
        for key, value in logged.items()
        if key not in idle and key.partition(".")[0] not in IGNORED and (value != "None" or key == "M")
    }
    return {
        key: value if key in ("airfoil", "case") else _plain_numbers(value) for key, value in sorted(settings.items())
    }


def _plain_numbers(value: str) -> str:
    return DECIMAL.sub(lambda number: f"{float(number[0]):.12g}", value)


def varied_keys(runs: Sequence[Settings]) -> list[str]:
    """The keys that have several values, without the parts of a choice that follow from its name, as a mesh's do."""
    varied = []
    for key in _in_telling_order(runs):
        having, choice = [run for run in runs if key in run], key.partition(".")[0]
        names = {run.get(choice) for run in having if choice != key}
        pairs = {(run.get(choice) if choice != key else None, run[key]) for run in having}
        if len(pairs) > max(len(names), 1):
            varied.append(key)
    return varied


def separating_keys(runs: Sequence[Settings]) -> list[str]:
    """As few keys as tell all the runs apart that differ at all."""
    keys: list[str] = []
    told_apart = 1
    for key in dict.fromkeys([*varied_keys(runs), *_in_telling_order(runs)]):
        if (count := len({tuple(run.get(name) for name in (*keys, key)) for run in runs})) > told_apart:
            keys, told_apart = [*keys, key], count
    return keys


def _in_telling_order(runs: Sequence[Settings]) -> list[str]:
    keys = {key for run in runs for key in run}
    return [key for key in TELLING if key in keys] + sorted(keys - set(TELLING))


def natural_order(text: str) -> list[tuple[float, str]]:
    """A sort key under which 9 comes before 10."""
    parts = re.split(r"(\d+(?:\.\d+)?(?:e[-+]?\d+)?)", text)
    return [(float(part), "") if index % 2 else (0.0, part) for index, part in enumerate(parts)]
