"""Arrays as JSON. assets/payload.js reads them."""

from base64 import b64encode
from dataclasses import replace
from typing import Any

import numpy as np

from runner.online.fits import REACH, KernelFit
from runner.online.output_tests import OutputTests
from runner.runtime.arrays import Array

RUN = 32  # integers that share a number of bits, and so fill that many 32-bit words
LARGE_FIT, FIT_ERROR = 30_000, 1e-3  # so many weights are rounded, if that changes the fit's values by less than this

Json = dict[str, Any]


def packed(values: Array, dtype: str = "f8") -> Json:
    content = values.astype("<" + dtype).tobytes()
    return {"dtype": dtype, "shape": values.shape, "base64": b64encode(content).decode()}


def quantised(values: Array, row_steps: Array, column_steps: Array | float = 1.0) -> Json:
    """Values (..., columns), each rounded to a multiple of its row's step times its column's.

    A run of small multiples takes few bits, so the steps set the size as well as the error.
    """
    rows = values.reshape(len(row_steps), values.shape[-1])
    row_steps = np.maximum(row_steps, abs(rows / column_steps).max(axis=1) / 2**30)
    row_steps = np.maximum(row_steps, np.finfo(np.float32).tiny).astype(np.float32)
    multiples = np.rint(rows / column_steps / row_steps[:, None]).astype("<i4").ravel()
    widths, words = _bit_runs(np.pad(multiples, (0, -len(multiples) % RUN)).reshape(-1, RUN))
    return {
        "shape": values.shape,
        "rowSteps": packed(row_steps, "f4"),
        "columnSteps": packed(np.atleast_1d(column_steps)),
        "widths": packed(widths, "u1"),
        "words": packed(words, "u4"),
    }


def modes(values: Array, sizes: Array, step: float) -> Json:
    """Modes (count, ...) that are summed with weights of about these sizes. Each term is held to the `step`."""
    columns = int(np.prod(values.shape[1:]))
    return quantised(values.reshape(len(values), columns), step / sizes)


def fit(fitted: KernelFit | None) -> Json | None:
    if fitted is None:
        return None
    return {
        "reach": REACH,
        "weights": packed(fitted.weights, "f4" if _single_precision_pays(fitted) else "f8"),
        **{name: packed(getattr(fitted, name)) for name in ("sites", "lengths", "mean")},
    }


def force_tests(tests: OutputTests) -> Json:
    return {"powers": tests.powers.tolist(), "given": packed(tests.given), "adjoints": fit(tests.adjoints)}


def _single_precision_pays(fitted: KernelFit) -> bool:
    """The weights may be far larger than the values, and cancel, so the effect of rounding them is measured."""
    if fitted.weights.size < LARGE_FIT:
        return False
    exact, rounded = fitted(fitted.sites), replace(fitted, weights=fitted.weights.astype(np.float32))(fitted.sites)
    return bool(np.linalg.norm(rounded - exact) < FIT_ERROR * np.linalg.norm(exact))


def _bit_runs(runs: Array) -> tuple[Array, Array]:
    """The bits that each run of integers needs with their sign, and those bits end to end, with a spare word."""
    widths = np.where(runs.any(axis=1), np.frexp(abs(runs).max(axis=1))[1] + 1, 0)
    starts, words = np.cumsum(widths) - widths, np.zeros(widths.sum() + 1, "<u4")
    for width in np.unique(widths[widths > 0]):
        chosen = widths == width
        bits = np.unpackbits(runs[chosen, :, None].view(np.uint8), axis=2, count=width, bitorder="little")
        joined = np.packbits(bits.reshape(len(bits), -1), axis=1, bitorder="little")
        words[starts[chosen, None] + np.arange(width)] = joined.view("<u4")
    return widths, words
