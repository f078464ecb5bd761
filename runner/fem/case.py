"""A flow over a space of parameters: all that the solver and the offline stages are told."""

from typing import Any, Protocol

from runner.fem.parametrization import Parametrization
from runner.fem.reducible import Reducible
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array

KEPT = 2  # discretizations: a study's, and the finer one that checks its mesh


class Case(Protocol):
    """Points are (..., axes). A case is sent to the workers, so it does not hold its discretization."""

    @property
    def key(self) -> str:
        """A hash of all that changes the solution at a point. The ranges are no part of it."""

    @property
    def outputs_key(self) -> str | None:
        """A hash of its outputs, if the same flows can have others."""

    @property
    def tolerance(self) -> float:
        """Of the last update of Newton's method, relative to the velocity."""

    @property
    def title(self) -> str:
        """What the key stands for, in words."""

    @property
    def space(self) -> ParameterSpace: ...

    @property
    def parametrization(self) -> Parametrization: ...

    @property
    def cells(self) -> int:
        """Of its mesh, as a measure of the work of a solve."""

    @property
    def needs(self) -> Array:
        """How many samples each axis's range needs, in proportion to the others."""

    def discretize(self) -> Reducible: ...

    def positions(self, points: Array) -> Array:
        """Coordinates (..., axes) in which the flow changes about equally fast, and wholly over a distance of 1."""

    def admissible(self, points: Array) -> Array:
        """Which of the points (n, axes) have a mesh to solve on."""

    def describe(self, point: Array) -> str:
        """The point in words, for a message."""

    def start_from(self, coarser: Any, portable: Array) -> Array:
        """The unknowns that are near a `portable` velocity of the same case on a `coarser` mesh."""


def whole_key(case: Case) -> str:
    """A hash of the flows and of their outputs."""
    return case.key if case.outputs_key is None else f"{case.key}-{case.outputs_key}"


_latest: dict[str, Reducible] = {}


def discretization_of(case: Case) -> Reducible:
    """The latest are kept, for the next job of a sweep."""
    found = _latest.pop(whole_key(case), None)
    for key in list(_latest)[: 1 - KEPT]:
        _latest.pop(key, None)
    _latest[whole_key(case)] = found = found or case.discretize()
    return found
