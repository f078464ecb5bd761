"""Sets of points in a space of parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from runner.fem.case import Case
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from runner.splines.basis import gauss_rule

FEW_AXES = 2  # on more, a grid has too many points
SURVEY_ON_AN_AXIS, SURVEY_SCATTERED = 15, 100  # points at which a model's own estimates are read
MOST_DRAWS = 100  # of random points, after which a range counts as having too few that are admissible
SPARE = 8  # times the points that are wanted are drawn, since some may not be admissible
HALVINGS = 7  # find the limit of what is admissible to under 1% of the way
TIE = 0.999  # scores within this share of the largest are equal but for round-off
EDGEWARD = 1.2  # how far scattered points are pushed outward: pi / 2 would give Chebyshev's density


@dataclass(frozen=True, eq=False)
class Samples:
    """Points (n, axes), and the weights (n,) of a mean over them. `emphasis` (n,) multiplies snapshots in the POD."""

    points: Array
    weights: Array
    emphasis: Array | float = 1.0

    @classmethod
    def equal(cls, points: Array) -> "Samples":
        return cls(points, np.full(len(points), 1 / max(len(points), 1)))

    @classmethod
    def at(cls, space: ParameterSpace, unit: Array) -> "Samples":
        """At unit coordinates. A logarithmic axis crowds its samples at the low end, where they are easy to hold, so
        the emphasis goes halfway to that of samples that are even in the value itself."""
        samples, logarithmic = cls.equal(space.at(unit)), [axis.scale == "log" for axis in space.axes]
        return replace(samples, emphasis=samples.points[:, logarithmic].prod(axis=1) ** 0.25)

    def __len__(self) -> int:
        return len(self.points)

    def first(self, count: int) -> "Samples":
        """With equal weights."""
        return replace(Samples.equal(self.points[:count]), emphasis=np.broadcast_to(self.emphasis, len(self))[:count])

    def where(self, chosen: Array) -> "Samples":
        return Samples(self.points[chosen], self.weights[chosen], np.broadcast_to(self.emphasis, len(self))[chosen])


def lattice(lines: Sequence[Array]) -> Array:
    """Every combination (n, lines) of one value from each line. The last runs fastest."""
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))


def first_of_largest(scores: Array) -> int:
    """The first of the near-ties that a symmetric flow makes, so that round-off does not choose."""
    return int(np.argmax(scores >= TIE * scores.max()))


def uniform_rule(count: int) -> tuple[Array, Array]:
    """Equally spaced points on [0, 1] with both ends, or the middle alone, and equal weights."""
    return np.linspace(0, 1, count) if count != 1 else np.array([0.5]), np.full(count, 1 / max(count, 1))


RULES = {"gauss": gauss_rule, "uniform": uniform_rule}


def tensor_samples(space: ParameterSpace, rule: str, counts: int | Sequence[int]) -> Samples:
    """A grid with one count for all free axes, or one for each. As in the paper, it ignores an axis's scale."""
    shares, weights = zip(*(RULES[rule](count) for count in np.broadcast_to(counts, space.free.shape).tolist()))
    across = lattice(shares)
    points = np.tile(space.low, (len(across), 1))
    points[:, space.free] += (space.high - space.low)[space.free] * across
    return Samples(points, reduce(np.multiply.outer, weights).ravel())


def chebyshev_samples(case: Case, budget: int) -> Samples:
    """At most `budget` points: the black squares of a chessboard of Chebyshev points, out to the edges.

    They interpolate as well as the whole board. Axes along which the flow changes more get more points.
    """
    space, axes = case.space, len(case.space.free)
    needs, intervals = case.needs[space.free], np.ones(axes, int)

    def size(intervals: Array) -> int:
        return int(intervals[0] + 1 if axes == 1 else (np.prod(intervals + 1) + 1) // 2)

    while steps := [step for step in np.eye(axes, dtype=int) if size(intervals + step) <= budget]:
        intervals += min(steps, key=lambda step: ((intervals + step / 2) / needs) @ step)
    places = lattice([np.arange(count + 1) for count in intervals])  # from the high ends, whose corner is hardest
    black = (places.sum(axis=1) % 2 == 0) | (axes == 1)
    return Samples.at(space, np.cos(np.pi * places[black] / intervals))


def sobol_unit(axes: int, count: int, seed: int) -> Array:
    """Unit coordinates from Sobol's sequence, pushed towards the edges, where a model would else extrapolate."""
    from scipy.stats.qmc import Sobol

    shares = Sobol(axes, rng=seed).random_base2(int(np.ceil(np.log2(count))))[:count]
    return np.sin(EDGEWARD * (2 * shares - 1)) / np.sin(EDGEWARD)


def sobol_samples(case: Case, budget: int) -> Samples:
    """`budget` well-spread points, for any number of axes."""
    return Samples.at(case.space, sobol_unit(len(case.space.free), budget, seed=0))


def admissible_sobol_samples(case: Case, count: int, seed: int) -> Samples:
    """Up to `count`, of which any first few are well spread too."""
    drawn = Samples.at(case.space, sobol_unit(len(case.space.free), SPARE * count, seed))
    return drawn.where(case.admissible(drawn.points)).first(count)


def random_samples(case: Case, count: int) -> Samples:
    """Seeded admissible points, uniform in the unit coordinates."""
    random, points = np.random.default_rng(1), np.empty((0, len(case.space.axes)))
    for _ in range(MOST_DRAWS):
        if len(points) >= count:
            break
        drawn = case.space.at(random.uniform(-1, 1, (count, len(case.space.free))))
        points = np.vstack([points, drawn[case.admissible(drawn)]])
    return Samples.equal(points[:count])


def to_the_limit(case: Case, points: Array, centre: Array) -> Array:
    """Each point, or if it is not admissible, about the furthest that is on the way there from the centre."""
    ends, start = case.space.unit(points), case.space.unit(centre)
    reached, beyond = np.zeros((len(points), 1)), np.ones((len(points), 1))
    for _ in range(HALVINGS):
        middle = (reached + beyond) / 2
        good = case.admissible(case.space.at(start + middle * (ends - start)))[:, None]
        reached, beyond = np.where(good, middle, reached), np.where(good, beyond, middle)
    return np.where(case.admissible(points)[:, None], points, case.space.at(start + reached * (ends - start)))


def survey_samples(case: Case) -> Samples:
    """Admissible points across the range, for a model's own estimates."""
    if len(case.space.free) > FEW_AXES:
        return random_samples(case, SURVEY_SCATTERED)
    samples = tensor_samples(case.space, "uniform", SURVEY_ON_AN_AXIS)
    return samples.where(case.admissible(samples.points))
