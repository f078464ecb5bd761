"""The values of a case file, each with its place, so that a message can name the line and the key."""

import difflib
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from runner.errors import InputError
from runner.files.text import excerpt

LISTED_NAMES = 12  # in a message
LONGEST_NAME = 60


@dataclass(frozen=True)
class Place:
    """`source` is as "The case file pipe.yaml". A case from Python has no lines."""

    source: str
    key: str = ""
    line: int | None = None

    def error(self, fault: str) -> InputError:
        parts = self.source, f"line {self.line}" if self.line else "", self.key
        return InputError(f"{', '.join(part for part in parts if part)}: {fault}")

    def inside(self, key: str | int, line: int | None) -> "Place":
        """That of a key, or of an item of a list. Items count from 1."""
        step = f"[{key + 1}]" if isinstance(key, int) else f".{key[:LONGEST_NAME]}"
        return Place(self.source, (self.key + step).removeprefix("."), line)


@dataclass(frozen=True)
class Entry:
    """A scalar is always text, so that `no` and `1` may be names. `span` is where it stands in the file's text."""

    value: "str | list[Entry] | dict[str, Entry] | None"
    place: Place
    span: tuple[int, int] | None = None

    def error(self, fault: str) -> InputError:
        return self.place.error(fault)

    def text(self, wanted: str = "a name") -> str:
        if not isinstance(self.value, str) or not self.value.strip():
            raise self._wrong_kind(wanted)
        return self.value.strip()

    def name(self) -> str:
        name = self.text()
        if len(name) > LONGEST_NAME or not name.isprintable():
            raise self.error(f"{excerpt(name)} is no name. Use one line of at most {LONGEST_NAME} characters.")
        return name

    def choice(self, options: Collection[str], what: str) -> str:
        word = self.text(f"one of {listed(options)}")
        if word not in options:
            raise self.error(unknown(word, options, what))
        return word

    def items(self, wanted: str) -> list["Entry"]:
        if not isinstance(self.value, list):
            raise self._wrong_kind(wanted)
        return self.value

    def pair(self, wanted: str) -> tuple["Entry", "Entry"]:
        items = self.items(wanted)
        if len(items) != 2:
            hint = ", and write decimals with a point" if len(items) > 2 else ""
            raise self.error(f"the list has {len(items)} values, not 2. Give {wanted}{hint}.")
        return items[0], items[1]

    def named(self, wanted: str) -> dict[str, "Entry"]:
        """A mapping whose keys the user chooses. No value is an empty one."""
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            raise self._wrong_kind(wanted)
        return self.value

    def fields(self, required: Sequence[str] = (), optional: Sequence[str] = ()) -> dict[str, "Entry"]:
        """A mapping with these keys and no others."""
        allowed = [*required, *optional]
        found = self.named(f"keys with values, of {listed(allowed)}")
        for key, entry in found.items():
            if key not in allowed:
                raise entry.error(_unknown_key(key, allowed, has_value=entry.value is not None))
        for key in required:
            if key not in found:
                raise self.error(f"the key {key} is missing. Add it.")
        return found

    def one_of(self, keys: Collection[str]) -> str:
        """The only one of these keys that the mapping has."""
        present = [key for key in self.named(f"one of {listed(keys)}") if key in keys]
        if not present:
            raise self.error(f"a key is missing. Give one of {listed(keys)}.")
        if len(present) > 1:
            raise self.error(f"{present[0]} and {present[1]} do not go together. Keep one of them.")
        return present[0]

    def _wrong_kind(self, wanted: str) -> InputError:
        if isinstance(self.value, str):
            found = excerpt(self.value)
        else:
            found = "no value" if self.value is None else "a list" if isinstance(self.value, list) else "a mapping"
        return self.error(f"found {found}. Give {wanted}.")


def listed(names: Collection[str]) -> str:
    """The first few names, for a message."""
    shown = ", ".join(name[:LONGEST_NAME] for name in list(names)[:LISTED_NAMES])
    return shown + (f" and {len(names) - LISTED_NAMES} more" if len(names) > LISTED_NAMES else "")


def unknown(name: str, known: Collection[str], what: str) -> str:
    """The message for a name that is not among the known ones, with the nearest of those."""
    fault = f"{excerpt(name)} is no {what}."
    if not known:
        return f"{fault} There is none: add it, or give a number in its place."
    folded = {option.casefold(): option for option in known}
    if nearest := difflib.get_close_matches(name[:LONGEST_NAME].casefold(), folded, n=1):
        return f"{fault} Did you mean {folded[nearest[0]]}?"
    return f"{fault} Use one of {listed(known)}."


def _unknown_key(key: str, allowed: Collection[str], *, has_value: bool) -> str:
    if key[:1].isdigit():
        return f"{excerpt(key)} is no key here. If it follows a decimal comma, write a point instead."
    if key.partition(":")[0] in allowed:
        return f"{excerpt(key)} is no key here. Put a space after the colon."
    brackets = " If it is the second of two values, put both in brackets: [a, b]." * (not has_value)
    return unknown(key, allowed, "key here") + brackets
