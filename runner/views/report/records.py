"""Finished studies, and the curves that they form."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from runner.runtime.arrays import Array
from runner.views.headline import outputs_of_models
from runner.views.labels import short_settings
from runner.views.report import published
from runner.views.report.settings import Settings, effective, natural_order, separating_keys

SIZE = "M", "pod.tolerance"
METHOD = "discretization", "solver"
# Settings that leave the snapshots and their POD as they are.
ONLINE = (*SIZE, "rotation.order", "solver", "sizes", "test", "forces", "operators")
WORST_OUTPUT = "the worst output"  # in the name of a metric, it stands for the output whose figure is the greatest
WORDS = {"taylor_hood": "Taylor-Hood", "conforming": "Conforming"}


@dataclass(frozen=True, eq=False)
class Record:
    """A study's logged parameters and metrics.

    `artifact` gives a local path for one of its files, or None if it wrote no such file. `model` loads its model.
    """

    run_id: str
    logged: Settings
    metrics: dict[str, float]
    artifact: Callable[[str], Path | None] = lambda name: None
    model: Callable[[], Any] = lambda: None

    @cached_property
    def settings(self) -> dict[str, str]:
        return effective(self.logged)

    def metric(self, name: str) -> float:
        if WORST_OUTPUT in name:
            outputs = outputs_of_models([self.metrics]) or ["force"]
            return max(self.metrics.get(name.replace(WORST_OUTPUT, output), np.nan) for output in outputs)
        return self.metrics.get(name, np.nan)

    def published(self, name: str) -> float:
        return published.value(self.logged, name) or np.nan

    def table(self, name: str) -> dict[str, Array]:
        """The columns of one of its CSV files, or none if it has no such file."""
        if (path := self.artifact(name)) is None:
            return {}
        with path.open(encoding="utf-8", newline="") as file:
            return {head: np.array([float(c or "nan") for c in cells]) for head, *cells in zip(*csv.reader(file))}


Curves = dict[str, list[Record]]  # by label


def curves(records: list[Record], along: Iterable[str]) -> Curves:
    """Group the records that differ only in the settings `along` and their parts. Of equal runs the first counts."""
    moving = tuple(f"{key}." for key in along)
    groups: dict[tuple[tuple[str, str], ...], dict[str, Record]] = {}
    for record in records:
        fixed = tuple(item for item in record.settings.items() if not f"{item[0]}.".startswith(moving))
        groups.setdefault(fixed, {}).setdefault(str(record.settings), record)
    everyone = [dict(fixed) for fixed in groups]
    labelled: Curves = {}
    for settings, group in zip(everyone, groups.values()):
        label = _label(settings, everyone)
        while label in labelled:
            label += "'"
        labelled[label] = sorted(group.values(), key=lambda record: record.metric("modes"))
    return dict(sorted(labelled.items(), key=lambda item: natural_order(item[0])))


def _label(settings: Settings, everyone: list[dict[str, str]]) -> str:
    """What tells this curve from the others of its method, after the method if there are several."""
    method = {key: settings[key] for key in METHOD if key in settings}
    rivals = [other for other in everyone if method.items() <= other.items()]
    own = short_settings({key: settings[key] for key in separating_keys(rivals) if key in settings}, rivals, ", ")
    telling = [value for key, value in method.items() if any(other.get(key) != value for other in everyone)]
    words = [WORDS.get(value, value) for value in (telling if telling or own else method.values())]
    return ", ".join(filter(None, [*words, own]))


def ensembles(records: list[Record]) -> dict[str, Record]:
    """For each set of modes, the record with the largest M, and of a stable solver with supremizers if there is one."""
    plain = [record for record in records if record.settings["solver"] != "combined"]
    return {
        label: max(reversed(group), key=lambda record: record.settings["solver"] != "unstabilized")
        for label, group in curves(plain or records, ONLINE).items()
    }
