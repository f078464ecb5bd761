"""The files that a case names, and a copy of the case with them."""

import json
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from runner.cases.general.entries import Entry, unknown
from runner.errors import InputError
from runner.files.atomic import write_text
from runner.files.text import excerpt

MAX_FILES = 50


@dataclass
class Attachments:
    """Finds files from the case's `folder`, and remembers which entry named each."""

    folder: Path
    named: list[tuple[Entry, Path]] = field(default_factory=list)

    def find(self, entry: Entry) -> Path:
        typed = entry.text("the path of a file")
        if len(self.named) >= MAX_FILES:
            raise entry.error(f"the case names more than the limit of {MAX_FILES} files. Use fewer.")
        # Unlike pathlib's, these do not raise on an unknown user or an overlong name.
        paths = [self.folder / os.path.expanduser(text) for text in (typed, typed.replace("\\", "/"))]  # noqa: PTH111
        for path in paths:
            if os.path.isfile(path):  # noqa: PTH113
                self.named.append((entry, path.absolute()))
                return path
        raise entry.error(_missing(paths[-1], typed))

    def copy(self, text: str, target: Path, names: Mapping[Path, str]) -> None:
        """Write the case's text to `target`, with its files beside it under these `names`, and its paths to suit."""
        for path in dict.fromkeys(path for _, path in self.named):
            with suppress(shutil.SameFileError):  # the run's folder may be the file's own
                shutil.copyfile(path, target.with_name(names[path]))
        renamed = {entry.span: names[path] for entry, path in self.named if entry.span and entry.value != names[path]}
        for (start, end), name in sorted(renamed.items(), reverse=True):
            old = text[start:end]
            anchor = f"{old.split()[0]} " if old.startswith("&") else ""
            text = text[:start] + anchor + json.dumps(name, ensure_ascii=False) + old[len(old.rstrip()) :] + text[end:]
        write_text(target, text)


def _missing(path: Path, typed: str) -> str:
    remedy = "A path is relative to the case file."
    try:
        similar = sorted(other.name for other in path.parent.iterdir() if other.suffix.lower() == path.suffix.lower())
    except (OSError, ValueError):
        similar = []
    if similar:
        return f"{unknown(path.name, similar, 'file in that folder')} {remedy}"
    return f"the file {excerpt(typed)} does not exist. {remedy}"


def named_in(entry: Entry, error: InputError) -> InputError:
    """The error of a file, after the place of the entry that names it."""
    message = str(error)
    return entry.error(message[0].lower() + message[1:] if message.startswith("The ") else message)
