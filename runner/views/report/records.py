"""Finished studies, and the curves that they form."""

import csv
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runner.config.relevance import idle_keys
from runner.runtime.arrays import Array
from runner.views.report import published

# Settings that are read, but change no result.
IGNORED = "output_dir", "workers", "dask.", "mlflow.", "report."
# Settings that leave the snapshots and their POD as they are.
ONLINE = (
    "M",
    "rotation.order",
    "solver",
    "solver.iteration",
    "solver.first_guess",
    "test.points",
    "pod.tolerance",
)
WORDS = {"taylor_hood": "Taylor-Hood", "conforming": "Conforming"}


@dataclass(frozen=True, eq=False)
class Record:
    """A study's logged settings and metrics. `artifact` gives a local path for one of its files."""

    run_id: str
    settings: dict[str, str]
    metrics: dict[str, float]
    artifact: Callable[[str], Path]

    def metric(self, name: str) -> float:
        return self.metrics.get(name, np.nan)

    def published(self, name: str) -> float:
        return published.value(self.settings, name) or np.nan

    def table(self, name: str) -> dict[str, Array]:
        with self.artifact(name).open(encoding="utf-8", newline="") as file:
            return {head: np.array([float(c or "nan") for c in cells]) for head, *cells in zip(*csv.reader(file))}


Curves = dict[str, list[Record]]  # by label


def curves(records: list[Record], along: Iterable[str]) -> Curves:
    """Group the records that differ only in the settings `along`, by M. Of two equal runs the first counts."""
    along, groups = set(along), dict[tuple[tuple[str, str], ...], dict[str, Record]]()
    for record in records:
        idle = idle_keys(record.settings)
        settings = {k: v for k, v in sorted(record.settings.items()) if k not in idle and not k.startswith(IGNORED)}
        fixed = tuple((key, value) for key, value in settings.items() if key not in along)
        groups.setdefault(fixed, {}).setdefault(str(settings), record)
    named = [dict(fixed) for fixed in groups]
    labelled = {
        _label(settings, named): sorted(group.values(), key=lambda record: record.metric("modes"))
        for settings, group in zip(named, groups.values())
    }
    return dict(sorted(labelled.items()))


def _label(settings: dict[str, str], everyone: list[dict[str, str]]) -> str:
    """The discretization and solver, and the settings in which this curve departs from the most usual."""
    method = {key: settings[key] for key in ("discretization", "solver") if key in settings}
    rivals = [other for other in everyone if method.items() <= other.items()]
    words = [WORDS.get(value, value) for value in method.values()]
    for key, value in settings.items():
        group = key.partition(".")[0]  # a mesh's numbers follow from its name
        peers = [
            other for other in rivals if key in other and (key == group or other.get(group) == settings.get(group))
        ]
        counts = Counter(other[key] for other in peers)
        if any(count >= counts[value] for other, count in counts.items() if other != value):
            words.append(f"{key}={value}")
    return ", ".join(words)


def ensembles(records: list[Record]) -> dict[str, Record]:
    """For each set of modes, the record with the largest M. Those of the combined solver only if there is no other."""
    plain = [record for record in records if record.settings["solver"] != "combined"]
    return {label: group[-1] for label, group in curves(plain or records, ONLINE).items()}
