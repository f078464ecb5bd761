"""What task=predict does with a table of queries, whatever the kind of model."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runner.cases.queries.table import Queries
from runner.errors import ConvergenceError, InputError, QueryError
from runner.runtime.arrays import Array, Indices
from runner.tasks.job import Metrics
from runner.views.wording import counted

log = logging.getLogger(__name__)


@dataclass
class Counts:
    """Of `count` queries, those of the blocks that have been answered."""

    count: int
    failed: int = 0
    first_failed_line: int = 0
    extrapolated: int = 0
    answered_outside: int = 0
    unstable: int = 0
    off_branch: int = 0

    def add_block(self, lines: Indices, *, failed: Array, outside: Array, unstable: Array, off_branch: Array) -> None:
        if failed.any() and not self.failed:
            self.first_failed_line = int(lines[failed][0])
        self.failed += int(failed.sum())
        self.extrapolated += int(outside.sum())
        self.answered_outside += int((outside & ~failed).sum())
        self.unstable += int(unstable.sum())
        self.off_branch += int(off_branch.sum())

    @property
    def metrics(self) -> Metrics:
        return {"queries": self.count, "newton_failures": self.failed, "extrapolated": self.extrapolated}

    def report(self, failure_remedy: str) -> None:
        """Fails if no query has an answer."""
        if self.failed:
            fault = (
                f"{self.failed} of {self.count} queries did not converge, the first on line {self.first_failed_line}."
            )
            if self.failed == self.count:
                raise ConvergenceError(f"{fault} {failure_remedy}")
            log.warning("%s Their cells are empty. %s", fault, failure_remedy)
        answers = counted(self.count - self.failed, "answer")
        print(f"predictions.csv has {answers}, {self.answered_outside} of them by extrapolation.")


@contextmanager
def naming_the_line(queries: Queries, path: Path) -> Iterator[None]:
    """For a query of the block that a model refuses."""
    try:
        yield
    except QueryError as error:
        raise InputError(f"The queries file {path}, line {queries.lines[error.index or 0]}: {error.reason}") from None


def with_own_columns(answers: dict[str, Any], own: dict[str, list[str]]) -> dict[str, Any]:
    columns = dict(answers)
    for name, cells in own.items():
        while name in columns:  # such as a measured cl
            name += "_given"
        columns[name] = cells
    return columns
