"""The airfoil's short forms for a design's objective and limits, and its optimum."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.airfoil.body import SHAPE_AXES
from runner.cases.queries.table import read_queries
from runner.design.goals import Constraint, Objective, Texts, read_constraint, read_constraints, read_objectives
from runner.design.response import known_names
from runner.errors import InputError
from runner.results.airfoil.response import AirfoilResponse
from runner.results.model import Model
from runner.results.optimum import Front, Optimum, optimize
from runner.runtime.arrays import Array

# The expressions to minimize or to maximize.
OBJECTIVES = {
    "lift_to_drag": (None, "cl / cd"),
    "endurance": (None, "cl * sqrt(abs(cl)) / cd"),
    "drag": ("cd", None),
    "lift": (None, "cl"),
}
LIMITED = {"min_thickness": "max_thickness", "min_area": "area", "min_cl": "cl", "min_cm": "cm"}


class AirfoilOptimum(Optimum):
    def __getattr__(self, name: str) -> float:
        """cl, cd, cm, alpha and reynolds: the model's, as means over the operating points."""
        if name not in ("cl", "cd", "cm", "alpha", "reynolds"):
            raise AttributeError(name)
        return self.metrics[name]

    @property
    def outline(self) -> Array:
        """The points (n, 2) in Selig order, with x from 0 to 1."""
        return self.response.surrogate.case.outline(self.points[0, SHAPE_AXES])


@dataclass(frozen=True)
class Duty:
    """The arguments of `AirfoilModel.optimize` that say what is aimed for."""

    objective: str | None
    minimize: Texts
    maximize: Texts
    subject_to: Texts
    limits: Mapping[str, float | None]

    def optimize(self, response: AirfoilResponse, points: int) -> Optimum | Front:
        if len(np.unique(np.nan_to_num(response.held[:, SHAPE_AXES]), axis=0)) > 1:
            raise InputError("The operating points differ in shape, but a design has one. Give each shape value once.")
        return optimize(response, *self.goals(response), points, AirfoilOptimum)

    def goals(self, response: AirfoilResponse) -> tuple[list[Objective], list[Constraint]]:
        known = known_names(response)
        objectives, constraints = self._objectives(known), read_constraints(self.subject_to, known)
        limits = {name: value for name, value in self.limits.items() if value is not None}
        named = set[str]().union(*(each.names for each in constraints), *(each.expression.names for each in objectives))
        if objectives and "min_thickness" not in limits and _thickness_is_open(response, named):
            limits = {"min_thickness": response.derived(response.defaults[None])["max_thickness"].item(), **limits}
        return objectives, [*constraints, *(_limit(name, value, known) for name, value in limits.items())]

    def _objectives(self, known: Collection[str]) -> list[Objective]:
        if self.objective is None and (self.minimize or self.maximize or self.subject_to):
            return read_objectives(self.minimize, self.maximize, known)
        if self.minimize or self.maximize:
            raise InputError("objective is a short form of minimize and maximize. Give it or them.")
        if (name := self.objective or "lift_to_drag") not in OBJECTIVES:
            raise InputError(
                f"objective={name} is not a choice. Use one of {', '.join(OBJECTIVES)}, or give an expression to "
                "minimize or maximize."
            )
        return [replace(each, words=name) for each in read_objectives(*OBJECTIVES[name], known)]


def _thickness_is_open(response: AirfoilResponse, named: Collection[str]) -> bool:
    """Whether nothing else decides it. The optimum would then have almost none."""
    free = {name for name, value in zip(response.space.names, response.held[0]) if np.isnan(value)}
    shape = set(response.family.parameters)
    return bool(free & shape) and "thickness" not in shape - free and not {"thickness", "max_thickness"} & set(named)


def _limit(name: str, value: Any, known: Collection[str]) -> Constraint:
    if not (isinstance(value, int | float | np.number) and isfinite(value)):
        raise InputError(f"{name}={value!r} is impossible. Give a finite number.")
    return replace(read_constraint(f"{LIMITED[name]} >= {float(value)!r}", known), words=f"{name}={value:.4g}")


def held_once(
    model: Model[Any], keywords: Mapping[str, Any], at: Mapping[str, Any], queries: str | Path | None
) -> dict[str, Any]:
    """What is held by a keyword, in `at`, or by a column of a file."""
    held = {name: value for name, value in keywords.items() if value is not None}
    rows = {} if queries is None else read_queries(Path(queries).expanduser(), list(model.parameters)).values
    for where, values in (("at", at), (f"a column of {queries}", rows)):
        for name in sorted(held.keys() & values.keys()):
            raise InputError(f"Both {name}= and {where} give that. Drop one of them.")
        held |= values
    return held
