"""From a point of the plane to the parameters (t, s) of a grid."""

from collections.abc import Callable

import numpy as np

from runner.runtime.arrays import Array
from runner.splines.basis import in_each_element
from runner.splines.grid import determinant

Map = Callable[[Array, Array], dict[str, Array]]  # to the position under "", and its derivatives under "t" and "s"

SEED_RANKS = 1, 2, 3, 5, 8, 13  # the nearest seed can lie across a thin body, so further ones are tried
STEPS, TOLERANCE = 12, 1e-11  # from a seed in the right element, Newton's method reaches round-off in fewer


def locate(evaluate: Map, shape: tuple[int, int], points: Array) -> tuple[Array, Array]:
    """The parameters of points (n, 2) by Newton's method, or NaN for a point outside a grid of that shape."""
    from scipy.spatial import KDTree

    lines = (in_each_element(count, np.array([0.25, 0.75])) for count in shape)
    seeds_t, seeds_s = (values.ravel() for values in np.meshgrid(*lines, indexing="ij"))
    tree = KDTree(evaluate(seeds_t, seeds_s)[""])
    t, s = np.full((2, len(points)), np.nan)
    todo = np.flatnonzero(np.isfinite(points).all(axis=1))
    for rank in SEED_RANKS:
        seed = tree.query(points[todo], k=[rank])[1][:, 0]
        guess_t, guess_s = seeds_t[seed], seeds_s[seed]
        for _ in range(STEPS):
            geometry = evaluate(guess_t, guess_s)
            miss = points[todo] - geometry[""]
            hit = np.hypot(*miss.T) < TOLERANCE * np.maximum(np.hypot(*points[todo].T), 1)
            t[todo[hit]], s[todo[hit]] = guess_t[hit], guess_s[hit]
            scale = np.maximum(determinant(geometry), 1e-30)
            step_t = determinant({"t": miss, "s": geometry["s"]}) / scale
            step_s = determinant({"t": geometry["t"], "s": miss}) / scale
            guess_t = np.clip(guess_t + np.clip(step_t, -1, 1), 0, shape[0])[~hit]
            guess_s = (guess_s + np.clip(step_s, -1, 1))[~hit] % shape[1]
            todo = todo[~hit]
            if not len(todo):
                return t, s
    return t, s
