"""task=predict for a table of queries, which is read, answered and written a block at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.airfoil.domains import DOMAINS
from runner.cases.queries.table import Queries, QueriesFile, open_queries
from runner.errors import InputError, QueryError
from runner.files.spreadsheet import write_csv_blocks
from runner.results.airfoil.shape_columns import check_unread_columns
from runner.runtime.arrays import Array, Indices
from runner.studies.verdict import domain_note
from runner.tasks.answers import Subject, ordered_answers, warn_of_error, worst_error
from runner.tasks.job import Job, Metrics
from runner.tasks.query_tables import Counts, naming_the_line, with_own_columns
from runner.views.figures.polars import DRAWN, MAX_DRAWN, polar_figure
from runner.views.figures.style import plain, save
from runner.views.wording import counted, percent, shape_words

POLAR_ANGLES = 31
SPEEDS = {"u_inf", "reynolds"}


@dataclass
class _Tally(Counts):
    """What is kept of the blocks once they are written: counts, and a sample of the rows for the figure."""

    without_total: int = 0
    worst_error: float = 0.0
    worst_total: float = 0.0
    samples: dict[str, list[dict[str, Array]]] = field(default_factory=dict)  # by subject

    def add(self, subject: Subject, answers: dict[str, Any], lines: Indices) -> None:
        failed, outside = ~answers["converged"], answers["extrapolated"]
        unstable = ~answers.get("stable", np.True_) & ~outside
        self.add_block(lines, failed=failed, outside=outside, unstable=unstable, off_branch=answers["off_branch"])
        self.without_total += int((np.isnan(answers["total_error_estimate"]) & ~failed).sum())
        self.worst_error = np.fmax(self.worst_error, worst_error(answers))
        self.worst_total = np.fmax(self.worst_total, worst_error(answers, "total_error_estimate"))
        # Every nth row could fall in step with a grid of queries, so the rows are drawn by lot.
        drawn = np.random.default_rng(lines[0]).random(len(lines)) < MAX_DRAWN / self.count
        shape = np.reshape([answers[name] for name in subject.family.parameters], (-1, len(lines))).T
        columns = answers | {"unstable": unstable, "shape": shape}
        self.samples.setdefault(subject.label, []).append({name: columns[name][drawn] for name in DRAWN})

    def sample(self, label: str) -> dict[str, Array]:
        return {name: np.concatenate([part[name] for part in self.samples[label]]) for name in DRAWN}

    def accuracy(self) -> str:
        if self.without_total >= self.count - self.failed:
            return "The total error is unknown: it needs estimates, and a model that was trained with checks."
        rest = f", and unknown for {counted(self.without_total, 'answer')}" * bool(self.without_total)
        return f"The force's total error is up to about {percent(self.worst_total)}{rest}."


Blocks = Callable[[Subject], Iterable[tuple[Queries, dict[str, Any]]]]  # of queries, each with its answers


def answer_file(job: Job, subjects: list[Subject], keywords: dict[str, Any]) -> tuple[Metrics, str]:
    """Answer the queries file. `keywords` go to `model.solve` beside its columns."""
    path = Path(str(job.config.queries)).expanduser()
    with open_queries(
        path, further=list({name: 0 for subject in subjects for name in subject.model.parameters})
    ) as file:
        _check_given_once(file, keywords, path)
        for subject in subjects:
            fitted = subject.family.parameters if subject.fitted else ()
            check_unread_columns(subject.family, file.own, {*file.quantities, *keywords, *fitted})

        def blocks(subject: Subject) -> Iterator[tuple[Queries, dict[str, Any]]]:
            return ((queries, _answer(subject, queries, keywords, path)) for queries in file.blocks())

        return _write(job, subjects, blocks, file.count)


def answer_polars(job: Job, subjects: list[Subject], keywords: dict[str, Any]) -> tuple[Metrics, str]:
    """Answer at the angle that was given, or else across each model's angles."""
    count = 1 if "alpha" in keywords else POLAR_ANGLES

    def blocks(subject: Subject) -> Iterator[tuple[Queries, dict[str, Any]]]:
        angles = np.ravel(keywords.get("alpha", np.linspace(*subject.alpha_range, count)))
        yield Queries({}, np.arange(count) + 2, {}), ordered_answers(subject.solve(keywords | {"alpha": angles}))

    return _write(job, subjects, blocks, count)


def _write(job: Job, subjects: list[Subject], blocks: Blocks, count: int) -> tuple[Metrics, str]:
    """Write predictions.csv and polars.png, and return the metrics and the verdict."""
    tally = _Tally(count * len(subjects))
    # Models differ in what they know, and all rows need the same columns.
    names = (
        dict.fromkeys(name for subject in subjects for name in next(iter(blocks(subject)))[1]) if subjects[1:] else {}
    )

    def rows() -> Iterator[dict[str, Any]]:
        for subject in subjects:
            for queries, answers in blocks(subject):
                tally.add(subject, answers, queries.lines)
                size = len(queries.lines)
                texts = {"domain": [subject.model.domain] * size} | ({"model": [subject.label] * size} if names else {})
                yield with_own_columns({name: [None] * size for name in names} | answers | texts, queries.extra)

    write_csv_blocks(job.folder / "predictions.csv", rows())
    domains = list(dict.fromkeys(subject.model.domain for subject in subjects))
    samples = {label: tally.sample(label) for label in tally.samples}
    title = plain(subjects[0].title(samples[subjects[0].label]["shape"])) if len(subjects) == 1 else "Polars"
    title += f", in {' and in '.join(DOMAINS[name].words for name in domains)}"
    misfit = shape_words(max(subject.fitted.error if subject.fitted else 0.0 for subject in subjects))
    save(polar_figure(samples, title, tally.accuracy() + misfit), job.folder / "polars.png")
    warn_of_error(tally.worst_error, tally.off_branch)
    tally.report(subjects[0].model.failure_remedy)
    shedding = f" At {counted(tally.unstable, 'point')} the flow is unstable: it sheds vortices." * bool(tally.unstable)
    return tally.metrics, "\n".join([tally.accuracy() + shedding + misfit, *map(domain_note, domains)])


def _check_given_once(file: QueriesFile, keywords: dict[str, Any], path: Path) -> None:
    for column in file.quantities:
        for key in keywords:
            if key == column or {key, column} == SPEEDS:
                what = "the speed" if key in SPEEDS else f"the {key}"
                raise InputError(f"Both {key}= and a column of {path} give {what}. Drop {key}=, or rename the column.")


def _answer(subject: Subject, queries: Queries, keywords: dict[str, Any], path: Path) -> dict[str, Any]:
    with naming_the_line(queries, path):
        try:
            return ordered_answers(subject.solve(keywords | queries.values))
        except QueryError:
            raise
        except InputError as error:
            columns = ", ".join(queries.values)
            advice = "What it leaves out can go on the command line, as in u_inf=5."
            raise InputError(f"{error} The queries file {path} gives {columns}. {advice}") from None
