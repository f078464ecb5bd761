"""Proper orthogonal decomposition in the inner product of a sparse Gram matrix."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from runner.runtime.arrays import Array

RANK_TOLERANCE = 1e-9  # singular values below this share of the first are the solver's noise


def orthonormalise(vectors: Array, gram: sparse.sparray) -> tuple[Array, Array]:
    """Q and upper triangular R with vectors = Q R and Q' G Q = I, however dependent the vectors are.

    Householder's QR takes the ill-conditioning, so that no Gram matrix of the vectors squares it.
    """
    scale = np.sqrt(gram.diagonal())[:, None]
    basis, factor = linalg.qr(vectors * scale, mode="economic", overwrite_a=True, check_finite=False)
    basis /= scale
    for _ in range(2):
        upper = linalg.cholesky(basis.T @ (gram @ basis))
        basis, factor = basis @ linalg.inv(upper), upper @ factor
    return basis, factor


@dataclass(frozen=True, eq=False)
class Decomposition:
    """snapshots = modes diag(singular_values) mixing', up to the modes that were left off.

    `mixing` (snapshots, all modes) is orthogonal, and `singular_values` is complete.
    """

    modes: Array
    singular_values: Array
    mixing: Array

    @property
    def rank(self) -> int:
        return rank_of(self.singular_values)

    def combinations(self, count: int) -> Array:
        """The weights (snapshots, count) that make the first modes from the snapshots."""
        return self.mixing[:, :count] / self.singular_values[:count]


def decompose(snapshots: Array, gram: sparse.sparray) -> Decomposition:
    """The POD of the columns, with the modes up to their rank."""
    basis, factor = orthonormalise(snapshots, gram)
    left, singular_values, right = linalg.svd(factor, full_matrices=False)
    # A sign that depends on the snapshots alone makes runs comparable.
    signs = np.where(right @ np.cos(np.arange(right.shape[1])) < 0, -1.0, 1.0)
    modes = basis @ (left * signs)[:, : rank_of(singular_values)]
    return Decomposition(modes, singular_values, right.T * signs)


def rank_of(singular_values: Array) -> int:
    return int((singular_values > RANK_TOLERANCE * singular_values[0]).sum())


def expected_errors(singular_values: Array) -> Array:
    """The root of the share of energy that is left with 0, 1, 2, ... modes."""
    left = np.r_[np.cumsum(singular_values[::-1] ** 2)[::-1], 0.0]
    return np.sqrt(left / left[0])
