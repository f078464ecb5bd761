"""A family's `Readout`: the parts of the functionals that are read off a reduced flow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from runner.fem.moving.integrand import MovingIntegrand
from runner.fem.parametrization import Conditions
from runner.fem.triangles import bernstein
from runner.fem.triangles.walls import FAINT, SAMPLES
from runner.linalg.polynomials import Polynomial
from runner.linalg.products import accumulate
from runner.runtime.arrays import Array, Indices


class Reduced(NamedTuple):
    """A flow, by the coefficients of its fields."""

    conditions: Conditions
    variables: Array
    velocity: Array
    pressure: Callable[[], Array]


class Part(Protocol):
    def value(self, flow: Reduced) -> float: ...


@dataclass(frozen=True, eq=False)
class MovingReadout:
    """A part for each functional. `first` is the place of the first variable in a geometry."""

    first: int
    parts: Mapping[str, Part]

    def values(self, conditions: Conditions, velocity: Array, pressure: Callable[[], Array]) -> Array:
        flow = Reduced(conditions, conditions.geometry[self.first :], velocity, pressure)
        return np.array([part.value(flow) for part in self.parts.values()])


@dataclass(frozen=True, eq=False)
class LinearPart:
    """The `weights` of the velocity's coefficients and the `constant` are polynomials in the variables."""

    weights: Polynomial
    constant: Polynomial

    def value(self, flow: Reduced) -> float:
        return self.weights(flow.variables).dot(flow.velocity) + self.constant(flow.variables)[0]


@dataclass(frozen=True, eq=False)
class WallPart:
    """The "peak" or the "mean" of the shear, or the "reattachment", over a `size`, as walls.py has them.

    The integrand's points are those of the wall's edges, and `trials` are the velocity's functions there. The edges of
    a stretch follow the flow, which is `backward` along some. Further stretches begin at the `starts`.
    """

    kind: str
    integrand: MovingIntegrand
    trials: Array
    rough: Array
    backward: Array
    starts: Indices
    size: float

    def __post_init__(self) -> None:
        if self.trials.shape[1:] != (6, len(self.integrand.weights)):  # the kernels check no bounds
            raise ValueError("the tables of a wall do not fit together")

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """An edge's weights, and the matrix from its points to the SAMPLES."""
        positions, weights = bernstein.line_rule(len(self.integrand.weights) // len(self.rough))
        return weights, bernstein.line_interpolation(positions, SAMPLES).T.copy()

    def value(self, flow: Reduced) -> float:
        jets, (weights, sampling) = np.zeros(self.trials.shape[1:]), self._rule
        accumulate(flow.velocity, self.trials.reshape(len(flow.velocity), jets.size), jets.reshape(-1))
        shear, lengths, areas = self.integrand.at(flow.conditions).on_walls(jets).reshape(3, len(self.rough), -1)
        shear[self.rough] = shear[self.rough].dot(weights)[:, None]
        sampled = shear.dot(sampling)
        if self.kind == "peak":
            return _peak(abs(sampled)) / self.size
        if self.kind == "mean":
            return np.trapezoid(abs(sampled) * (areas / weights).dot(sampling), SAMPLES).sum() / areas.sum() / self.size
        onward = np.where(self.backward[:, None], -sampled[:, ::-1], sampled)
        stretches = zip(np.split(onward, self.starts), np.split(lengths.sum(axis=1), self.starts))
        return max(_reattachment(*stretch) for stretch in stretches) / self.size


def _peak(sizes: Array) -> float:
    """The greatest of sizes (edges, samples), by a parabola through the best sample and its neighbours."""
    edge, sample = divmod(int(sizes.argmax()), len(SAMPLES))
    middle = min(max(sample, 1), len(SAMPLES) - 2)
    before, at, after = sizes[edge, middle - 1 : middle + 2].tolist()
    slope, bend = (after - before) / 2, 2 * at - before - after
    return at + slope**2 / (2 * bend) if abs(slope) < bend else sizes[edge, sample]


def _reattachment(onward: Array, lengths: Array) -> float:
    """The distance at which the last backflow ends, from the shear (edges, samples) in the flow's direction."""
    flat, mean = onward.ravel(), abs(onward).mean(axis=1).dot(lengths) / lengths.sum()
    if not len(backward := np.flatnonzero(flat < -FAINT * mean)):
        return 0.0 * mean
    if not len(forward := np.flatnonzero(flat[backward[-1] :] > 0)):
        return lengths.sum()
    edge, sample = divmod(index := backward[-1] + forward[0], len(SAMPLES))
    position = np.interp(0, flat[index - 1 : index + 1], SAMPLES[[max(sample - 1, 0), sample]])
    return lengths[:edge].sum() + position * lengths[edge]
