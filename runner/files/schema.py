"""Schemas that give a file's entries names of their own, so that renaming a field in the code cannot change a file."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from runner.runtime.arrays import Array

Entries = dict[str, Array]


class Schema(Protocol):
    """Stores a value under a name, and under names that continue it after a dot."""

    def write(self, value: Any, name: str) -> Entries: ...

    def read(self, entries: Entries, name: str, given: Mapping[str, Any]) -> Any:
        """`given` are the values of fields that are not stored, by the names that records ask for."""


@dataclass(frozen=True)
class Plain:
    """One entry."""

    decode: Callable[[Array], Any] = np.asarray
    encode: Callable[[Any], Any] = np.asarray

    def write(self, value: Any, name: str) -> Entries:
        return {name: np.asarray(self.encode(value), order="C")}

    def read(self, entries: Entries, name: str, given: Mapping[str, Any]) -> Any:
        return self.decode(entries[name])


ARRAY, NUMBER, FLAG, TEXT = Plain(), Plain(float), Plain(bool), Plain(str)
JSON = Plain(lambda entry: json.loads(str(entry)), json.dumps)
COUNT = Plain(int)
BYTES = Plain(lambda entry: entry.tobytes(), lambda value: np.frombuffer(value, np.uint8))


def as_json(decode: Callable[[Any], Any], encode: Callable[[Any], Any] = lambda value: value) -> Plain:
    """One entry of JSON, for a value that these turn from and into lists, dicts, numbers and text."""
    return Plain(lambda entry: decode(json.loads(str(entry))), lambda value: json.dumps(encode(value)))


@dataclass(frozen=True)
class Maybe:
    """None is stored as no entry."""

    inner: Schema

    def write(self, value: Any, name: str) -> Entries:
        return {} if value is None else self.inner.write(value, name)

    def read(self, entries: Entries, name: str, given: Mapping[str, Any]) -> Any:
        present = any(key == name or key.startswith(f"{name}.") for key in entries)
        return self.inner.read(entries, name, given) if present else None


class Record:
    """An object of a class. Each keyword is a stored name, and its value a schema, or (field, schema) if the field has
    another name than that. `shared` are fields that are stored once, elsewhere."""

    def __init__(self, cls: type, shared: tuple[str, ...] = (), /, **parts: Schema | tuple[str, Schema]) -> None:
        self.cls, self._shared = cls, shared
        self._parts = {stored: part if isinstance(part, tuple) else (stored, part) for stored, part in parts.items()}
        self._check: Callable[[Any], None] = lambda value: None

    def checked_by(self, check: Callable[[Any], None]) -> "Record":
        """The check raises a ValueError for an object that was read and cannot be used."""
        self._check = check
        return self

    def write(self, value: Any, name: str) -> Entries:
        entries: Entries = {}
        for stored, (field, schema) in self._parts.items():
            entries |= schema.write(getattr(value, field), _joined(name, stored))
        return entries

    def read(self, entries: Entries, name: str, given: Mapping[str, Any]) -> Any:
        parts = self._parts.items()
        values = {field: schema.read(entries, _joined(name, stored), given) for stored, (field, schema) in parts}
        self._check(value := self.cls(**values, **{field: given[field] for field in self._shared}))
        return value


@dataclass(frozen=True)
class Deferred:
    """The record of this name in a module, which is imported only for a file that holds one."""

    module: str
    name: str

    @cached_property
    def _record(self) -> Record:
        record: Record = getattr(import_module(self.module), self.name)
        return record

    @property
    def cls(self) -> type:
        return self._record.cls

    def write(self, value: Any, name: str) -> Entries:
        return self._record.write(value, name)

    def read(self, entries: Entries, name: str, given: Mapping[str, Any]) -> Any:
        return self._record.read(entries, name, given)


class OneOf:
    """One of several records, told apart by the entry `kind`."""

    def __init__(self, **records: Record | Deferred) -> None:
        self.records = records

    def write(self, value: Any, name: str) -> Entries:
        kind = next(kind for kind, record in self.records.items() if type(value) is record.cls)
        return {_joined(name, "kind"): np.array(kind), **self.records[kind].write(value, name)}

    def read(self, entries: Entries, name: str, given: Mapping[str, Any]) -> Any:
        return self.records[str(entries[_joined(name, "kind")])].read(entries, name, given)


@dataclass(frozen=True)
class Named:
    """A mapping from any text to values. Its keys are one entry, and its values are numbered."""

    inner: Schema

    def write(self, value: Any, name: str) -> Entries:
        parts = (self.inner.write(part, f"{name}.{i}") for i, part in enumerate(value.values()))
        return JSON.write(list(value), name) | {key: entry for part in parts for key, entry in part.items()}

    def read(self, entries: Entries, name: str, given: Mapping[str, Any]) -> Any:
        keys = JSON.read(entries, name, given)
        return {key: self.inner.read(entries, f"{name}.{i}", given) for i, key in enumerate(keys)}


def _joined(name: str, part: str) -> str:
    return f"{name}.{part}" if name else part
