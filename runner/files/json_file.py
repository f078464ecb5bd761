"""Results as JSON that any reader takes."""

import json
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from runner.files.atomic import write_text

FORMAT_VERSION = 1


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Arrays become lists, and numbers that are not finite become null."""
    text = json.dumps(_plain({"format_version": FORMAT_VERSION, **content}), indent=1, ensure_ascii=False)
    write_text(path, text + "\n")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return None if isinstance(value, float) and not isfinite(value) else value
