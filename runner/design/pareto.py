"""The Pareto front of two objectives, by Messac, Ismail-Yahaya and Mattson's normalized normal constraints."""

from collections.abc import Sequence

import numpy as np

from runner.design.goals import Constraint, Objective
from runner.design.response import Values
from runner.design.search import Cost, Found, Search
from runner.runtime.arrays import Array

SAME = 1e-3  # of the front's extent, or of an objective's spread: nearer designs count as one
HELPER = "the front"  # the words of a constraint that is not the user's
STARTS = 2  # for a point between the ends: its neighbour, and the best scattered design


def pareto_front(
    search: Search, objectives: Sequence[Objective], constraints: Sequence[Constraint], count: int
) -> list[Found]:
    """At most `count` designs, from the best in the first objective to the best in the second.

    It is one design if the objectives do not conflict, or if the constraints cannot be met.
    """

    def costs(values: Values) -> Array:
        return np.array([objective.cost(values) for objective in objectives])

    spreads = np.array([search.spread(objective.cost) for objective in objectives])
    ends = [_end(search, first, second, constraints) for first, second in (objectives, objectives[::-1])]
    corners = np.array([costs(end.values) for end in ends])
    ideal, extent = np.diag(corners), corners[[1, 0], [0, 1]] - np.diag(corners)
    if not all(end.feasible for end in ends):
        return [min(ends, key=lambda end: end.shortfall)]
    if (extent <= SAME * spreads).any():
        return [ends[int(np.argmin(extent / spreads) == 0)]]

    def scaled(values: Values) -> Array:
        """The ends are at (0, 1) and (1, 0)."""
        return (costs(values) - ideal) / extent

    def normal(level: float) -> Constraint:
        return Constraint(HELPER, lambda values: (np.array(level), scaled(values) @ [1, -1]))

    front = [ends[0]]
    for level in np.linspace(-1, 1, count)[1:-1]:
        found = _beside(search, front[-1], lambda values: scaled(values)[1], [*constraints, normal(level)])
        front += [found] * found.feasible
    return _undominated([*front, ends[1]], np.array([scaled(each.values) for each in (*front, ends[1])]))


def _end(search: Search, first: Objective, second: Objective, constraints: Sequence[Constraint]) -> Found:
    """Of the designs that are best in the first objective, the best in the second."""
    if not (best := search.best(first.cost, constraints)).feasible:
        return best
    least = np.array(first.cost(best.values))
    as_good = Constraint(HELPER, lambda values: (least, np.array(first.cost(values))))
    tied = _beside(search, best, second.cost, [*constraints, as_good])
    gain = second.cost(best.values) - second.cost(tied.values)
    return tied._replace(converged=best.converged) if tied.feasible and gain > 0 else best


def _beside(search: Search, neighbour: Found, cost: Cost, constraints: Sequence[Constraint]) -> Found:
    found = search.best(cost, constraints, near=neighbour.variables, starts=STARTS)
    if found.feasible:
        del found.margins[HELPER]
    return found


def _undominated(designs: list[Found], costs: Array) -> list[Found]:
    kept, least = [], np.inf
    for index in np.lexsort(costs.T[::-1]):
        if costs[index, 1] < least - SAME / 10:
            kept.append(designs[index])
            least = costs[index, 1]
    return kept


def compromise(costs: Array) -> int:
    """Which design of a front (n, 2) is nearest to being the best in both, with each scaled by its extent."""
    extent = np.ptp(costs, axis=0)
    return int(np.linalg.norm((costs - costs.min(axis=0)) / np.where(extent, extent, 1), axis=1).argmin())
