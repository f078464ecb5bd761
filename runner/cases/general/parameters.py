"""The parameters of a case and the expressions that it defines, and their values at one point."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from runner.cases.general.entries import LONGEST_NAME, Entry, unknown
from runner.cases.general.terms import COORDINATES, LARGEST, Term, read_term
from runner.errors import InputError
from runner.files.numerals import PLAIN, plain_characters
from runner.files.text import excerpt
from symbolic.expressions import FUNCTIONS, NAME, NUMBER, PI

MAX_PARAMETERS = 30
MAX_DEFINITIONS = 200


@dataclass(frozen=True)
class Parameter:
    low: float
    high: float
    default: float


@dataclass(frozen=True)
class Variables:
    parameters: Mapping[str, Parameter]
    definitions: Mapping[str, Term]

    @property
    def names(self) -> list[str]:
        return [*self.parameters, *self.definitions]

    def point(self, at: Mapping[str, object]) -> dict[str, float]:
        """Every parameter's value: that of `at`, which may lie outside the range, or else the default."""
        point = {name: parameter.default for name, parameter in self.parameters.items()}
        for name, value in at.items():
            if name in self.definitions:
                raise InputError(f"at.{name}: the case defines it. Move it from define to parameters to set it.")
            if not point:
                raise InputError("at: the case has no parameters. Add them to its file, under parameters.")
            if name not in point:
                raise InputError(f"at: {unknown(str(name), point, 'parameter of the case')}")
            point[name] = _given_number(name, value)
        return point

    def values(self, point: Mapping[str, float]) -> dict[str, float]:
        """Those of the parameters and of the definitions."""
        values = dict(point)
        for name, term in self.definitions.items():
            values[name] = term.number(values)
        return values


def _given_number(name: str, value: object) -> float:
    if isinstance(value, str) and PLAIN.fullmatch(value.strip()):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _is_moderate(value):
        raise InputError(f"at.{name}: {excerpt(str(value))} is not one finite number. Give one, without a unit.")
    return float(value)


def _is_moderate(number: Any) -> bool:
    return bool(abs(number) <= LARGEST)


def read_variables(parameters: Entry, definitions: Entry) -> Variables:
    ranges = _with_checked_names(parameters, "name: [low, high] for each parameter", MAX_PARAMETERS)
    terms: dict[str, Term] = {}
    entries = _with_checked_names(definitions, "name: expression for each", MAX_DEFINITIONS)
    for name, entry in entries.items():
        if name in ranges:
            raise entry.error("a parameter has this name too. Rename one of them.")
        terms[name] = read_term(entry, [*ranges, *terms], below=entries)
    return Variables({name: _read_parameter(entry) for name, entry in ranges.items()}, terms)


def _with_checked_names(section: Entry, wanted: str, limit: int) -> dict[str, Entry]:
    entries = section.named(wanted)
    if len(entries) > limit:
        raise section.error(f"there are {len(entries)}, and the limit is {limit}. Use fewer.")
    for name, entry in entries.items():
        if name in (*COORDINATES, *PI, *FUNCTIONS):
            raise entry.error(f"{name} is taken, as x, y, t, pi and the functions are. Choose another name.")
        if not NAME.fullmatch(name) or len(name) > LONGEST_NAME:
            raise entry.error(
                f"an expression cannot use it. Use a letter, and then letters, digits or _: {LONGEST_NAME} at most."
            )
    return entries


def _read_parameter(entry: Entry) -> Parameter:
    if isinstance(entry.value, str):
        fixed = _read_number(entry)
        return Parameter(fixed, fixed, fixed)
    fields = entry.fields(["range"], ["default"]) if isinstance(entry.value, dict) else {"range": entry}
    low, high = map(_read_number, fields["range"].pair("[low, high]"))
    if low > high:
        raise fields["range"].error(f"the range runs down, from {low:g} to {high:g}. Give the low end first.")
    default = _read_number(fields["default"]) if "default" in fields else (low + high) / 2
    if not low <= default <= high:
        raise fields["default"].error(f"{default:g} is outside the range, {low:g} to {high:g}. Change one of them.")
    return Parameter(low, high, default)


def _read_number(entry: Entry) -> float:
    text = plain_characters(entry.text("a number"))
    number = float(text) if NUMBER.fullmatch(text[1:] if text[:1] in "+-" else text) else math.nan
    if not _is_moderate(number):
        remedy = "Give a plain one, as 0.5 or 1e-3, without a unit." + " Write a range as [low, high]." * ("," in text)
        raise entry.error(f"{excerpt(text)} is no finite number. {remedy}")
    return number
