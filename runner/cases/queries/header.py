"""Where the table of a queries file begins, and how its lines divide into cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from runner.cases.queries.headings import Heading
from runner.cases.queries.vocabulary import Vocabulary
from runner.files.numerals import parse_number
from runner.files.text import excerpt

HEADER_WITHIN = 200
# In a table that is aligned with two or more spaces, a name may hold single ones.
SPACE, SPACES = " ", "  "
DELIMITERS = ("\t", ";", ",", "|", SPACE, SPACES)
# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
COMMENT = re.compile(r'\s*"?#(?!N/A|NV\b|NAME\?|[A-Z/0]+!|#*\s*[,;\t]\s*[-+.0-9])')


class LineError(Exception):
    """The number of a line, and what is wrong there with the remedy."""


@dataclass(frozen=True)
class Header:
    """`line` is 0 for a bare list of numbers. `padded` says that a space follows each delimiter."""

    line: int
    delimiter: str
    padded: bool
    cells: list[str]
    quantities: dict[str, list[Heading]]

    @property
    def spaced(self) -> bool:
        return self.delimiter in (SPACE, SPACES)

    @property
    def columns(self) -> dict[str, int]:
        return {name: headings[0].column for name, headings in self.quantities.items()}

    def split(self, line: str) -> list[str]:
        """The cells of a row that stands on one line."""
        cells = _split(line, self.delimiter)
        return _split(line, SPACE) if self.delimiter == SPACES and len(cells) != len(self.cells) else cells


def find_header(lines: list[str], vocabulary: Vocabulary) -> Header:
    """Of a file's first lines, the one that most looks like the header of the queries."""
    lines = [line[:100_000] for line in lines]
    best = max(_candidates(lines, vocabulary), key=lambda header: _likeness(header, lines, vocabulary), default=None)
    in_prose = best is not None and best.spaced and len(best.cells) > 1  # as in "# angles to try"
    if (leading := vocabulary.leading) and _is_bare_list(lines) and (best is None or in_prose):
        return Header(0, "\t", False, [leading], vocabulary.find([leading]))
    if best is None:
        fault = f"no column is named {leading or 'for a parameter'} in {excerpt(lines[0])} or below it."
        raise LineError(1, f"{fault} Begin the table with a header such as {vocabulary.example}.")
    _check(best, vocabulary)
    return best


def _candidates(lines: list[str], vocabulary: Vocabulary) -> Iterator[Header]:
    """Each way to read a line as a header that names a quantity."""
    for number, line in enumerate(lines, 1):
        if not re.search(r"[^\W\deE]|(?<![\d.])[eE]", line):  # numbers only
            continue
        # NumPy writes the header as a comment.
        names = re.sub(r"^\s*#+ *(?=\w)", "", line)
        for delimiter in DELIMITERS:
            cells = _names(names, delimiter, vocabulary)
            if found := vocabulary.find(cells):
                yield Header(number, delimiter, f"{delimiter} " in names, cells, found)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
    if delimiter == SPACE:
        if '"' not in line:
            return line.split()
        line = line.replace("\t", " ").strip()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _names(line: str, delimiter: str, vocabulary: Vocabulary) -> list[str]:
    """The cells of a header. Where spaces divide them, a unit stays with the name before it."""
    if delimiter not in (SPACE, SPACES):
        return _split(line, delimiter)
    names: list[str] = []
    for cell in _split(line, delimiter):
        in_brackets = bool(names) and len(re.findall(r"[(\[]", names[-1])) > len(re.findall(r"[)\]]", names[-1]))
        # Cm is the moment, and a lone m may be a mass.
        bare_unit = vocabulary.is_unit(cell) and (
            cell.lower() not in ("cm", "m") or names[-1:] in (["chord"], ["Chord"], ["c"])
        )
        if names and (in_brackets or bare_unit or cell.startswith(("(", "["))):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _likeness(header: Header, lines: list[str], vocabulary: Vocabulary) -> tuple[int, ...]:
    """A title or a comment can hold the same words as a header, but no numbers stand under those words."""
    row = _first_row(header, lines, vocabulary)
    below = [row[i].removesuffix("°") for i in header.columns.values() if i < len(row)]
    numbers_below = any(parse_number(cell) is not None for cell in below)
    uncommented = not COMMENT.match(lines[header.line - 1])
    # Spaces are taken to divide cells only where no other delimiter finds as much.
    fits = not header.spaced or len(row) == len(header.cells)
    return numbers_below, vocabulary.leading in header.quantities, uncommented, len(header.quantities), fits


def _first_row(header: Header, lines: list[str], vocabulary: Vocabulary) -> list[str]:
    """The cells of the next line that is more than a comment, a rule or units."""
    for line in lines[header.line :]:
        cells = header.split(line)
        if not COMMENT.match(line) and any(re.search(r"\w", cell) and not vocabulary.is_unit(cell) for cell in cells):
            return cells
    return []


def _is_bare_list(lines: list[str]) -> bool:
    """Whether the file begins with one number a line. With a comma, that could be two."""
    content = [line for line in lines if line.strip() and not COMMENT.match(line)][:3]
    return bool(content) and all(re.fullmatch(r"\s*[^\s,]+\s*", x) and parse_number(x) is not None for x in content)


def _check(header: Header, vocabulary: Vocabulary) -> None:
    if len(rivals := [name for name in vocabulary.rivals if name in header.quantities]) > 1:
        raise LineError(header.line, f"{' and '.join(rivals)} both set the speed. Remove or rename one of them.")
    for name, (first, *others) in header.quantities.items():
        if others:
            both = f"columns {first.column + 1} and {others[0].column + 1}"
            raise LineError(header.line, f"{both} both give {name}. Remove or rename one of them.")
