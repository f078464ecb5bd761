"""What every kind of model gives to design, calibration and uncertainty."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from runner.cases.queries.vocabulary import Vocabulary
from runner.design.response import Values
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from runner.design.calibration import Calibration
    from runner.design.uncertainty import Uncertainty
    from runner.results.model import Model

MOST_CRITICAL = 0.95  # a design's greatest Reynolds number, as a share of the fitted onset of instability

R = TypeVar("R", "Calibration", "Uncertainty")
log = logging.getLogger(__name__)


class Verified(NamedTuple):
    """A high-fidelity flow, with the model's outputs of it."""

    flow: Any
    outputs: list[float]
    warnings: tuple[str, ...] = ()


class ModelResponse(ABC):
    """A `Response`, and what a design needs besides. A subclass sets `held` and `defaults`."""

    held: Array
    defaults: Array
    own_axes: tuple[int, ...] = ()
    start_words = "at the defaults"
    design_files: tuple[str, ...]  # the suffixes that `save` takes

    def __init__(self, model: "Model[Any]") -> None:
        self.model, self.surrogate, self.space = model, model.surrogate, model.surrogate.space
        self.outputs: tuple[str, ...] = model.surrogate.case.outputs

    @abstractmethod
    def admissible(self, points: Array) -> Array:
        """Which points the model can be asked for."""

    @abstractmethod
    def table_of(self, points: Array) -> Array:
        """`values`, for admissible points."""

    @abstractmethod
    def errors(self, points: Array) -> Array: ...

    @abstractmethod
    def keywords(self, points: Array) -> dict[str, Any]:
        """Those of the model's `solve` for a design's operating points. They are arrays if the held values were."""

    @abstractmethod
    def flow(self, points: Array) -> Any:
        """The model's, at a design's operating points."""

    @abstractmethod
    def verify(self, points: Array) -> list[Verified]:
        """Solve a design on a mesh of its own, with the stability of each operating point."""

    @abstractmethod
    def save(self, points: Array, path: Path, title: str) -> None:
        """Write a design's geometry."""

    @abstractmethod
    def vocabulary(self) -> Vocabulary:
        """How a table names the parameters and the outputs."""

    @abstractmethod
    def check_unread(self, unread: Collection[str], given: Collection[str]) -> None:
        """Refuse a table whose unread columns seem meant to set a parameter."""

    def with_caveat(self, result: R) -> R:
        """The result, whose warnings also say what the `errors` leave out. They are logged."""
        estimated = self.model.has_estimate
        if lacking := ["the reduction's"] * (not estimated) + ["the mesh's"] * (not self.surrogate.mesh_error):
            result.warnings.append(
                f"The model's own error leaves out {' and '.join(lacking)}, which may be larger. Train with "
                f"checks=true{' and solver=block' * (not estimated)}."
            )
        for warning in result.warnings:
            log.warning("Warning: %s", warning)
        return result

    def values(self, points: Array) -> Array:
        table = np.full((len(points), len(self.outputs)), np.nan)
        if len(points) and (good := self.admissible(points)).any():
            table[good] = self.table_of(points[good])
        return table

    def values_and_slopes(self, points: Array) -> tuple[Array, Array]:
        return self.surrogate.outputs_and_slopes(points)

    def stable(self, points: Array) -> Array | None:
        return self.surrogate.stable(points)

    def derived(self, points: Array) -> Values:
        return {}

    def margins(self, points: Array) -> Values:
        if self.surrogate.inverse_onset is None:
            return {}
        return {"the flow must be stable": MOST_CRITICAL - self.surrogate.criticality(points)}

    def start(self) -> Array:
        """`held`, for the design that an optimum is compared with."""
        return np.where(np.isnan(self.held), self.defaults, self.held)

    def by_name(self, points: Array) -> Mapping[str, Any]:
        return dict(zip(self.space.names, points.T))
