"""How large a model's coefficients get, which tells how finely each of its fields must be stored."""

from typing import NamedTuple

import numpy as np

from runner.cases.airfoil.body import REYNOLDS_AXIS, SHAPE_AXES, Body
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array

SAMPLES = 24  # of the snapshots' points


class Magnitudes(NamedTuple):
    """Of the weights of the lift function and the richer model's velocity modes, of cp, and of the shape's modes.

    The `samples` that they were taken from are points with the richer model's solutions there.
    """

    velocity: Array
    cp: Array
    amplitudes: Array
    samples: list[tuple[Array, Array]]


def magnitudes_of(model: Surrogate[Body]) -> Magnitudes:
    estimator, space = model.reduced.estimator, model.space
    assert estimator is not None
    richer, points = estimator.richer, space.at(estimator.sites)
    few = points[np.linspace(0, len(points) - 1, min(SAMPLES, len(points))).astype(int)]
    samples = [(point, richer.solve(point)[0]) for point in few]
    velocity = [np.concatenate([[1.0], solution[: richer.modes]]) for _, solution in samples]
    cp = [
        2 / point[REYNOLDS_AXIS] * richer.pressure(model.case.conditions(point), solution)
        for point, solution in samples
    ]
    amplitudes = model.case.family.amplitudes(points[:, SHAPE_AXES])
    return Magnitudes(typical(velocity), typical(cp), typical(list(amplitudes)), samples)


def typical(samples: list[Array]) -> Array:
    """The root mean square of the samples that are finite, or 1 if none is.

    It is rounded to a power of two, so that round-off in a solve does not change the page.
    """
    known = [sample for sample in samples if np.isfinite(sample).all()]
    if not known:
        return np.ones_like(samples[0])
    return 2 ** np.rint(np.log2(np.maximum(np.mean(np.square(known), axis=0), 1e-24)) / 2)
