"""The quantities that a model takes from a table, and how a header names them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from runner.cases.queries.headings import Heading, Quantity, find_quantities, is_unit, squeeze, with_further

SPEEDS = "u_inf", "reynolds"
THOUSAND = 1000
WITHOUT_SIZE = "", "1", "deg", "degree", "degrees"  # units that a case has no key for


class Vocabulary(Protocol):
    """`leading` is the quantity that a bare list of numbers gives, if any. Of `rivals`, one alone may be given."""

    @property
    def quantities(self) -> dict[str, Quantity]: ...

    @property
    def leading(self) -> str | None: ...

    @property
    def rivals(self) -> tuple[str, ...]: ...

    @property
    def example(self) -> str:
        """Of a header."""

    def find(self, cells: Sequence[str]) -> dict[str, list[Heading]]:
        """For each quantity that a header names, the columns with its best name: one, unless it is repeated."""

    def is_unit(self, word: str) -> bool: ...


class AirfoilVocabulary:
    """`further` names numeric columns beyond those of the flow, such as thickness."""

    leading, rivals, example = "alpha", SPEEDS, "alpha,u_inf or alpha,reynolds"

    def __init__(self, further: Sequence[str] = ()) -> None:
        self.quantities = with_further(further)

    def find(self, cells: Sequence[str]) -> dict[str, list[Heading]]:
        return find_quantities(cells, self.quantities)

    def is_unit(self, word: str) -> bool:
        return is_unit(word)


@dataclass(frozen=True)
class CaseVocabulary:
    """A case's parameters. They have no units of their own, so a column may name only one of the case's."""

    quantities: dict[str, Quantity]
    leading: str | None
    example: str
    rivals: tuple[str, ...] = ()

    @classmethod
    def of(cls, ranges: Mapping[str, tuple[float, float]], units: Iterable[str]) -> "CaseVocabulary":
        known = dict.fromkeys([*WITHOUT_SIZE, *_spellings(units)], 1.0)
        wanted = "the unit that the case has for it, and name that or none"
        quantities = {
            name: Quantity((squeeze(name),), known, wanted, positive=False, large=max(-low, high) >= THOUSAND)
            for name, (low, high) in ranges.items()
        }
        free = [name for name, (low, high) in ranges.items() if low < high]
        return cls(quantities, leading=free[0] if len(free) == 1 else None, example=",".join(free))

    def find(self, cells: Sequence[str]) -> dict[str, list[Heading]]:
        """Case and punctuation do not count, unless they are all that tells two parameters or two columns apart."""
        alike = Counter(map(squeeze, self.quantities))
        loose = {squeeze(name): name for name in self.quantities if alike[squeeze(name)] == 1 and squeeze(name)}
        found: dict[str, list[Heading]] = {}
        for column, cell in enumerate(cells):
            for words, unit in self._readings(cell[:200].strip()):
                if name := words if words in self.quantities else loose.get(squeeze(words)):
                    found.setdefault(name, []).append(Heading(column, rank=int(words != name), unit=unit))
                    break
        least = {name: min(each.rank for each in headings) for name, headings in found.items()}
        return {name: [each for each in headings if each.rank == least[name]] for name, headings in found.items()}

    def is_unit(self, word: str) -> bool:
        if word in self.quantities:
            return False
        own = any(squeeze(word) in quantity.units for quantity in self.quantities.values())
        return is_unit(word) or (own and bool(squeeze(word)) and not squeeze(word).isdigit())

    def _readings(self, cell: str) -> Iterator[tuple[str, str]]:
        """Each way to take a cell as a name and a unit."""
        name, *bracketed = re.split(r"[(\[]", cell, maxsplit=1)
        yield name.strip(), "".join(bracketed).strip(" )]")
        for gap in re.finditer(r"\s+in\s+|[\s_/,]+", cell):
            if self.is_unit(cell[gap.end() :]):
                yield cell[: gap.start()], cell[gap.end() :]


def _spellings(units: Iterable[str]) -> Iterator[str]:
    """With micro as either of its letters."""
    for unit in map(squeeze, units):
        micro = unit[:1] in ("u", "\N{GREEK SMALL LETTER MU}")
        yield from (f"u{unit[1:]}", f"\N{GREEK SMALL LETTER MU}{unit[1:]}") if micro else (unit,)
