"""Sparse polynomials in many variables, fitted to samples of a smooth function."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from runner.linalg.monomials import monomials
from runner.runtime.arrays import Array, Indices

SAMPLES_A_TERM = 2  # with fewer, a fit follows its samples and not the function between them
MAX_DEGREE = 24  # of one variable: monomials of a higher degree cannot be told apart in double precision
INDEPENDENT = 1e-8  # the least share of a monomial that must lie outside the span of those chosen
HANDICAP = 0.85  # on a term's gain, for each degree: of two that serve alike, the lower is the safer between samples
PATIENCE = 40  # terms that are tried without a better fit


@dataclass(frozen=True, eq=False)
class Polynomial:
    """`powers` are (terms, variables), and `coefficients` (terms, values)."""

    powers: Indices
    coefficients: Array

    def __call__(self, variables: Array) -> Array:
        if variables.shape[-1] != self.powers.shape[1]:
            raise ValueError("a polynomial was given the wrong number of variables")
        return monomials(self.powers, variables).dot(self.coefficients)


def fit_polynomial(variables: Array, values: Array, *, tolerance: float, factors: int = 0) -> tuple[Polynomial, float]:
    """A polynomial for values (n, k) at variables (n, v) of about unit size, and the most that it misses a sample by.

    Terms are added one by one, each the best neighbour of those chosen, until no miss is above the tolerance. A miss is
    the length of the error at a sample that is left out. The last variables are `factors`: a term has one at most.
    """
    count, width = variables.shape
    units = np.eye(width + 1, width, -1, dtype=int)
    steps, roots = units[: 1 + width - factors], np.vstack([units[:1], units[1 + width - factors :]])
    pairs = np.array([first + second for first, second in combinations_with_replacement(steps, 2)])
    search = _Search(variables, values)
    search.offer((roots[:, None] + pairs).reshape(-1, width))
    best_terms, best_mean, best_miss = 0, np.inf, np.inf
    while len(search.chosen) < min(max(count // SAMPLES_A_TERM, 1), best_terms + PATIENCE):
        if (term := search.take_best()) is None:
            break
        search.offer(term + np.vstack([steps, 2 * steps, -steps]))
        misses = search.misses()
        if (mean := np.linalg.norm(misses)) < best_mean or misses.max() <= tolerance:
            best_terms, best_mean, best_miss = len(search.chosen), float(mean), float(misses.max())
        if best_miss <= tolerance:
            break
    powers = np.array(search.chosen[:best_terms])
    return Polynomial(powers, np.linalg.lstsq(monomials(powers, variables), values, rcond=1e-14)[0]), best_miss


class _Search:
    """Forward selection. The candidates and the residual are kept orthogonal to the terms that were chosen."""

    def __init__(self, variables: Array, values: Array) -> None:
        self.chosen: list[Indices] = []
        self._variables, self._residual = variables, values.copy()
        self._basis, self._candidates = np.empty((2, 0, len(variables)))
        self._powers, self._seen = np.empty((0, variables.shape[1]), int), set[bytes]()

    def offer(self, terms: Indices) -> None:
        new = {term.tobytes(): term for term in terms if 0 <= term.min(initial=0) <= term.max(initial=0) <= MAX_DEGREE}
        if unseen := [term for key, term in new.items() if key not in self._seen]:
            self._seen |= new.keys()
            rows = monomials(np.array(unseen), self._variables).T
            rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
            self._powers = np.vstack([self._powers, unseen])
            self._candidates = np.vstack([self._candidates, self._orthogonal(self._orthogonal(rows))])

    def take_best(self) -> Indices | None:
        norms = np.linalg.norm(self._candidates, axis=1)
        gains = np.linalg.norm(self._candidates @ self._residual, axis=1) / np.maximum(norms, INDEPENDENT)
        gains = np.where(norms > INDEPENDENT, gains * HANDICAP ** self._powers.sum(axis=1), -1)
        if gains[best := int(gains.argmax())] < 0:
            return None
        direction = self._orthogonal(self._candidates[best])
        direction /= np.linalg.norm(direction)
        self._basis = np.vstack([self._basis, direction])
        self._candidates -= np.outer(self._candidates @ direction, direction)
        self._residual -= np.outer(direction, direction @ self._residual)
        self.chosen.append(self._powers[best])
        return self._powers[best]

    def misses(self) -> Array:
        """At each sample, if it were left out of the fit."""
        return np.linalg.norm(self._residual, axis=1) / np.maximum(1 - (self._basis**2).sum(axis=0), INDEPENDENT)

    def _orthogonal(self, rows: Array) -> Array:
        return rows - rows @ self._basis.T @ self._basis
