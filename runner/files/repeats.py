"""Entries of a file that repeat the first rows of others, as a model's tables do those of its richer model."""

import json

import numpy as np

from runner.runtime.arrays import Array

REPEATS, LARGE = "repeated_entries", 200_000  # in bytes: smaller arrays are not worth comparing


def without_repeats(entries: dict[str, Array]) -> dict[str, Array]:
    """A large array that is the first rows of another is left out, and named in one more entry."""
    large = sorted((name for name in entries if entries[name].nbytes > LARGE), key=lambda name: -entries[name].nbytes)
    kept, repeats = list[str](), {}
    for name in large:
        array = entries[name]
        alike = (
            other
            for other in kept
            if (entries[other].dtype, entries[other].shape[1:]) == (array.dtype, array.shape[1:])
        )
        if whole := next((other for other in alike if np.array_equal(entries[other][: len(array)], array)), None):
            repeats[name] = whole, len(array)
        else:
            kept.append(name)
    others = {name: array for name, array in entries.items() if name not in repeats}
    return others | {REPEATS: np.array(json.dumps(repeats))} if repeats else others


def with_repeats(arrays: dict[str, Array]) -> dict[str, Array]:
    repeats = json.loads(str(arrays.pop(REPEATS, "{}")))
    return arrays | {name: arrays[whole][:rows] for name, (whole, rows) in repeats.items()}
