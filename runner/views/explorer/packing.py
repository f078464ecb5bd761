"""Arrays as JSON. assets/payload.js reads them."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from runner.linalg.polynomials import Polynomial
from runner.online.fits import REACH, KernelFit
from runner.online.output_tests import OutputTests
from runner.runtime.arrays import Array

RUN = 32  # integers that share a number of bits, and so fill that many 32-bit words
LARGE_FIT = 50  # values: from so many, a fit is worth the page's work on its kernel's matrix
NUGGET = 1e-6  # on that matrix, which bounds its condition
# Five of these hold four bytes. Unlike those of the standard library's base 85, none needs an escape in JSON or HTML.
DIGITS = np.array([code for code in range(ord("#"), ord("~")) if chr(code) not in "&'<>\\"][:85], np.uint8)

Json = dict[str, Any]


def packed(values: Array, dtype: str = "f8") -> Json:
    content = values.astype("<" + dtype).tobytes()
    words = np.frombuffer(content + bytes(-len(content) % 4), "<u4")
    digits = words[:, None] // 85 ** np.arange(4, -1, -1, dtype="u4") % 85
    return {"dtype": dtype, "shape": values.shape, "base85": DIGITS[digits].tobytes().decode()}


def quantised(values: Array, row_steps: Array, column_steps: Array | float = 1.0) -> Json:
    """Values (..., columns), each rounded to a multiple of its row's step times its column's.

    A run of small multiples takes few bits, so the steps set the size as well as the error.
    """
    rows, single = values.reshape(len(row_steps), values.shape[-1]), np.finfo(np.float32)
    column_steps = np.clip(column_steps, single.tiny, single.max).astype(np.float32).astype(float)
    row_steps = np.maximum(row_steps, abs(rows / column_steps).max(axis=1, initial=0) / 2**29)
    row_steps = np.clip(row_steps, single.tiny, single.max).astype(np.float32)
    multiples = np.rint(rows / column_steps / row_steps[:, None]).astype("<i4").ravel()
    return {
        "shape": values.shape,
        "rowSteps": packed(row_steps, "f4"),
        "columnSteps": packed(np.atleast_1d(column_steps), "f4"),
        **_rice_code(np.pad(multiples, (0, -len(multiples) % RUN)).reshape(-1, RUN)),
    }


def modes(values: Array, sizes: Array, step: float) -> Json:
    """Modes (count, ...) that are summed with weights of about these sizes. Each term is held to the `step`."""
    columns = int(np.prod(values.shape[1:]))
    return quantised(values.reshape(len(values), columns), step / sizes)


def fit(fitted: KernelFit | None) -> Json | None:
    """The weights are far larger than the values, and cancel, so they need double precision.

    A large fit is given by (K + nugget) weights instead. That is about its values at the sites, and single will do.
    """
    if fitted is None:
        return None
    parts = {"reach": REACH, **{name: packed(getattr(fitted, name)) for name in ("sites", "lengths", "mean")}}
    if len(fitted.mean) < LARGE_FIT:
        return parts | {"weights": packed(fitted.weights)}
    scaled = fitted.sites / fitted.lengths
    kernel = np.exp(-0.5 * cdist(scaled, scaled, "sqeuclidean")) + NUGGET * np.eye(len(scaled))
    return parts | {"weights": packed(np.einsum("ij,jk->ik", kernel, fitted.weights), "f4"), "nugget": NUGGET}


def polynomial(fitted: Polynomial) -> Json:
    return {"powers": fitted.powers.tolist(), "coefficients": packed(fitted.coefficients)}


def output_tests(tests: OutputTests) -> Json:
    return {"powers": tests.powers.tolist(), "given": packed(tests.given), "adjoints": fit(tests.adjoints)}


def _rice_code(runs: Array) -> Json:
    """Integers (runs, RUN), folded to 0, -1, 1, -2 and so on. Each is split into its low bits and the rest.

    A run's width is 0 if it is all zeros, and else one more than its number of low bits, which are end to end in the
    `words`. The rest of each is so many zeros in the `tallies`, and then a one.
    """
    folded = ((runs << 1) ^ (runs >> 31)).view("<u4")
    means = folded.mean(axis=1)
    lows = np.log2(np.maximum(means, 1)).astype("<u4")
    ends = np.cumsum((folded >> lows[:, None])[means > 0] + 1, dtype=int)
    tallies = np.zeros(ends.max(initial=0), bool)
    tallies[ends - 1] = True
    return {
        "widths": packed((lows + 1) * (means > 0), "u1"),
        "words": packed(_low_bits(folded, lows.astype(int)), "u4"),
        "tallies": packed(np.packbits(tallies, bitorder="little"), "u1"),
    }


def _low_bits(runs: Array, counts: Array) -> Array:
    """So many bits of each integer of a run, end to end, with two spare words."""
    starts, words = np.cumsum(counts) - counts, np.zeros(counts.sum() + 2, "<u4")
    for count in np.unique(counts[counts > 0]):
        chosen = counts == count
        bits = np.unpackbits(runs[chosen, :, None].view(np.uint8), axis=2, count=count, bitorder="little")
        joined = np.packbits(bits.reshape(len(bits), -1), axis=1, bitorder="little")
        words[starts[chosen, None] + np.arange(count)] = joined.view("<u4")
    return words
