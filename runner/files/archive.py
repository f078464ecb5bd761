"""Arrays and frozen dataclasses in .npz files, with a format version and a checksum and without pickle."""

import dataclasses
import json
import types
import typing
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from runner.files.atomic import replacing
from runner.files.keys import content_key
from runner.runtime.arrays import Array

T = TypeVar("T")

# Version 1 passed allow_pickle to savez, and NumPy before 2.2 stored that as an entry.
UNCHECKED = "format_version", "allow_pickle"


class DamagedArchive(Exception):
    """The file is not what was written."""


class NewerArchive(Exception):
    """The file has a later format version, which is the exception's argument."""


def write_entries(path: Path, entries: dict[str, Array], kind: str, version: int) -> None:
    """Write named arrays of numbers or text."""
    arrays: dict[str, Any] = {"kind": np.array(kind), **entries}
    if any(array.dtype.hasobject for array in arrays.values()):  # NumPy would pickle them
        raise TypeError(f"{path.name} would hold Python objects.")
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez(file, format_version=version, checksum=_checksum(arrays), **arrays)


def read_entries(path: Path, kind: str, version: int, build: Callable[[int, dict[str, Array]], T]) -> T:
    """What `build` makes of a file's format version and arrays. An OSError from opening the file is passed on."""
    with path.open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as entries:
                if (found := int(entries["format_version"])) > version:
                    raise NewerArchive(found)
                arrays = {name: entries[name] for name in entries.files if name not in UNCHECKED}
            if str(arrays.pop("checksum")) != _checksum(arrays) or str(arrays["kind"]) != kind:
                raise DamagedArchive("its content does not match its checksum or kind")
            return build(found, arrays)
        except _FAULTS as error:
            raise DamagedArchive(f"{type(error).__name__}: {error}") from error


def write_archive(path: Path, value: Any, kind: str, version: int) -> None:
    """Write a dataclass of arrays, scalars, JSON dictionaries and further dataclasses, by the names of its fields."""
    write_entries(path, _flatten(value, ""), kind, version)


def read_archive(path: Path, cls: type[T], kind: str, version: int) -> T:
    """Read what `write_archive` wrote."""
    return read_entries(path, kind, version, lambda _, arrays: _build(cls, arrays, ""))


# What NumPy and zipfile raise for bytes that are cut short or altered.
_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(KeyError, ValueError, TypeError, AttributeError, SyntaxError),
)


def _checksum(arrays: dict[str, Array]) -> str:
    return content_key(*(part for name in sorted(arrays) for part in (name, arrays[name])))


def _stored_name(field: dataclasses.Field[Any]) -> str:
    return str(field.metadata.get("stored_as", field.name))


def _flatten(value: Any, prefix: str) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    for field in dataclasses.fields(value):
        name, part = prefix + _stored_name(field), getattr(value, field.name)
        if dataclasses.is_dataclass(part):
            arrays |= _flatten(part, name + ".")
        elif part is not None:
            arrays[name] = np.asarray(json.dumps(part) if isinstance(part, dict) else part, order="C")
    return arrays


def _build(cls: Any, arrays: dict[str, Array], prefix: str) -> Any:
    parts: dict[str, Any] = {}
    hints = typing.get_type_hints(cls)
    for each in dataclasses.fields(cls):
        field, hint, name = each.name, hints[each.name], prefix + _stored_name(each)
        if typing.get_origin(hint) in (types.UnionType, typing.Union):  # optional
            hint = typing.get_args(hint)[0]
            if not any(key == name or key.startswith(name + ".") for key in arrays):
                parts[field] = None
                continue
        if dataclasses.is_dataclass(hint):
            parts[field] = _build(hint, arrays, name + ".")
        elif typing.get_origin(hint) is dict:
            parts[field] = json.loads(str(arrays[name]))
        elif typing.get_origin(hint) is tuple:
            parts[field] = tuple(arrays[name].tolist())
        else:
            parts[field] = hint(arrays[name]) if hint in (bool, int, float, str) else arrays[name]
    return cls(**parts)
