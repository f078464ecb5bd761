"""Hashes of content."""

import dataclasses
import hashlib

import numpy as np

KEY_LENGTH = 20


def content_key(*parts: object) -> str:
    """A stable hash of arrays and of values whose `repr` is exact."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype.str}{part.shape}".encode())
            digest.update(part.tobytes())
        else:
            digest.update(repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:KEY_LENGTH]


def fingerprint(value: object) -> str:
    """A hash of a frozen value: its own `key` if it has one, else that of its type and its parts."""
    if hasattr(value, "key"):
        return str(value.key)
    if dataclasses.is_dataclass(value):
        parts = (getattr(value, field.name) for field in dataclasses.fields(value))
        return content_key(type(value).__name__, *map(fingerprint, parts))
    return content_key(*map(fingerprint, value)) if isinstance(value, list | tuple) else content_key(value)
