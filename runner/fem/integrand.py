"""The momentum equation at some quadrature points, of cells or of facets: what a model keeps of a mesh.

A field's *jet* at a point holds the values and derivatives that the equation takes of it there. Tables of jets are
(fields, rows, points). The residual on a test function is the sum of its jets times the *fluxes*. Points on facets
between two cells come last, and their second sides follow as further points, in the same order.
"""

from typing import Protocol

from runner.fem.parametrization import Conditions
from runner.runtime.arrays import Array


class Fluxes(Protocol):
    """An integrand on one geometry. It takes the jets (solenoidal rows, points) of the velocity."""

    def values(self, jets: Array, reynolds: float) -> Array:
        """The fluxes (all rows, points), with the weights and the loads in them."""


class PointwiseFluxes(Fluxes, Protocol):
    """Fluxes that join no two points, and know their own derivatives."""

    def tangents(self, jets: Array, reynolds: float) -> Array:
        """Their derivatives (solenoidal rows, all rows, points) by the jets."""

    def slopes(self, jets: Array, tests: Array) -> Conditions:
        """The derivatives of the residuals on n solenoidal tests by each condition, at fixed jets: each is (..., n)."""


class Integrand(Protocol):
    @property
    def weights(self) -> Array: ...

    @property
    def rows(self) -> tuple[int, int]:
        """Of the jet of a solenoidal field, and of any field. The former come first."""

    @property
    def controls(self) -> int:
        """The length of the `geometry` that it takes."""

    def at(self, conditions: Conditions) -> Fluxes: ...
