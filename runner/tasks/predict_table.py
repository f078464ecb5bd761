"""task=predict for a queries file, which is read, answered and written a block at a time."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.queries.table import Queries, QueriesFile, open_queries
from runner.errors import ConvergenceError, InputError, QueryError
from runner.files.spreadsheet import write_csv_blocks
from runner.results.model import Model
from runner.runtime.arrays import Array, Indices
from runner.tasks.answers import ordered_answers, warn_of_error, worst_error
from runner.tasks.job import Job, Metrics
from runner.views.figures.polars import MAX_DRAWN, polar_figure
from runner.views.figures.style import save

DRAWN = "alpha", "reynolds", "cl", "cd", "cm", "extrapolated"
SPEEDS = {"u_inf", "reynolds"}

log = logging.getLogger(__name__)


@dataclass
class _Tally:
    """What is kept of the blocks once they are written: counts, and a sample of the rows for the figure."""

    count: int
    failed: int = 0
    first_failed_line: int = 0
    extrapolated: int = 0
    answered_outside: int = 0
    worst_error: float = 0.0
    samples: list[dict[str, Array]] = field(default_factory=list)

    def add(self, answers: dict[str, Any], lines: Indices) -> None:
        failed, outside = ~answers["converged"], answers["extrapolated"]
        if failed.any() and not self.failed:
            self.first_failed_line = int(lines[failed][0])
        self.failed += int(failed.sum())
        self.extrapolated += int(outside.sum())
        self.answered_outside += int((outside & ~failed).sum())
        self.worst_error = max(self.worst_error, worst_error(answers))
        # Every nth row could fall in step with a grid of queries, so the rows are drawn by lot.
        drawn = np.random.default_rng(lines[0]).random(len(lines)) < MAX_DRAWN / self.count
        self.samples.append({name: answers[name][drawn] for name in DRAWN})

    def sample(self) -> dict[str, Array]:
        return {name: np.concatenate([part[name] for part in self.samples]) for name in DRAWN}


def answer_table(job: Job, model: Model, keywords: dict[str, Any]) -> Metrics:
    """Write predictions.csv and polars.png. `keywords` go to `model.solve` beside the file's columns."""
    path = Path(str(job.config.queries)).expanduser()
    with open_queries(path, further=list(model.parameters)) as file:
        _check_given_once(file, keywords, path)
        tally = _Tally(file.count)

        def blocks() -> Iterator[dict[str, Any]]:
            for queries in file.blocks():
                answers = _answer(model, queries, keywords, path)
                tally.add(answers, queries.lines)
                yield _with_own_columns(answers, queries.extra)

        write_csv_blocks(job.folder / "predictions.csv", blocks())
    save(polar_figure(model.name, tally.sample()), job.folder / "polars.png")
    metrics: Metrics = {"queries": tally.count, "newton_failures": tally.failed, "extrapolated": tally.extrapolated}
    job.write_metrics(metrics)
    _report(tally, model)
    return metrics


def _check_given_once(file: QueriesFile, keywords: dict[str, Any], path: Path) -> None:
    for column in file.quantities:
        for key in keywords:
            if key == column or {key, column} == SPEEDS:
                what = "the speed" if key in SPEEDS else f"the {key}"
                raise InputError(f"Both {key}= and a column of {path} give {what}. Drop {key}=, or rename the column.")


def _answer(model: Model, queries: Queries, keywords: dict[str, Any], path: Path) -> dict[str, Any]:
    arguments: dict[str, Any] = keywords | queries.values
    try:
        return ordered_answers(model.solve(**arguments))
    except QueryError as error:
        raise InputError(f"The queries file {path}, line {queries.lines[error.index or 0]}: {error.reason}") from None
    except InputError as error:
        columns = ", ".join(queries.values)
        advice = "What it leaves out can go on the command line, as in u_inf=5."
        raise InputError(f"{error} The queries file {path} gives {columns}. {advice}") from None


def _with_own_columns(answers: dict[str, Any], own: dict[str, list[str]]) -> dict[str, Any]:
    columns = dict(answers)
    for name, cells in own.items():
        while name in columns:  # such as a measured cl
            name += "_given"
        columns[name] = cells
    return columns


def _report(tally: _Tally, model: Model) -> None:
    warn_of_error(tally.worst_error)
    if tally.failed:
        fault = (
            f"{tally.failed} of {tally.count} queries did not converge, the first on line {tally.first_failed_line}."
        )
        if tally.failed == tally.count:
            raise ConvergenceError(f"{fault} {model.failure_remedy}")
        log.warning("%s Their cells are empty. %s", fault, model.failure_remedy)
    print(
        f"predictions.csv has {tally.count - tally.failed} answers, {tally.answered_outside} of them by extrapolation."
    )
