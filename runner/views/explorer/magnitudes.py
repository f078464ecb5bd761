"""How large a model's coefficients get, which tells how finely each of its fields must be stored."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from runner.fem.parametrization import Conditions
from runner.online.solver import Solver
from runner.online.surrogate import Surrogate
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array

SAMPLES = 16  # of the snapshots' points
CORNERS = 8  # of the range, where the last modes may count for far more than at any snapshot
STEP = 1e-6  # of a functional, whose size is 1 or more, for differences
SMALLEST = 1e-30  # a typical size: single precision holds it and its inverse


class Sample(NamedTuple):
    """The richer model's flow at one point.

    `velocity` are the weights of the lift functions and the modes, and `norm` is its H1 seminorm. `gains` are the
    shares of an output that each functional changes, and `test_weights` (functionals, fields) are times those.
    """

    point: Array
    conditions: Conditions
    velocity: Array
    norm: float
    pressure: Array
    gains: Array
    test_weights: Array


class Magnitudes(NamedTuple):
    """Of the weights of the lift functions and the richer model's velocity modes, and of the geometry's controls."""

    velocity: Array
    geometry: Array
    samples: list[Sample]


class Tolerances(NamedTuple):
    """The typical error that each rounded table may cause: in the outputs, and relative in the two fields."""

    outputs: float
    velocity: float
    pressure: float


def magnitudes_of(
    model: Surrogate[Any], *, output_sizes: Callable[[Array], Array], usable: Callable[[Array], Array]
) -> Magnitudes:
    """`output_sizes` gives, for the outputs at a point, what their errors are relative to.

    `usable` tells which of some points (n, axes) have a flow.
    """
    estimator = model.reduced.estimator
    assert estimator is not None
    points = model.space.at(estimator.sites)
    corners = _corners(model.space)
    few = np.vstack(
        [points[np.linspace(0, len(points) - 1, min(SAMPLES, len(points))).astype(int)], corners[usable(corners)]]
    )
    samples = [_sample(estimator.richer, point, output_sizes) for point in few]
    geometry = typical(list(model.case.conditions(points).geometry))
    return Magnitudes(typical([each.velocity for each in samples]), geometry, samples)


def typical(samples: list[Any]) -> Array:
    """The root mean square of the samples that are finite, or 1 if none is.

    It is rounded to a power of two, so that round-off in a solve does not change the page.
    """
    known = [sample for sample in samples if np.isfinite(sample).all()]
    if not known:
        return np.ones_like(samples[0])
    return 2 ** np.rint(np.log2(np.maximum(np.mean(np.square(known), axis=0), SMALLEST**2)) / 2)


def _corners(space: ParameterSpace) -> Array:
    """All of them, or if there are too many, some that differ along every axis."""
    axes = len(space.free)
    bits = np.arange(min(2**axes, CORNERS))[:, None] >> np.arange(axes) % (CORNERS.bit_length() - 1) & 1
    return space.at(2.0 * bits - 1)


def _sample(solver: Any, point: Array, output_sizes: Callable[[Array], Array]) -> Sample:
    conditions, solution = solver.parametrization.conditions(point), solver.solve(point)[0]
    x, gains = solution[: solver.modes], _gains(solver, point, solution[solver.size :], output_sizes)
    return Sample(
        point=point,
        conditions=conditions,
        velocity=np.concatenate([conditions.data, x]),
        norm=float(np.hypot(conditions.lift_norm(solver.lift_gram), np.linalg.norm(x))),
        pressure=solver.pressure(conditions, solution),
        gains=gains,
        test_weights=gains[:, None] * solver.output_tests.weights(solver.space.unit(point), conditions.geometry),
    )


def _gains(solver: Solver, point: Array, functionals: Array, output_sizes: Callable[[Array], Array]) -> Array:
    """For each functional, the greatest derivative by it of an output over its size."""
    outputs_of = solver.parametrization.output_values
    outputs = outputs_of(point, functionals)
    changes = [outputs_of(point, functionals + step) - outputs for step in STEP * np.eye(len(functionals))]
    return np.array([abs(change / output_sizes(outputs)).max(initial=0) / STEP for change in changes])
