"""The cache: one folder for each high-fidelity problem, and in it one file for each costly value."""

import json
import logging
import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any, ParamSpec, TypeVar, get_type_hints

from runner.files.archive import DamagedArchive, NewerArchive, read_archive, write_archive
from runner.files.atomic import replacing
from runner.files.keys import KEY_LENGTH, fingerprint
from runner.files.locks import claimed, clear_abandoned
from runner.runtime.sources import numerics_digest

FORMAT_VERSION = 2  # a snapshot of version 1 has further entries, and is read as it is
ABOUT = "about.json"

P = ParamSpec("P")
T = TypeVar("T")
log = logging.getLogger(__name__)


class Stages:
    """Wraps the stages of a computation. This one stores nothing. `seconds` counts the time spent in them."""

    seconds = 0.0

    def cached(self, name: str, stage: Callable[P, T]) -> Callable[P, T]:
        """The stage, remembered by its positional arguments. Keyword arguments must not change its result."""

        def wrapped(*arguments: P.args, **options: P.kwargs) -> T:
            began = perf_counter()
            value = self._recall(name, arguments, get_type_hints(stage)["return"], lambda: stage(*arguments, **options))
            self.seconds += perf_counter() - began
            return value

        return wrapped

    def _recall(self, name: str, arguments: tuple[Any, ...], cls: type[T], make: Callable[[], T]) -> T:
        return make()


UNCACHED = Stages()


class CacheFolder(Stages):
    """The entries of one problem. Write an entry only while holding the claim on its path."""

    def __init__(self, cache: Path, key: str, description: str) -> None:
        self.folder = cache / key
        self.folder.mkdir(parents=True, exist_ok=True)
        clear_abandoned(self.folder)
        with claimed(self.folder / ABOUT), replacing(self.folder / ABOUT) as partial:  # also marks the use
            partial.write_text(json.dumps({"format_version": FORMAT_VERSION, "description": description}))

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.npz"

    def read(self, name: str, cls: type[T]) -> T | None:
        """The entry, or None if it has to be made."""
        try:
            return read_archive(self.path(name), cls, f"{self.folder.name}/{name}", FORMAT_VERSION)
        except FileNotFoundError:
            return None
        except (DamagedArchive, NewerArchive):
            log.warning("The cache entry %s is damaged or of a newer format, and is made again.", name)
            self.path(name).unlink(missing_ok=True)
            return None

    def write(self, name: str, value: Any) -> None:
        write_archive(self.path(name), value, f"{self.folder.name}/{name}", FORMAT_VERSION)

    def _recall(self, name: str, arguments: tuple[Any, ...], cls: type[T], make: Callable[[], T]) -> T:
        """The entry, made by one process however many ask. One that other code or constants made is never found."""
        name = f"{name}-{fingerprint((numerics_digest(), arguments))}"
        if (value := self.read(name, cls)) is None:
            with claimed(self.path(name)):
                if (value := self.read(name, cls)) is None:
                    self.write(name, value := make())
        return value


@dataclass(frozen=True)
class Usage:
    """What one problem's folder holds. `used` is a time stamp, and `busy` means that a run writes there."""

    folder: Path
    description: str
    snapshots: int
    size: int
    used: float
    busy: bool

    def remove(self) -> None:
        shutil.rmtree(self.folder)


def usage(cache: Path) -> list[Usage]:
    """The folders of a cache, the least recently used first."""
    found = []
    for about in cache.glob(f"{'[0-9a-f]' * KEY_LENGTH}/{ABOUT}"):
        clear_abandoned(about.parent)
        try:
            description = str(json.loads(about.read_text())["description"])
        except (ValueError, KeyError, TypeError):
            description = "unknown"
        files = {entry.name: entry.stat() for entry in os.scandir(about.parent) if ".part" not in entry.name}
        snapshots = sum(name.startswith("snapshot") and name.endswith(".npz") for name in files)
        size, used = sum(file.st_size for file in files.values()), files[ABOUT].st_mtime
        found.append(Usage(about.parent, description, snapshots, size, used, any(".lock" in n for n in files)))
    return sorted(found, key=lambda entry: entry.used)
