"""Sparse LU factors in a nested dissection order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from runner.linalg.fronts import FrontalFactors
from runner.linalg.sparsity import entries_of, plan_fronts
from runner.runtime.arrays import Array, Indices

PROBE_TOLERANCE = 1e-8  # of a trial solve: factors that are worse would slow Newton's method
LEAST_PIVOT = 1e-3  # relative to its column. A larger one exchanges more rows, which fills the factors in


def symmetric_solver(matrix: sparse.sparray) -> Callable[[Array], Array]:
    """Factor a sparse positive definite matrix."""
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def grid_codes(shape: tuple[int, int]) -> Indices:
    """For each element of a grid, the path of halvings that leads to it, as the bits of a number."""
    depth = sum(int(count).bit_length() for count in shape)
    codes = np.zeros(shape, dtype=np.int64)
    parts = [(codes, depth - 1)]
    while parts:
        part, bit = parts.pop()
        part = part if part.shape[0] > part.shape[1] else part.T
        if part.size > 1:
            half = len(part) // 2
            part[half:] |= 1 << bit
            parts += [(part[:half], bit - 1), (part[half:], bit - 1)]
    return codes.ravel()


def _dissect(unknowns: Indices, codes: Indices) -> tuple[Indices, Indices]:
    """The elimination order, and the places in it at which the unknowns of a part begin.

    An unknown belongs to the smallest part that holds all its elements, and a part comes after both its halves. Ties
    keep their order, so pressures follow velocities.
    """
    element, _ = np.nonzero(unknowns >= 0)
    low, high = np.full(unknowns.max() + 1, codes.max()), np.zeros(unknowns.max() + 1, dtype=np.int64)
    np.minimum.at(low, unknowns[unknowns >= 0], codes[element])
    np.maximum.at(high, unknowns[unknowns >= 0], codes[element])
    heights = np.frexp(low ^ high)[1].astype(np.int64)
    last_code_of_part = low | ((1 << heights) - 1)
    order = np.lexsort((heights, last_code_of_part))
    return order, np.flatnonzero(np.diff(last_code_of_part[order], prepend=-1) | np.diff(heights[order], prepend=-1))


class Pattern:
    """The fixed sparsity of the Jacobian, in elimination order. `slots` place element matrices in its data.

    Elements couple their `unknowns` (elements, local), where a negative entry is none. `codes` are as `grid_codes`.
    """

    def __init__(self, unknowns: Indices, codes: Indices) -> None:
        self.order, parts = _dissect(unknowns, codes)
        self.rank, size = np.argsort(self.order), len(self.order)
        self._starts, self._rows, self.slots = entries_of(np.where(unknowns >= 0, self.rank[unknowns], -1), size)
        self.fronts = plan_fronts(self._starts, self._rows, parts)
        self.diagonal = np.flatnonzero(self._rows == np.repeat(np.arange(size, dtype=np.int32), np.diff(self._starts)))
        self.probe = np.random.default_rng(0).normal(size=size)

    @cached_property
    def mirror(self) -> Indices:
        """The place of each entry in the transposed matrix. The pattern is symmetric."""
        mirror = np.empty(len(self._rows) + 1, np.int32)
        mirror[self.slots] = self.slots.mT
        return mirror

    def zeros(self) -> Array:
        return np.zeros(len(self._rows) + 1)

    def matrix(self, data: Array) -> sparse.csc_array:
        return sparse.csc_array((data[:-1], self._rows, self._starts), (len(self.order),) * 2)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A real or complex matrix on a pattern. It acts on vectors in the unknowns' own order."""

    pattern: Pattern
    data: Array

    def plus(self, factor: complex, other: "Matrix") -> "Matrix":
        return Matrix(self.pattern, self.data + factor * other.data)

    def transposed(self) -> "Matrix":
        return Matrix(self.pattern, self.data[self.pattern.mirror])

    def factors(self) -> "Factors":
        return Factors(self.pattern, self.data)

    def tocsr(self) -> sparse.csr_array:
        return self.pattern.matrix(self.data)[:, self.pattern.rank].tocsr()[self.pattern.rank]

    def __matmul__(self, vectors: Array) -> Array:
        return (self.pattern.matrix(self.data) @ vectors[self.pattern.order])[self.pattern.rank]


class Factors:
    """The LU factors of a real or complex matrix on a pattern. A singular matrix raises RuntimeError.

    Dense fronts are tried first. They fail where the pivots of a part are singular by themselves, as with the
    conforming saddle-point system, whose parts leave a constant pressure free.
    """

    def __init__(self, pattern: Pattern, data: Array) -> None:
        self._pattern, self._factors = pattern, _frontal(pattern, data) or _Pivoted(pattern, data)

    def solve(self, right: Array) -> Array:
        return self._factors.solve(right[self._pattern.order])[self._pattern.rank]


def _frontal(pattern: Pattern, data: Array) -> FrontalFactors | None:
    """The factors, if they solve a trial system. Its unknowns are scaled so that all rows count, small cells' too."""
    matrix = pattern.matrix(data)
    with np.errstate(all="ignore"):
        try:
            factors = FrontalFactors(pattern.fronts, data)
        except np.linalg.LinAlgError:
            return None
        diagonal = abs(data[pattern.diagonal])
        scale = diagonal**-0.5 if diagonal.all() else 1.0
        right = matrix @ (scale * pattern.probe)
        miss = matrix @ factors.solve(right) - right
        return factors if np.linalg.norm(scale * miss) <= PROBE_TOLERANCE * np.linalg.norm(scale * right) else None


class _Pivoted:
    """SuperLU's factors, with rows exchanged wherever a pivot is small."""

    def __init__(self, pattern: Pattern, data: Array) -> None:
        matrix = pattern.matrix(data).copy()
        matrix.eliminate_zeros()
        # Scaled so that diagonal pivots, also those that fill the zero pressure block, are of order 1.
        diagonal = abs(matrix.diagonal())
        inverse = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
        scale = np.where(diagonal > 0, diagonal, abs(matrix).power(2) @ inverse) ** -0.5
        matrix.data *= scale[matrix.indices] * np.repeat(scale, np.diff(matrix.indptr))
        self._scale = scale
        self._lu = splu(matrix, "NATURAL", diag_pivot_thresh=LEAST_PIVOT, options={"SymmetricMode": True})

    def solve(self, right: Array) -> Array:
        return self._scale * self._lu.solve(self._scale * right)
