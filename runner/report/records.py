"""Finished studies, and the curves that they form."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runner.arrays import Array
from runner.report import published

# Settings that change no result, or that another setting already names.
IGNORED = "output_dir", "workers", "dask.", "mlflow.", "report.", "cache.", "mesh.method", "mesh.grading"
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
        settings = {key: value for key, value in sorted(record.settings.items()) if not key.startswith(IGNORED)}
        fixed = tuple((key, value) for key, value in settings.items() if key not in along)
        groups.setdefault(fixed, {}).setdefault(str(settings), record)
    named = [dict(fixed) for fixed in groups]
    labelled = {
        _label(settings, named): sorted(group.values(), key=lambda record: record.metric("modes"))
        for settings, group in zip(named, groups.values())
    }
    return dict(sorted(labelled.items()))


def _label(settings: dict[str, str], everyone: list[dict[str, str]]) -> str:
    """The discretization and solver, and whatever else sets this curve apart from others with those."""
    words = [WORDS[settings["discretization"]], *([settings["solver"]] if "solver" in settings else [])]
    rivals = [other for other in everyone if all(other.get(k) == settings.get(k) for k in ("discretization", "solver"))]
    for key, value in settings.items():
        follows = key.startswith("mesh.") and any(other["mesh"] != settings["mesh"] for other in rivals)
        distinct = {other.get(key) for other in rivals if not follows or other["mesh"] == settings["mesh"]}
        if len(distinct) > 1:
            words.append(f"{key}={value}")
    return ", ".join(words)


def ensembles(records: list[Record]) -> dict[str, Record]:
    """One record for each set of modes: that with supremizers and the largest M, where there is a choice."""
    groups = curves(records, ONLINE)
    return {
        label: max(group, key=lambda r: (r.settings["solver"] != "combined", r.metric("modes")))
        for label, group in groups.items()
    }
