"""The kinds of reduced solver. A loaded model reads their advice, so they import nothing slow."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from runner.errors import StabilityError
from runner.sizes import Sizes, extra_modes

if TYPE_CHECKING:
    from runner.offline.reduction import Reduction
    from runner.runtime.arrays import Array, Indices

UNSTABLE = 1e-3  # an LBB constant below this is refused where the solver relies on it
RICHER_LBB = 0.05  # below this, a richer model's further pressure modes would add more error than they show
SINGULAR = 1e-12  # an LBB constant that is round-off


class SolverKind(ABC):
    """Which unknowns a solver has, and how it finds the pressure."""

    name: ClassVar[str]
    failure_remedy: ClassVar[str] = "Train with a larger M or more snapshots, on a range that just holds your queries."

    @abstractmethod
    def used(self, sizes: Sizes) -> Sizes:
        """The sizes that it takes of those on offer."""

    @abstractmethod
    def unknowns(self, reduction: Reduction, sizes: Sizes) -> tuple[Indices, int]:
        """The velocity functions that it solves for, and the number of pressure modes."""

    def trials(self, projected: Sizes, *, fixed_coupling: bool) -> int:
        """How many velocity functions its projection has as trial functions."""
        return projected.velocity

    def recovery(self, reduction: Reduction, sizes: Sizes) -> Array | None:
        """The tests whose residuals are the pressure, if that is found after the velocity."""
        return None

    def is_singular(self, reduction: Reduction, sizes: Sizes) -> bool:
        """Whether its equations determine the pressure on no geometry. One that relies on stability raises instead."""
        return False

    def richer(self, reduction: Reduction, sizes: Sizes) -> Sizes | None:
        """The sizes of the model that its error is estimated with, if it has an estimate."""
        return None


class Coupled(SolverKind):
    """Velocity, supremizers and pressure together."""

    name = "coupled"

    def used(self, sizes: Sizes) -> Sizes:
        return sizes

    def unknowns(self, reduction: Reduction, sizes: Sizes) -> tuple[Indices, int]:
        return reduction.functions(sizes), sizes.pressure

    def trials(self, projected: Sizes, *, fixed_coupling: bool) -> int:
        return projected.velocity + projected.supremizer

    def is_singular(self, reduction: Reduction, sizes: Sizes) -> bool:
        if (lbb := reduction.inf_sup(sizes)) < UNSTABLE * reduction.slenderness:
            raise StabilityError(
                f"The pressure system is singular or nearly so: its LBB constant is {lbb:.1e} with "
                f"{sizes.supremizer} supremizers and {sizes.pressure} pressure modes. Use supremizers=paired, "
                "more supremizers, or another M."
            )
        return False


class Block(Coupled):
    """The same equations, which solenoidal modes make block triangular: the velocity alone, and then the pressure."""

    name = "block"

    def unknowns(self, reduction: Reduction, sizes: Sizes) -> tuple[Indices, int]:
        return reduction.functions(sizes)[: sizes.velocity], 0

    def trials(self, projected: Sizes, *, fixed_coupling: bool) -> int:
        return projected.velocity

    def recovery(self, reduction: Reduction, sizes: Sizes) -> Array | None:
        return reduction.recovery(sizes)

    def richer(self, reduction: Reduction, sizes: Sizes) -> Sizes | None:
        """More modes of each field, with as many pressure modes as the supremizers can hold."""
        more = Sizes(*(min(size + extra_modes(size), count) for size, count in zip(sizes, reduction.sizes)))
        while more.pressure > sizes.pressure and reduction.inf_sup(more) < RICHER_LBB * reduction.slenderness:
            more = more._replace(pressure=more.pressure - 1)
        return more


class Unstabilized(SolverKind):
    """Velocity and pressure without supremizers, which shows why they are needed."""

    name = "unstabilized"
    failure_remedy = "Without supremizers the pressure system is singular, or nearly so: train with another solver."

    def used(self, sizes: Sizes) -> Sizes:
        return sizes._replace(supremizer=0)

    def unknowns(self, reduction: Reduction, sizes: Sizes) -> tuple[Indices, int]:
        return reduction.functions(sizes), sizes.pressure

    def trials(self, projected: Sizes, *, fixed_coupling: bool) -> int:
        # As many as the usual solver of the discretization has, so that a sweep projects once for both.
        return (Block() if fixed_coupling else Coupled()).trials(projected, fixed_coupling=fixed_coupling)

    def is_singular(self, reduction: Reduction, sizes: Sizes) -> bool:
        return max(reduction.inf_sup_by_geometry(sizes)) < SINGULAR


class Combined(SolverKind):
    """The velocity alone, with modes that each carry a pressure."""

    name = "combined"

    def used(self, sizes: Sizes) -> Sizes:
        return Sizes(sizes.velocity, 0, sizes.velocity)

    def unknowns(self, reduction: Reduction, sizes: Sizes) -> tuple[Indices, int]:
        return reduction.functions(sizes), 0


SOLVERS = {kind.name: kind for kind in (Block(), Coupled(), Unstabilized(), Combined())}
