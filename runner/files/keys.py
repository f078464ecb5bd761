"""Hashes of content."""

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
