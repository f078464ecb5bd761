"""The report's tables, and their CSV and LaTeX forms."""

import re
from dataclasses import dataclass
from math import isnan
from pathlib import Path

from runner.files.atomic import write_text
from runner.files.spreadsheet import write_csv
from runner.views.report.records import Curves, Record

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"} | {c: "\\" + c for c in "&%$#_{}"}
ERROR_COLUMNS = {
    "velocity, training": "train_velocity_error_mean",
    "velocity, test": "velocity_error_mean",
    "pressure, training": "train_pressure_error_mean",
    "pressure, test": "pressure_error_mean",
    "test failures": "newton_failures",
    "seconds a query": "online_seconds_mean",
}


@dataclass(frozen=True)
class Table:
    """Rows of text and floats. NaN is an empty cell. `best` holds the row and column of each marked cell."""

    name: str
    title: str
    caption: str
    header: list[str]
    rows: list[list[str | float]]
    best: frozenset[tuple[int, int]] = frozenset()

    def cells(self) -> list[list[str]]:
        return [[value if isinstance(value, str) else printed(value) for value in row] for row in self.rows]

    def write(self, folder: Path) -> None:
        write_csv(folder / f"{self.name}.csv", dict(zip(self.header, zip(*self.rows))))
        cells = [list(map(_latex, row)) for row in self.cells()]
        for row, column in self.best:
            cells[row][column] = rf"{{\bfseries\boldmath {cells[row][column]}}}"
        head, *body = (" & ".join(row) + r" \\" for row in [list(map(_latex, self.header)), *cells])
        lines = [rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}", r"\hline", head, r"\hline", *body]
        write_text(folder / f"{self.name}.tex", "\n".join([*lines, r"\hline", r"\end{tabular}", ""]))


def printed(value: float) -> str:
    """To three digits, but thousands in full."""
    if isnan(value):
        return ""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e6 else f"{value:.3g}"


def _latex(cell: str) -> str:
    if match := re.fullmatch(r"(-?[0-9.]+)e([-+][0-9]+)", cell):
        return rf"${match[1]} \cdot 10^{{{int(match[2])}}}$"
    return "".join(LATEX.get(character, character) for character in cell)


def error_table(curves: Curves) -> Table:
    """A row for each run, with the published value after ours where there is one."""
    records = [(label, record) for label, group in curves.items() for record in group]
    columns: dict[str, list[str | float]] = {
        "method": [label for label, _ in records],
        "M": [f"{record.metric('modes'):g}" for _, record in records],
    }
    for title, metric in ERROR_COLUMNS.items():
        columns[title] = [record.metric(metric) for _, record in records]
        if not all(map(isnan, theirs := [record.published(metric) for _, record in records])):
            columns[title.split(",")[0] + ", published"] = list(theirs)
    caption = "Mean relative errors over the points that converged. Training means are weighted as the samples are."
    return Table("errors", "Errors", caption, list(columns), [list(row) for row in zip(*columns.values())])


def table_by_size(curves: Curves, metric: str, name: str, title: str, caption: str) -> Table:
    """One metric with a column for each M, and a row for each method that has it."""
    sizes = sorted({record.metric("modes") for group in curves.values() for record in group})
    rows: list[list[str | float]] = []
    for label, group in curves.items():
        by_size = {record.metric("modes"): record for record in group}
        for suffix, read in (("", Record.metric), (", published", Record.published)):
            values = [read(by_size[size], metric) if size in by_size else float("nan") for size in sizes]
            if not all(map(isnan, values)):
                rows.append([label + suffix, *values])
    return Table(name, title, caption, ["method", *(f"M={size:g}" for size in sizes)], rows)
