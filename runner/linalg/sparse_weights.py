"""A few positive weights that solve a least squares problem nearly as well as all."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from runner.runtime.arrays import Array, Indices

ROUNDS = 16  # enough to fill a rule and to replace its poorest points
POOL = 0.4  # of the count: so many candidates are looked at closely in a round
TAKEN = 0.35  # of the pool, at most
RIDGE = 1e-12  # keeps the normal equations positive definite
INDEPENDENT = 100 * RIDGE  # the least squared part of a candidate outside the span of those chosen
LEAST_BATCH = 8  # of candidates that are tried or dropped at once, so that small rules do not crawl


def sparse_weights(
    candidates: Array,
    target: Array,
    count: int,
    rounds: int = ROUNDS,
    advance: Callable[[], None] = lambda: None,
    *,
    restraint: float = 0.0,
) -> tuple[Indices, Array]:
    """At most `count` of the candidates (n, rows), with positive weights, whose sum is near the target (rows,).

    Each round draws a pool of candidates that are correlated with the residual, adds those that lower it most, solves
    the least squares problem, and drops those whose weights are not positive. `advance` is called after each.
    Each unit of weight counts as a miss of `restraint` times the median candidate's length.
    """
    norms = np.sqrt(np.einsum("ij,ij->i", candidates, candidates)).astype(float) + 1e-300
    cost = restraint * np.median(norms)
    norms, random = np.hypot(norms, cost), np.random.default_rng(0)
    chosen, vectors, weights = np.empty(0, int), np.empty((0, len(target))), np.empty(0)
    gram = factor = np.empty((0, 0))
    for _ in range(rounds):
        residual = target - weights @ vectors
        scores = candidates @ residual.astype(candidates.dtype) / norms
        scores[chosen] = 0
        # The best scores lie side by side and are much alike, so chance spreads the pool.
        pool = np.argsort(-scores * random.random(len(scores)) ** 2)[: max(int(POOL * count), LEAST_BATCH)]
        pooled = candidates[pool] / norms[pool, None]
        across, own = vectors @ pooled.T, pooled @ pooled.T + np.diag((cost / norms[pool]) ** 2)
        in_span = linalg.solve_triangular(factor, across, lower=True, check_finite=False) if len(chosen) else across
        room = min(int(TAKEN * len(pool)), count - len(chosen))
        picks = _most_useful(own - in_span.T @ in_span, pooled @ residual, room)
        if len(picks):
            gram = np.block([[gram, across[:, picks]], [across[:, picks].T, own[np.ix_(picks, picks)]]])
            chosen, vectors = np.r_[chosen, pool[picks]], np.vstack([vectors, pooled[picks]])
            kept, weights, factor = _positive_solution(gram, vectors @ target, np.r_[weights, np.zeros(len(picks))])
            chosen, vectors, gram = chosen[kept], vectors[kept], gram[np.ix_(kept, kept)]
        advance()
    order = np.argsort(chosen)
    return chosen[order], (weights / norms[chosen])[order]


def _most_useful(gram: Array, products: Array, count: int) -> list[int]:
    """Forward selection: each pick is the vector that lowers the residual most, with a positive weight.

    `gram` and `products` are the inner products of the vectors' parts outside the span so far, with each other and
    with the residual. A Cholesky factor grows by a row with each pick.
    """
    picks, rows, squares = list[int](), np.empty((count, len(gram))), np.diag(gram).copy()
    while len(picks) < count:
        gains = np.where(squares > INDEPENDENT, products / np.sqrt(np.maximum(squares, RIDGE)), 0)
        if gains[best := int(np.argmax(gains))] <= 0:
            break
        done = rows[: len(picks)]
        rows[len(picks)] = row = (gram[best] - done[:, best] @ done) / np.sqrt(squares[best])
        products, squares = products - gains[best] * row, squares - row**2
        picks.append(best)
    return picks


def _positive_solution(gram: Array, products: Array, feasible: Array) -> tuple[Indices, Array, Array]:
    """The positions that keep a positive weight in the normal equations, those weights, and the Cholesky factor.

    Of the weights that turn negative, the half that get there first on the way from `feasible` are dropped at a time.
    """
    kept = np.arange(len(products))
    while True:
        factor = linalg.cholesky(gram[np.ix_(kept, kept)] + RIDGE * np.eye(len(kept)), lower=True, check_finite=False)
        weights = linalg.cho_solve((factor, True), products[kept], check_finite=False)
        negative = np.flatnonzero(weights <= 0)
        if not len(negative):
            return kept, weights, factor
        reached = feasible[kept[negative]] / (feasible[kept[negative]] - weights[negative] + 1e-300)
        kept = np.delete(kept, negative[np.argsort(reached)[: max(len(negative) // 2, LEAST_BATCH)]])
