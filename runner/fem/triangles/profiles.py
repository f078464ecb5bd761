"""The speed across an opening, as a function of the distance along it."""

from collections.abc import Callable

import numpy as np

from runner.fem.triangles.bernstein import line_rule
from runner.runtime.arrays import Array

Profile = Callable[[Array], Array]

NEARLY_PLANE = 1e-3  # where the radius changes by less than this share, the logarithm's terms would cancel
NO_DECAY = 1e-3  # likewise for the exponentials, where the opening is narrower than this share of their length


def uniform(mean: float) -> Profile:
    return lambda distances: np.full(distances.shape, mean)


def developed(
    mean: float, *, length: float, radii: Array, ends: tuple[float | None, float | None], decay: float
) -> Profile:
    """The solution of (r u')' / r - decay^2 u = constant that has this mean.

    At each end u is given, or free of shear if that is None. The radius r runs evenly between `radii`.
    """
    ends = (ends[0] if radii[0] else None, ends[1] if radii[1] else None)
    if ends[0] is None and ends[1] is None:
        return uniform(mean)
    terms = _terms(radii, decay * length)
    values, slopes = terms(np.array([0.0, 1.0]))
    # Panels that shrink towards both ends follow the thin layers of a wide, shallow channel.
    half = np.append(0.0, 0.5 ** np.arange(20, 0, -1))
    cuts = np.concatenate([half, 1 - half[-2::-1]])
    points, weights = line_rule(8)
    shares = (cuts[:-1, None] + np.outer(np.diff(cuts), points)).ravel()
    weights = np.outer(np.diff(cuts), weights).ravel() * np.interp(shares, [0, 1], radii)
    rows = [slopes[end] if ends[end] is None else values[end] for end in range(2)]
    rows.append(weights @ terms(shares)[0] / weights.sum())
    factors = np.linalg.solve(rows, [ends[0] or 0.0, ends[1] or 0.0, mean])
    return lambda distances: terms(np.clip(distances / length, 0, 1))[0] @ factors


def _terms(radii: Array, decay: float) -> Callable[[Array], tuple[Array, Array]]:
    """Three functions that span the solutions on [0, 1]: their values and their slopes, up to a factor, as (..., 3)."""

    def terms(s: Array) -> tuple[Array, Array]:
        one, zero = np.ones(s.shape), np.zeros(s.shape)
        r = (radii[0] + s * (radii[1] - radii[0])) / radii.max()
        if decay > NO_DECAY:
            left, right = np.exp(-decay * s), np.exp(-decay * (1 - s))
            values, slopes = (one, left, right), (zero, -left, right)
        elif radii.min() == 0:  # a pipe, in which the condition on the axis removes the second term
            values, slopes = (one, r, r**2), (zero, one, 2 * r)
        elif np.ptp(radii) > NEARLY_PLANE * radii.max():
            values, slopes = (one, np.log(r), r**2), (zero, 1 / r, 2 * r)
        else:
            values, slopes = (one, s, s**2), (zero, one, 2 * s)
        return np.stack(values, axis=-1), np.stack(slopes, axis=-1)

    return terms
