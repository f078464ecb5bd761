"""What a design is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import numpy as np

from runner.errors import InputError
from runner.runtime.arrays import Array


class Objective(NamedTuple):
    """`of(cd, cl)` is the quantity and its derivatives by both. `sense` is 1 to raise it and -1 to lower it."""

    words: str
    sense: int
    of: Callable[[Array, Array], tuple[Array, Array | float, Array | float]]


def _endurance(cd: Array, cl: Array) -> tuple[Array, Array, Array]:
    root = np.sqrt(abs(cl))
    return cl * root / cd, -cl * root / cd**2, 1.5 * root / cd


OBJECTIVES = {
    "lift_to_drag": Objective("cl / cd", 1, lambda cd, cl: (cl / cd, -cl / cd**2, 1 / cd)),
    "endurance": Objective("cl^1.5 / cd", 1, _endurance),
    "drag": Objective("cd", -1, lambda cd, cl: (cd, 1.0, 0.0)),
    "lift": Objective("cl", 1, lambda cd, cl: (cl, 0.0, 1.0)),
}
LIMITS = "min_thickness", "min_area", "min_cl", "min_cm"


@dataclass(frozen=True)
class Duty:
    """The objective, whose mean over the operating points counts, and the limits, which hold at each."""

    objective: str = "lift_to_drag"
    min_thickness: float | None = None
    min_area: float | None = None
    min_cl: float | None = None
    min_cm: float | None = None

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(f"objective={self.objective} is not a choice. Use one of {', '.join(OBJECTIVES)}.")
        for name in LIMITS:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float | np.number) and isfinite(value)):
                raise InputError(f"{name}={value!r} is impossible. Give a finite number.")

    def value(self, forces: Array) -> float:
        """The objective's mean over forces (n, 3), which are cd, cl and cm."""
        return float(OBJECTIVES[self.objective].of(forces[:, 0], forces[:, 1])[0].mean())
