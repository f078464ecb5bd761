"""The best design: SciPy's SLSQP, from the defaults and from the best of some scattered designs."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from runner.design.goals import Constraint
from runner.design.response import Response, Values, named_values
from runner.design.variables import Variables, spread_out
from runner.runtime.arrays import Array

SCATTERED, STARTS = 128, 5  # against local optima
MET = 1e-5  # by which a constraint may be missed, in units of its spread over the scattered designs
ACTIVE = 1e-4  # a constraint with so small a margin is reported as met exactly
STEP = 1e-6  # of differences that need no solve, because the outputs follow their derivatives
MOST_STEPS, LEAST_GAIN = 100, 1e-7  # of SLSQP: a smaller gain is the model's own noise
DIGITS = 10  # of a result, so that one on a bound is exactly there
NO_FLOW = 1e3  # a scaled cost, or miss, above any true one

Cost = Callable[[Values], float]


class Found(NamedTuple):
    """A design: its points (n, axes), and its scaled cost and margins.

    `margins` has the least one of each constraint, by its words, and then those of the response.
    """

    variables: Array
    points: Array
    values: Values
    cost: float
    margins: dict[str, float]
    converged: bool

    @property
    def shortfall(self) -> float:
        return -min([0.0, *self.margins.values()]) if self.cost < NO_FLOW else np.inf

    @property
    def feasible(self) -> bool:
        return self.shortfall <= MET

    @property
    def rank(self) -> tuple[float, float]:
        """Less is better. To have converged is worth a gain that is noise."""
        return max(self.shortfall, MET), self.cost - ACTIVE * self.converged


class Search:
    """Over what is NaN in `held` (n, axes). One search serves any number of costs and constraints."""

    def __init__(self, response: Response, held: Array) -> None:
        self.response, self.variables = response, Variables(response, held, response.own_axes)
        self._candidates = self.variables.scattered(SCATTERED)
        self._points, self._tables = self.variables.tables(self._candidates)
        self._values = [named_values(response, *pair) for pair in zip(self._points, self._tables)]

    def best(
        self, cost: Cost | None, constraints: Sequence[Constraint], *, near: Array | None = None, starts: int = STARTS
    ) -> Found:
        """The best design that meets the constraints, or else the one that comes nearest.

        Without a cost, it is the one nearest to the defaults. The variables `near` are tried first.
        """
        program = _Program(self, cost, constraints)
        tried = [program.found(*each, converged=False) for each in zip(self._candidates, self._points, self._tables)]
        if not self.variables.count:
            return tried[0]._replace(converged=True)
        usable = sorted((each for each in tried if each.cost < NO_FLOW), key=lambda each: each.rank)
        first = self._candidates[0] if near is None else near
        beginnings = spread_out(np.array([first, *(each.variables for each in usable)]), starts)
        best = min([*map(program.descend, beginnings), *usable[:1]], key=lambda each: each.rank)
        if best.feasible:
            return best
        nearest = min(map(program.approach, beginnings), key=program.distance)
        if not nearest.feasible:
            return nearest
        return min(nearest._replace(converged=cost is None), program.descend(nearest.variables), key=lambda f: f.rank)

    def spread(self, quantity: Callable[[Values], Array | float]) -> float:
        """Its interquartile range over the scattered designs, or its size if it does not vary."""
        samples = np.hstack([quantity(values) for values in self._values])
        if not len(samples := samples[np.isfinite(samples)]):
            return 1.0
        size, spread = float(np.median(abs(samples))), float(np.ptp(np.quantile(samples, [0.25, 0.75])))
        return spread if spread > ACTIVE * size else size or 1.0


class _Program:
    """One scaled cost and its margins as a vector of *figures*, with the cost first. The latest flow is kept."""

    def __init__(self, search: Search, cost: Cost | None, constraints: Sequence[Constraint]) -> None:
        self._response, self._variables = search.response, search.variables
        self._cost, self._cost_scale = cost, search.spread(cost) if cost else 1.0
        self._constraints = [(constraint, search.spread(constraint.margins)) for constraint in constraints]
        self._defaults = self._variables.at_defaults()
        points = self._variables.points(self._defaults)
        parts = self._parts(self._defaults, points, np.ones((len(points), len(self._response.outputs))))
        self._words = list(parts)
        self._owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts.values()])
        self._equal = np.isin(self._owners, [1 + i for i, each in enumerate(constraints) if each.equal])
        self._asked = (self._owners > 0) & (self._owners <= len(constraints))
        self._latest: tuple[bytes, Array, Array] | None = None

    def descend(self, beginning: Array) -> Found:
        def cost(variables: Array) -> tuple[float, Array]:
            figures, slopes = self._linearised(variables)
            return figures[0], slopes[0]

        return self._solve(cost, beginning, self._owners > 0, LEAST_GAIN)

    def approach(self, beginning: Array) -> Found:
        """The least squares of what the constraints are missed by. The response's own margins still hold."""

        def cost(variables: Array) -> tuple[float, Array]:
            figures, slopes = self._linearised(variables)
            misses = self._misses(figures)
            return float(misses @ misses), 2 * misses @ slopes

        return self._solve(cost, beginning, (self._owners > 0) & ~self._asked, (MET / 10) ** 2)

    def distance(self, found: Found) -> float:
        return sum(min(margin, 0) ** 2 for margin in found.margins.values()) if found.cost < NO_FLOW else np.inf

    def found(self, variables: Array, points: Array, table: Array, *, converged: bool) -> Found:
        figures = self._figures(variables, points, table)
        margins = np.where(self._equal, -abs(figures), figures)
        least = {words: float(margins[self._owners == i].min()) for i, words in enumerate(self._words) if i}
        return Found(variables, points, named_values(self._response, points, table), figures[0], least, converged)

    def _misses(self, figures: Array) -> Array:
        return np.where(self._equal, figures, np.minimum(figures, 0)) * self._asked

    def _solve(self, cost: Callable[[Array], tuple[float, Array]], beginning: Array, kept: Array, gain: float) -> Found:
        constraints = [
            {
                "type": kind,
                "fun": lambda variables, rows=rows: self._linearised(variables)[0][rows],
                "jac": lambda variables, rows=rows: self._linearised(variables)[1][rows],
            }
            for kind, rows in (("eq", kept & self._equal), ("ineq", kept & ~self._equal))
            if rows.any()
        ]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                cost,
                beginning,
                jac=True,
                method="SLSQP",
                bounds=[(-1, 1)] * len(beginning),
                constraints=constraints,
                options={"maxiter": MOST_STEPS, "ftol": gain},
            )
        variables = np.nan_to_num(result.x).round(DIGITS).clip(-1, 1)
        (points,), (table,) = self._variables.tables(variables[None])
        return self.found(variables, points, table, converged=bool(result.success))

    def _linearised(self, variables: Array) -> tuple[Array, Array]:
        """The figures and their derivatives, by differences towards the middle of the range."""
        if self._latest is None or self._latest[0] != variables.tobytes():
            points, table, slopes = self._variables.table_and_slopes(variables)
            here, columns, slopes = self._figures(variables, points, table), [], np.nan_to_num(slopes)
            for k, step in enumerate(np.where(variables > 0, -STEP, STEP)):
                moved = variables + step * np.eye(len(variables))[k]
                there = self._figures(moved, self._variables.points(moved), table + step * slopes[:, k])
                columns.append((there - here) / step)
            self._latest = variables.tobytes(), here, np.column_stack(columns)
        return self._latest[1:]

    def _figures(self, variables: Array, points: Array, table: Array) -> Array:
        """Where there is no flow or no value, they are so bad that a line search steps back."""
        figures = np.concatenate(list(self._parts(variables, points, table).values()))
        if np.isfinite(figures).all() and not np.isnan(table).all(axis=1).any():
            return np.r_[np.arcsinh(figures[0]), figures[1:]]  # the cost keeps its order, and stays below NO_FLOW
        return np.r_[NO_FLOW, np.where(np.isfinite(figures[1:]), figures[1:], -NO_FLOW)]

    def _parts(self, variables: Array, points: Array, table: Array) -> dict[str, Array]:
        values, away = named_values(self._response, points, table), variables - self._defaults
        return {
            "": np.array([self._cost(values) / self._cost_scale if self._cost else away @ away]),
            **{constraint.words: constraint.margins(values) / scale for constraint, scale in self._constraints},
            **self._response.margins(points),
        }
