"""Which columns of a queries file hold the quantities of a query, and in what units."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from runner.files.numerals import METRES

ALPHA, NU, MU = "\N{GREEK SMALL LETTER ALPHA}", "\N{GREEK SMALL LETTER NU}", "\N{GREEK SMALL LETTER MU}"
RADIAN = 180 / math.pi


@dataclass(frozen=True)
class Quantity:
    """`names` and `units` are spelled without case or punctuation. `units` gives the factor to degrees or SI.

    The best name comes first: beside `u_inf`, a column `speed` is the user's own. `resembles` matches the names
    of columns that are not read but may have been meant. Values may run to thousands if they are `large`, and never
    do if they are an `angle`. The cells of an `optional` one may be empty.
    """

    names: tuple[str, ...]
    units: dict[str, float]
    wanted_unit: str
    positive: bool = True
    resembles: str | None = None
    large: bool = False
    angle: bool = False
    optional: bool = False


QUANTITIES = {
    "alpha": Quantity(
        ("alpha", ALPHA, "alfa", "aoa", "angleofattack", "angle", "alphas", "angles"),
        dict.fromkeys(("", "deg", "degree", "degrees"), 1.0) | dict.fromkeys(("rad", "radian", "radians"), RADIAN),
        "deg or rad",
        positive=False,
        resembles=f"alpha|{ALPHA}|aoa|attack|incidence",
        angle=True,
    ),
    "u_inf": Quantity(
        ("uinf", "uinfty", "uinfinity", "vinf", "freestreamvelocity", "velocity", "speed", "u"),
        dict.fromkeys(("", "ms", "ms1", "mps", "msec"), 1.0),
        "m/s",
        resembles="speed|^vel|velocity|^[uv](inf|0|ref|free)",
    ),
    "reynolds": Quantity(
        ("reynolds", "reynoldsnumber", "re"),
        dict.fromkeys(("", "1"), 1.0),
        "no unit",
        resembles=r"reyn|^re(c|no|\d+)$",
        large=True,
    ),
    "viscosity": Quantity(
        ("viscosity", "kinematicviscosity", "nu", NU, "nuinf", f"{NU}inf", "kinvisc"),
        dict.fromkeys(("", "m2s", "m2s1"), 1.0),
        "m2/s",
        resembles=f"visc|vis.os|^(nu|mu|{NU}|{MU})(?!m|l|ss)",
    ),
    "chord": Quantity(("chord", "chordlength", "c"), {"": 1.0, **METRES}, "m", resembles="chord|^(c|cref|length)$"),
}
# Names for the speed that count only where no other column sets it: V may as well be a voltage.
LAST_NAMES_OF_SPEED = "vinfty", "airspeed", "windspeed", "v"
# Units that are known as such without brackets, so that "u_inf km/h" is refused and not passed over.
OTHER_UNITS = {
    *("kmh", "kph", "mph", "kt", "kts", "kn", "knots", "fts", "fps", "cms", "mms"),
    *("cst", "mm2s", "cm2s", "ft2s", "pas", "inch", "inches", "mrad", "percent", "million", "millions"),
}
# A name with such a unit ranks behind all others.
OTHER_UNIT_RANK = 100


@dataclass(frozen=True)
class Heading:
    """A column that holds a quantity. A lower rank is a more exact name."""

    column: int
    rank: int
    unit: str


def with_further(names: Sequence[str]) -> dict[str, Quantity]:
    """The usual quantities, and further plain numbers of either sign that go by one name each."""
    further = {name: Quantity((squeeze(name),), {"": 1.0}, "no unit", False, squeeze(name)) for name in names}
    return QUANTITIES | {name: quantity for name, quantity in further.items() if name not in QUANTITIES}


def find_quantities(cells: Sequence[str], quantities: dict[str, Quantity]) -> dict[str, list[Heading]]:
    """For each quantity that a header names, the columns with its best name: one, unless it is repeated."""
    found = {name: best for name, quantity in quantities.items() if (best := _best_headings(cells, quantity))}
    if "u_inf" not in found and "reynolds" not in found:
        found["u_inf"] = _best_headings(cells, replace(QUANTITIES["u_inf"], names=LAST_NAMES_OF_SPEED))
    elif "reynolds" in found:  # beside it, speed_kmh is the user's own
        found["u_inf"] = [heading for heading in found.get("u_inf", ()) if heading.rank < OTHER_UNIT_RANK]
    return {name: headings for name, headings in found.items() if headings}


def resembled(cell: str, quantities: dict[str, Quantity]) -> list[str]:
    """The quantities that a column of the user's own may have been meant to give."""
    name, _ = _split_unit(cell)
    return [key for key, quantity in quantities.items() if quantity.resembles and re.search(quantity.resembles, name)]


def is_unit(word: str) -> bool:
    """Whether a word of a header is the unit of the name before it."""
    unit = squeeze(word)
    known = unit in OTHER_UNITS or any(unit in quantity.units for quantity in QUANTITIES.values())
    return known and bool(unit) and not unit.isdigit()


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


def squeeze(text: str) -> str:
    """A name or unit without case, spaces or punctuation."""
    text = unicodedata.normalize("NFKC", text.replace("\N{MASCULINE ORDINAL INDICATOR}", "°"))
    return re.sub(r"[\W_]", "", text.lower().replace("°", "deg").replace("∞", "inf").replace("%", "percent"))


def _best_headings(cells: Sequence[str], quantity: Quantity) -> list[Heading]:
    headings = []
    for column, cell in enumerate(cells):
        name, unit = _split_unit(cell)
        for rank, known in enumerate(quantity.names):
            suffix = name.removeprefix(known)
            if name.startswith(known) and _fits(cell, known, suffix, unit, quantity):
                penalty = 0 if suffix in quantity.units else OTHER_UNIT_RANK
                headings.append(Heading(column, rank + penalty, unit or suffix))
    return [heading for heading in headings if heading.rank == min(other.rank for other in headings)]


def _fits(cell: str, known: str, suffix: str, unit: str, quantity: Quantity) -> bool:
    """Whether a cell that is a known name and a suffix names the quantity, as alpha_deg does and Re1 does not."""
    if known == "c":  # the chord only with a unit of length: not a bare c, and not the moment Cm
        return squeeze(unit) in METRES if not suffix else suffix in METRES and bool(re.match(r"c[\s/]", cell))
    return (suffix in quantity.units or suffix in OTHER_UNITS) and not suffix.isdigit()


def _split_unit(cell: str) -> tuple[str, str]:
    name, *unit = re.split(r"[(\[]", cell[:200], maxsplit=1)
    return squeeze(name), "".join(unit).strip(" )]")
