"""Which columns of a queries file hold the angle, the speed, the viscosity and the Reynolds number."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

ALPHA, NU = "\N{GREEK SMALL LETTER ALPHA}", "\N{GREEK SMALL LETTER NU}"
# Best name first: beside `u_inf`, a column `speed` is the user's own.
NAMES = {
    "alpha": ("alpha", ALPHA, "alfa", "aoa", "angleofattack", "angle"),
    "u_inf": ("uinf", "uinfty", "uinfinity", "vinf", "freestreamvelocity", "velocity", "speed", "u"),
    "viscosity": ("viscosity", "kinematicviscosity", "nu", NU),
    "reynolds": ("reynolds", "reynoldsnumber", "re"),
}
RADIAN = 180 / math.pi
# Unit, without punctuation -> factor. Other units are refused: a model has no scale to convert them to.
UNITS = {
    "alpha": dict.fromkeys(("", "deg", "degree", "degrees"), 1.0) | dict.fromkeys(("rad", "radian", "radians"), RADIAN),
    "u_inf": dict.fromkeys(("", "ms", "ms1", "mps", "msec"), 1.0),
    "viscosity": dict.fromkeys(("", "m2s", "m2s1"), 1.0),
    "reynolds": dict.fromkeys(("", "1"), 1.0),
}


@dataclass(frozen=True)
class Heading:
    """A column that holds a quantity. A lower rank is a more exact name."""

    column: int
    rank: int
    unit: str


def find_quantities(cells: Sequence[str]) -> dict[str, list[Heading]]:
    """For each quantity that a header names, the columns with its best name: one, unless it is repeated."""
    found: dict[str, list[Heading]] = {}
    for column, cell in enumerate(cells):
        name, unit = _split_unit(cell)
        for quantity, names in NAMES.items():
            for rank, known in enumerate(names):
                # A unit may follow without brackets, as in alpha_deg; Re1 is another name, though.
                suffix = name.removeprefix(known)
                if name.startswith(known) and suffix in UNITS[quantity] and not suffix.isdigit():
                    found.setdefault(quantity, []).append(Heading(column, rank, unit or suffix))
    best = {quantity: min(heading.rank for heading in found[quantity]) for quantity in found}
    return {quantity: [h for h in found[quantity] if h.rank == best[quantity]] for quantity in found}


def unit_factor(quantity: str, unit: str) -> float | None:
    """What turns a value in the unit into degrees or SI, or None for a unit that is not taken."""
    return UNITS[quantity].get(_squeeze(unit))


def unique_names(names: Sequence[str]) -> list[str]:
    """The names, with _2, _3 and so on after repeats."""
    taken, result = set(names), []
    counts: dict[str, int] = {}
    for name in names:
        unique = name
        if name in counts:
            while unique in taken:
                counts[name] += 1
                unique = f"{name}_{counts[name]}"
            taken.add(unique)
        counts.setdefault(name, 1)
        result.append(unique)
    return result


def _split_unit(cell: str) -> tuple[str, str]:
    name, *unit = re.split(r"[(\[]", cell[:200], maxsplit=1)
    return _squeeze(name), "".join(unit).strip(" )]")


def _squeeze(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("\N{MASCULINE ORDINAL INDICATOR}", "°"))
    return re.sub(r"[\W_]", "", text.lower().replace("°", "deg").replace("∞", "inf"))
