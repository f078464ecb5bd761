"""Settings in few characters, for run names and legends."""

import re
from collections.abc import Iterable, Mapping
from itertools import takewhile

FILES = "case", "airfoil", "model", "queries", "measurements"
# The values of these say by themselves what they are.
SELF_EVIDENT = (
    *FILES,
    "discretization",
    "mapping",
    "solver",
    "solver.iteration",
    "train.sampling",
    "domain",
    "task",
    "experiment",
    "optimize.objective",
)
LONGEST_VALUE = 24


def short_settings(settings: Mapping[str, str], everyone: Iterable[Mapping[str, str]], separator: str = " ") -> str:
    """Such as "M=20 block order=4". Keys and paths are cut only as far as they still differ among `everyone`."""
    values: dict[str, set[str]] = {}
    for other in (settings, *everyone):
        for key, value in other.items():
            values.setdefault(key, set()).add(value)
    words = []
    for key, value in settings.items():
        short = short_value(key, value, values[key])
        words.append(short if key in SELF_EVIDENT and value != "auto" else f"{_short_key(key, values)}={short}")
    return separator.join(words)


def short_value(key: str, value: str, rivals: set[str]) -> str:
    """One of the values `rivals` of a key, cut only as far as it still differs from the others."""
    return _short_path(value, rivals) if key in FILES else _short_numbers(value, rivals)


def _short_key(key: str, keys: Iterable[str]) -> str:
    last = key.rpartition(".")[2]
    vague = last in ("points", "tolerance", "weights", "method", "velocity", "pressure")
    return key if vague or sum(other.rpartition(".")[2] == last for other in keys) > 1 else last


def _short_numbers(value: str, rivals: set[str]) -> str:
    def rounded(text: str) -> str:
        return re.sub(r"\d+\.\d+(e[-+]?\d+)?", lambda number: f"{float(number[0]):.4g}", text).replace(" ", "")

    return rounded(value) if len(set(map(rounded, rivals))) == len(rivals) else value


def _short_path(path: str, rivals: set[str]) -> str:
    """The file's name if that tells it apart, and otherwise the part of the path in which the rivals differ."""
    names = {rival: re.split(r"[/\\]", rival)[-1] for rival in rivals}
    if len(set(names.values())) == len(rivals) and len(names[path]) <= LONGEST_VALUE:
        return names[path]
    if len(rivals) == 1:
        return names[path][: LONGEST_VALUE - 1] + "…"
    start = _shared_start(rivals)
    end = _shared_start(rival[start:][::-1] for rival in rivals)
    context = 4  # characters on each side of the difference
    return "…" + path[max(start - context, 0) : len(path) - end + context]


def _shared_start(texts: Iterable[str]) -> int:
    """The number of characters with which all the texts begin alike."""
    return len(list(takewhile(lambda characters: len(set(characters)) == 1, zip(*texts))))
