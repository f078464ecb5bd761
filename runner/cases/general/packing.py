"""A case as files in memory, which a model keeps so that its designs can be solved and saved."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from runner.cases.general.attachments import Attachments
from runner.cases.general.entries import Entry
from runner.errors import ModelFileError
from runner.files.atomic import write_bytes

CASE_FILE = "case.yaml"
LINE_WIDTH = 120


class _Dumper(yaml.SafeDumper):
    """A case's reader takes every scalar as text, so only what would be read as no value needs quotes."""

    yaml_implicit_resolvers = {  # noqa: RUF012  PyYAML's own attribute
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith(":null")]
        for first, resolvers in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }


def packed(root: Entry, name: str, attachments: Attachments) -> dict[str, bytes]:
    """The case file, without its comments, and then the files that it names. No path of this machine is kept."""
    paths = dict.fromkeys(path for _, path in attachments.named)
    names = {path: f"{number}_{path.name}" for number, path in enumerate(paths, 1)}
    renamed = {id(entry): names[path] for entry, path in attachments.named}

    def plain(entry: Entry) -> Any:
        if isinstance(entry.value, dict):
            return {key: plain(part) for key, part in entry.value.items()}
        if isinstance(entry.value, list):
            return [plain(part) for part in entry.value]
        return renamed.get(id(entry), entry.value)

    document = {"name": None} | plain(root) | {"name": name}
    return {CASE_FILE: _written(document)} | {names[path]: path.read_bytes() for path in paths}


def with_defaults(
    files: Mapping[str, bytes], values: Mapping[str, float], ranges: Mapping[str, Any]
) -> dict[str, bytes]:
    """The same case, whose parameters have these `values` by default and these `ranges`, each (low, high)."""
    document = yaml.load(files[CASE_FILE], _Loader)
    for name, (low, high) in ranges.items():
        ranged = {"range": [f"{low:.12g}", f"{high:.12g}"], "default": f"{values[name]:.12g}"}
        document["parameters"][name] = ranged if low < high else ranged["default"]
    return {**files, CASE_FILE: _written(document)}


def unpack(files: Mapping[str, bytes], case_file: Path) -> None:
    """Write the case to that path, and its files beside it."""
    for name in files:
        if name != Path(name).name or name in ("", "..") or "\\" in name:
            raise ModelFileError(f"The model is damaged: its case has a file called {name[:60]!r}. Train it again.")
    for name, content in files.items():
        write_bytes(case_file if name == CASE_FILE else case_file.with_name(name), content)


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = _Dumper.yaml_implicit_resolvers


def _written(document: dict[str, Any]) -> bytes:
    options: Any = {"sort_keys": False, "default_flow_style": None, "allow_unicode": True, "width": LINE_WIDTH}
    return str(yaml.dump(document, Dumper=_Dumper, **options)).encode()
