"""Whom task=predict asks, and what it reports of a flow, be it one point or a table."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.airfoil.shapes.family import Family
from runner.cases.airfoil.shapes.fitting import Fitted
from runner.results.airfoil.flow import ESTIMATES, Flow
from runner.results.airfoil.model import AirfoilModel
from runner.results.airfoil.named_shapes import fit_airfoil
from runner.results.airfoil.query import PITCH_LEEWAY
from runner.results.loading import load_model
from runner.runtime.arrays import Array

TOTALS = "total_error_estimate", "mesh_error_estimate"
FIRST = "alpha", "u_inf", "cl", "cd", "cm", "converged", "extrapolated", "viscosity", "reynolds", *TOTALS, *ESTIMATES
DOUBTFUL = 0.1  # an estimated error that earns a warning

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Subject:
    """A model, or one airfoil of its family with what was `fitted` to it."""

    label: str
    model: AirfoilModel
    fitted: Fitted | None = None

    @property
    def family(self) -> Family:
        return self.model.surrogate.case.family

    @property
    def alpha_range(self) -> tuple[float, float]:
        """The angles at which it can be asked."""
        pitch = self.fitted.placement.pitch if self.fitted else 0.0
        (low, high), shift = self.model.alpha_range, round(pitch) * (abs(pitch) > PITCH_LEEWAY)
        return low - shift, high - shift

    def title(self, shapes: Array) -> str:
        """Of answers for these shapes (n, parameters)."""
        return self.label if self.fitted else self.model.surrogate.case.name_of(shapes)

    def solve(self, keywords: dict[str, Any]) -> Flow:
        arguments: dict[str, Any] = keywords | {"estimate": keywords["estimate"] and self.model.has_estimate}
        return self.model.solve(**arguments, airfoil=self.fitted)


def load_models(setting: str) -> dict[str, Any]:
    """By their paths, of which the setting has one, or several with commas between them."""
    return {path: load_model(path) for path in _listed(setting)}


def subjects(models: dict[str, AirfoilModel], airfoils: str | None, extrapolate: bool) -> list[Subject]:
    """`airfoils` is one name or path, or several with commas between them.

    Beside a family, a model without shapes answers for its own airfoil, under its own name.
    """
    paths, loaded, found = list(models), list(models.values()), []
    has_family = any(model.surrogate.case.family.parameters for model in loaded)
    for label, model in zip(_labels([model.name for model in loaded], paths), loaded):
        if airfoils is None or (has_family and not model.surrogate.case.family.parameters):
            found.append(Subject(label, model))
            if airfoils is not None:
                log.warning("airfoil has no effect on the model of %s, which has no shapes.", model.name)
            continue
        for airfoil in _listed(airfoils):
            fitted = fit_airfoil(model.surrogate, airfoil, extrapolate)
            found.append(Subject(airfoil if len(paths) == 1 else f"{airfoil} by {label}", model, fitted))
    return found


def _listed(setting: str) -> list[str]:
    if os.path.exists(Path(setting).expanduser()):  # noqa: PTH110  unlike pathlib's, it does not raise on a long name
        return [setting]
    return list(dict.fromkeys(part.strip(" '\"") for part in setting.removeprefix("[").removesuffix("]").split(",")))


def _labels(names: Sequence[str], paths: Sequence[str]) -> list[str]:
    return [name if names.count(name) == 1 else f"{name} ({path})" for name, path in zip(names, paths)]


def ordered_answers(flow: Flow) -> dict[str, Any]:
    """Every value of a flow, with the documented columns first. A total that is not known is NaN."""
    values = dict.fromkeys(TOTALS, np.nan * flow.alpha) | flow.as_dict()
    return {name: values[name] for name in FIRST if name in values} | values


def worst_error(answers: dict[str, Any], name: str = "velocity_error_estimate") -> float:
    """The largest estimate of that name, or NaN if there is none."""
    return float(np.fmax.reduce(np.ravel(answers.get(name, np.nan))))


def warn_of_error(worst: float, off_branch: int) -> None:
    if worst > DOUBTFUL:
        log.warning("The estimated error reaches %.0f%%. Train with a larger M or on a wider range.", 100 * worst)
    if off_branch:
        log.warning(
            "Do not use the %d answers marked off_branch, which are far from any snapshot. Raise M.", off_branch
        )
