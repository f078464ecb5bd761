"""The rows under the header of a queries file, each with one cell for each name."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from statistics import fmean, median

from runner.cases.queries.header import COMMENT, Header, LineError
from runner.files.numerals import parse_number

Record = tuple[int, list[str]]

RULE = re.compile(r"[\s|+:,;]*[-=_]{2,}[-=_\s|+:,;]*")
TOTALS = {"total", "totals", "subtotal", "sub-total", "grand total", "sum", "summe", "gesamt", "totaal", "totale"}
STATISTICS: dict[str, Callable[[list[float]], float]] = {
    **dict.fromkeys(("average", "avg", "mean"), fmean),
    **dict.fromkeys(("min", "minimum"), min),
    **dict.fromkeys(("max", "maximum"), max),
    "median": median,
}
SUMMARISED_ROWS = 10_000
REMARK = re.compile(r"notes?|comments?|remarks?|description|", re.IGNORECASE)


def split_records(lines: Iterable[str], header: Header) -> Iterator[Record]:
    """The first line and the cells of each row. A quoted cell may span lines."""
    start = 0  # 0 between rows
    labelled = min(header.columns.values()) > 0

    def is_comment(line: str) -> bool:
        # In a leading column of the user's own, #12 is a label.
        is_label = labelled and re.match(r'"?#\w', line) and _has_number(header.split(line[:100_000]), header)
        return bool(COMMENT.match(line)) and not is_label

    def content() -> Iterator[str]:
        nonlocal start
        for number, line in islice(enumerate(lines, 1), header.line, None):
            if not start:
                if ("#" in line and is_comment(line)) or (number <= header.line + 3 and RULE.fullmatch(line[:10_000])):
                    continue
                start = number
            yield line + "\n"
        if start:
            raise LineError(start, "a quote is opened and never closed. Close or remove it.")

    if header.spaced:
        rows: Iterator[list[str]] = map(header.split, content())
    else:
        rows = csv.reader(content(), delimiter=header.delimiter, skipinitialspace=header.padded)
    try:
        for cells in rows:
            if "".join(cells).strip():
                yield start, cells
            start = 0
    except csv.Error:
        raise LineError(start, "a cell is too long, or a quote is never closed. Correct the row.") from None


def without_summaries(records: Iterable[Record], header: Header, skipped: list[int]) -> Iterator[Record]:
    """The records but for a spreadsheet's totals and averages, whose lines are added to `skipped`."""
    above: deque[list[str]] = deque(maxlen=SUMMARISED_ROWS)
    for line, cells in records:
        label = (cells[0] or next(cell for cell in cells if cell)).strip(" :*").lower()
        if label in TOTALS or (label in STATISTICS and _is_statistic(label, cells, above, header)):
            skipped.append(line)
        else:
            above.append(cells)
            yield line, cells


def fitted(records: Iterable[Record], header: Header) -> Iterator[Record]:
    """The records, filled to the header's length. A row is refused if a cell may stand under the wrong name."""
    width = len(header.cells)
    named = max(i + 1 for i, name in enumerate(header.cells) if name)
    doubtful: Record | None = None
    any_full = False
    for line, cells in records:
        if len(cells) < named:
            if header.spaced and not _lacks_only_remarks(cells, header):
                raise _length_error(line, cells, header)
            if doubtful is None and _may_be_shifted(cells, header):
                doubtful = line, cells
        elif len(cells) > width and "".join(cells[width:]).strip():
            raise _length_error(line, cells, header)
        else:
            any_full = True
        yield line, cells if len(cells) == width else (cells + [""] * width)[:width]
    # Some programs leave out a row's last empty cells, but a column that no row reaches is a misplaced name.
    if doubtful and not any_full:
        raise _length_error(*doubtful, header)


def _has_number(cells: list[str], header: Header) -> bool:
    column = next(iter(header.columns.values()))
    return column < len(cells) and parse_number(cells[column]) is not None


def _is_statistic(label: str, cells: list[str], above: deque[list[str]], header: Header) -> bool:
    """Whether a row holds that statistic of the rows above. If not, it is a case with such a name."""
    for column in header.columns.values():
        own, *others = (parse_number(row[column]) if column < len(row) else None for row in (cells, *above))
        values = [value for value in others if value is not None]
        if own is not None and (len(values) < 2 or abs(own - STATISTICS[label](values)) > _rounding(cells[column])):
            return False
    return True


def _rounding(number: str) -> float:
    """Half a unit of the last decimal."""
    decimals = re.search(r"[.,](\d+)", number)
    return 1e-12 + 0.5 * 10.0 ** -len(decimals[1] if decimals else "")


def _lacks_only_remarks(cells: list[str], header: Header) -> bool:
    """Between spaces an empty cell leaves no trace, so only a closing remark may be missing."""
    return all(REMARK.fullmatch(name) for name in header.cells[len(cells) :]) and not _may_be_shifted(cells, header)


def _may_be_shifted(cells: list[str], header: Header) -> bool:
    """Whether a number stands in a column of the user's own ahead of a quantity, to which it may belong."""
    used = set(header.columns.values())
    return any(parse_number(cell) is not None for i, cell in enumerate(cells[: max(used)]) if i not in used)


def _length_error(line: int, cells: list[str], header: Header) -> LineError:
    if header.spaced:
        remedy = "Divide the cells by commas or tabs, or fill every cell and put quotes round those with a space."
    else:
        remedy = f"Give every column a name and a cell, and put quotes round a cell that holds {header.delimiter!r}."
    return LineError(line, f"the row has {len(cells)} cells and the header {len(header.cells)}. {remedy}")
