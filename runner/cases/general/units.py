"""The units of a case. pint is loaded only for a case that names one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from runner.cases.general.entries import Entry
from runner.files.text import excerpt

LONGEST_UNIT = 40
# The SI unit of each kind, and then others that a message may suggest.
KINDS = {
    "length": ("m", "mm", "um", "inch"),
    "velocity": ("m/s", "mm/s", "cm/s"),
    "flow_rate": ("m^3/s", "L/min", "mL/min", "uL/min"),
    "pressure": ("Pa", "mbar", "mmHg", "psi"),
    "force": ("N", "mN", "nN"),
    "viscosity": ("Pa s", "mPa s", "cP"),
    "density": ("kg/m^3", "g/cm^3"),
    "kinematic_viscosity": ("m^2/s", "mm^2/s", "cSt"),
    "torque": ("N m", "mN mm"),
}
KEYS = "length", "velocity", "flow_rate", "pressure", "force", "viscosity", "density", "kinematic_viscosity"
SPELLING = str.maketrans("\u00b5\u03bc\u00b7\u22c5.\u207b\u00b9\u00b2\u00b3\u2212", "uu   -123-")
FACTOR = re.compile(r"([A-Za-z_]+(?:2O)?)(?:\^?(-?[1-9])|\^\((-?[1-9])\))?(?![\w^])")


@dataclass(frozen=True)
class Unit:
    """`size` is in SI units."""

    label: str
    size: float = 1.0


Units = Mapping[str, Unit]


def read_units(section: Entry, *, kinematic: bool) -> Units:
    """The unit of every kind. `viscosity` is that of the viscosity which the fluid is given by."""
    units = {kind: Unit(examples[0]) for kind, examples in KINDS.items()}
    for key, entry in section.fields(optional=KEYS).items():
        kind = "kinematic_viscosity" if key == "viscosity" and kinematic else key
        units[kind] = read_unit(entry, kind)
    force, length = units["force"], units["length"]
    return units | {"torque": Unit(f"{force.label} {length.label}", force.size * length.size)}


def read_unit(entry: Entry, kind: str) -> Unit:
    label = entry.text("a unit")
    remedy = f"Use a unit of {_words(kind)}, such as {', '.join(KINDS[kind])}."
    quantity = _quantity(label)
    if quantity is None:
        raise entry.error(f"{excerpt(label)} is no known unit. {remedy}")
    if not quantity.is_compatible_with(KINDS[kind][0]):
        other = next((other for other, units in KINDS.items() if quantity.is_compatible_with(units[0])), None)
        fault = f"is a unit of {_words(other)}" if other else "is a unit of another kind"
        raise entry.error(f"{excerpt(label)} {fault}. {remedy}")
    return Unit(label, float(quantity.to(KINDS[kind][0]).magnitude))


def _words(kind: str) -> str:
    return kind.replace("_", " ")


def _quantity(label: str) -> Any:
    """One of that unit, or None. pint would work out any power, so only those of one digit reach it."""
    text = re.sub(r"(?<=[A-Za-z])-(?=[A-Za-z])", " ", label.translate(SPELLING).replace("**", "^"))
    if len(text) > LONGEST_UNIT or FACTOR.sub("", text).strip(" */()"):
        return None
    text = FACTOR.sub(lambda factor: f"({factor[1]}^{factor[2] or factor[3] or 1})", text)
    registry = _registry()
    try:
        return registry.Quantity(1.0, registry.parse_units(re.sub(r"\)\s*\(", ")*(", text)))
    except Exception:  # pint's parser lets errors of many types through
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
