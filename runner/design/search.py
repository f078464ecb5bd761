"""Sequential quadratic programming from several seeded starts."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from runner.cases.airfoil.body import SHAPE_AXES, Body
from runner.cases.airfoil.outlines.polygon import signed_area
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.design.duty import OBJECTIVES, Duty
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array

STARTS, SCATTER = 5, 0.6  # against local optima. Those further out in unit coordinates are often invalid shapes
MET = 1e-5  # by which a constraint may be missed
ACTIVE = 1e-4  # a constraint with so small a margin is reported as met exactly
LEAST_SHARE = 0.1  # of the base shape's thickness at each station, and of its grid's determinant
MOST_CRITICAL = 0.95  # the greatest Reynolds number, as a share of the fitted onset of instability
STEP = 1e-6  # of the differences that give the constraints' slopes
MOST_STEPS, LEAST_GAIN = 100, 1e-7  # of SLSQP: a smaller gain is the model's own noise
NO_FLOW = 1e3  # a cost above any true one
PER_CHORD = 10  # makes the margins of thickness and area about as large as those of the forces

# From points (n, axes) to cd, cl and cm (n, 3), and their derivatives (n, axes, 3).
Forces = Callable[[Array], tuple[Array, Array]]


class Found(NamedTuple):
    """The points (n, axes) of a design, its objective, and the least margin of each constraint."""

    points: Array
    value: float
    margins: dict[str, float]
    converged: bool

    @property
    def shortfall(self) -> float:
        return -min([0.0, *self.margins.values()]) if np.isfinite(self.value) else np.inf


@dataclass(frozen=True, eq=False)
class Search:
    """`held` (n, axes) are the operating points, with NaN for what is free. A free angle or speed is each point's own,
    and the shape is common to all. The variables are unit coordinates."""

    surrogate: Surrogate[Body]
    forces: Forces
    duty: Duty
    held: Array

    def best(self, starts: int = STARTS) -> Found:
        """The best design that meets the constraints, or else the one that comes nearest."""
        trial, random = _Trial(self), np.random.default_rng(0)
        if not trial.count:
            return trial.found(np.empty(0), True)
        first = trial.variables_of_base()
        beginnings = [first, *(random.uniform(-SCATTER, SCATTER, len(first)) for _ in range(starts - 1))]
        found = [trial.descend(beginning) for beginning in beginnings]
        sense = OBJECTIVES[self.duty.objective].sense
        return min(found, key=lambda each: (max(each.shortfall, MET), not each.converged, -sense * each.value))


class _Trial:
    """The objective and the constraints as functions of the variables. The latest flow is kept."""

    def __init__(self, search: Search) -> None:
        self._search, self._space = search, search.surrogate.space
        self._check = ShapeCheck(search.surrogate.case)
        free = np.isnan(search.held)
        owners = np.where(np.arange(free.shape[1]) < 2, np.arange(len(free))[:, None], 0)
        labels = owners * free.shape[1] + np.arange(free.shape[1])
        self._selects = labels[..., None] == np.unique(labels[free])  # (points, axes, variables)
        self.count = self._selects.shape[2]
        self._latest: tuple[bytes, Array, Array, Array] | None = None

    def variables_of_base(self) -> Array:
        """The base shape, in the middle of the angles and speeds."""
        point = self._space.at(np.zeros(len(self._space.free)))
        point[SHAPE_AXES] = self._search.surrogate.case.family.base_values
        selects = self._selects[:, self._space.free]
        return np.einsum("a,nav->v", self._space.unit(point).clip(-1, 1), selects) / selects.sum(axis=(0, 1))

    def descend(self, beginning: Array) -> Found:
        objective = OBJECTIVES[self._search.duty.objective]

        def cost(variables: Array) -> tuple[float, Array]:
            _, forces, slopes = self._flow(variables)
            value, by_cd, by_cl = objective.of(forces[:, :1], forces[:, 1:2])
            gradient = (by_cd * slopes[..., 0] + by_cl * slopes[..., 1]).mean(axis=0)
            if not np.isfinite(value).all():  # no flow was found there, so the line search must step back
                return NO_FLOW, np.zeros(self.count)
            return -objective.sense * value.mean(), -objective.sense * gradient

        constraints = {"type": "ineq", "fun": self._all_margins, "jac": self._margin_slopes}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                cost,
                beginning,
                jac=True,
                method="SLSQP",
                bounds=[(-1, 1)] * self.count,
                constraints=[constraints] if len(self._all_margins(beginning)) else [],
                options={"maxiter": MOST_STEPS, "ftol": LEAST_GAIN},
            )
        return self.found(result.x, bool(result.success))

    def found(self, variables: Array, converged: bool) -> Found:
        points, forces, _ = self._flow(variables)
        margins = {name: float(values.min()) for name, values in self._margins(points, forces).items()}
        return Found(points, self._search.duty.value(forces), margins, converged)

    def _points(self, variables: Array) -> Array:
        held = self._search.held
        return np.where(np.isnan(held), self._space.at((self._selects @ variables)[:, self._space.free]), held)

    def _flow(self, variables: Array) -> tuple[Array, Array, Array]:
        """The points, their forces, and the forces' derivatives (n, variables, 3)."""
        if self._latest is None or self._latest[0] != variables.tobytes():
            points = self._points(variables)
            forces, by_axis = self._search.forces(points)
            stretches = np.array([self._space.unit_slopes(point).sum(axis=1) for point in points])
            by_unit = by_axis / np.where(stretches, stretches, np.inf)[..., None]
            self._latest = variables.tobytes(), points, forces, self._selects.mT @ by_unit
        return self._latest[1:]

    def _margins(self, points: Array, forces: Array) -> dict[str, Array]:
        """Each constraint's values, which must not be negative."""
        duty, surrogate, shape = self._search.duty, self._search.surrogate, points[0, SHAPE_AXES]
        family, thicknesses = surrogate.case.family, self._check.thicknesses(shape)
        margins = {}
        if duty.min_thickness is not None:
            margins["min_thickness"] = PER_CHORD * (thicknesses.max(keepdims=True) - duty.min_thickness)
        if duty.min_area is not None:
            margins["min_area"] = PER_CHORD * np.array([signed_area(family.polygon(shape)) - duty.min_area])
        if len(shape):
            shares = thicknesses / self._check.thicknesses(family.base_values)
            margins["crossing"] = np.r_[shares[::5], shares[-1]] - LEAST_SHARE
            margins["folding"] = self._check.determinants(shape).min(keepdims=True) - LEAST_SHARE
        for name, column in (("min_cl", 1), ("min_cm", 2)):
            if (least := getattr(duty, name)) is not None:
                margins[name] = np.nan_to_num(forces[:, column] - least, nan=-1.0)
        if surrogate.inverse_onset is not None:
            margins["stability"] = MOST_CRITICAL - surrogate.criticality(points)
        return margins

    def _all_margins(self, variables: Array) -> Array:
        return np.concatenate([[], *self._margins(*self._flow(variables)[:2]).values()])

    def _margin_slopes(self, variables: Array) -> Array:
        """Differences towards the middle, which need no solve: the forces follow their derivatives."""
        (_, forces, slopes), here = self._flow(variables), self._all_margins(variables)
        columns = []
        for k, step in enumerate(np.where(variables > 0, -STEP, STEP)):
            points = self._points(variables + step * np.eye(self.count)[k])
            margins = self._margins(points, forces + step * slopes[:, k])
            columns.append((np.concatenate(list(margins.values())) - here) / step)
        return np.column_stack(columns)
