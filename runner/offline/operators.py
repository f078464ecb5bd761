"""How the reduced equations are evaluated: what every way offers, and the exact affine one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from runner.execution.cache import Stages
from runner.fem.adjoints import Adjoints
from runner.fem.reducible import Readout
from runner.offline.bases import Bases
from runner.offline.ensemble import Ensemble
from runner.offline.first_guess import exact_guess, rough_guess
from runner.offline.output_tests import TestFields
from runner.offline.reduction import AffineReduction, Layout, Reduction, reduce
from runner.offline.solvers import SolverKind
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.fits import KernelFit
from runner.online.solver import Solver
from runner.online.system import ReducedSystem
from runner.runtime.arrays import Array
from runner.sizes import Sizes, extra_modes, projected_modes


class Ingredients(NamedTuple):
    """What a solver is built from. `snapshot_fit` gives the snapshots' coefficients in all velocity modes."""

    ensemble: Ensemble
    bases: Bases
    tests: TestFields
    snapshot_fit: KernelFit
    kind: SolverKind
    adjoints: list[Adjoints]

    def velocity_functions(self, sizes: Sizes, unknowns: int) -> Array:
        """The dofs of the lift functions, the modes, and as many supremizers as a solver has further unknowns."""
        modes, supremizers = self.bases.velocity.modes[:, : sizes.velocity], self.bases.supremizer.modes
        return np.hstack([self.ensemble.discretization.lifts, modes, supremizers[:, : unknowns - sizes.velocity]])

    def readout(self, sizes: Sizes, unknowns: int) -> Readout | None:
        pressures = self.bases.pressure.modes[:, : sizes.pressure]
        return self.ensemble.discretization.readout(self.velocity_functions(sizes, unknowns), pressures)


class Solvers(NamedTuple):
    """A model's solver, and the richer one of its estimate with its sizes. `seconds` are those of cached stages."""

    solver: Solver
    richer: tuple[Solver, Sizes] | None
    reduction: Reduction
    seconds: float


class Operators(Protocol):
    def solvers(self, parts: Ingredients, sizes: Sizes, stages: Stages, threads: int) -> Solvers: ...


GUESSES: dict[str, Callable[..., FirstGuess | None]] = {
    "fitted": exact_guess,
    "rough": rough_guess,
    "stokes": lambda *_: None,
}


@dataclass(frozen=True)
class Affine:
    """A tensor for each affine term, with any series cut to `order` terms. `guess` is of GUESSES."""

    order: int | None = None
    picard: bool = False
    guess: str = "fitted"

    def solvers(self, parts: Ingredients, sizes: Sizes, stages: Stages, threads: int) -> Solvers:
        layout = self._layout(parts, sizes)
        fields = parts.tests.for_size(layout.sizes.velocity).fields

        def reduction_at(order: int | None) -> AffineReduction:
            cached = stages.cached("projection", reduce)
            return cached(parts.ensemble, parts.bases, fields, replace(layout, order=order), threads=threads)

        reduction, richer = reduction_at(self.order), None
        solver = self._solver(parts, reduction, sizes)
        if more := parts.kind.richer(reduction.spaces, sizes):
            # The richer system is exact, so that the estimate includes what a series leaves out.
            richer = self._solver(parts, reduction_at(None) if self.order else reduction, more), more
        return Solvers(solver, richer, reduction.spaces, reduction.seconds)

    def _layout(self, parts: Ingredients, sizes: Sizes) -> Layout:
        """Sizes are rounded up, so that one projection serves many M, and its richer models too."""
        fixed, available = parts.ensemble.discretization.fixed_coupling, parts.bases.available
        reach = projected_modes(max(sizes))
        if parts.kind.trials(available, fixed_coupling=fixed) == available.velocity:
            reach += extra_modes(reach)
        projected = Sizes(*(min(reach, count) for count in available))
        return Layout(projected, parts.kind.trials(projected, fixed_coupling=fixed), order=self.order, skew=self.picard)

    def _solver(self, parts: Ingredients, forms: AffineReduction, sizes: Sizes) -> AffineSolver:
        ensemble, kind, spaces = parts.ensemble, parts.kind, forms.spaces
        singular, (functions, pressures) = kind.is_singular(spaces, sizes), kind.unknowns(spaces, sizes)
        system = ReducedSystem(
            momentum=forms.momentum(functions, pressures, spaces.picks(functions)),
            continuity=forms.continuity(functions, pressures),
            skew=forms.skew_on(functions),
            lift_gram=spaces.gram[: spaces.lifts, : spaces.lifts].copy(),
            singular=singular,
        )
        tests = parts.tests.for_size(sizes.velocity).weights
        recovery_tests = kind.recovery(spaces, sizes)
        solver = AffineSolver(
            space=ensemble.case.space,
            parametrization=ensemble.case.parametrization,
            system=system,
            outputs=forms.momentum(functions, pressures, spaces.picks(spaces.test_fields(tests.fields))),
            output_tests=tests,
            recovery=None if recovery_tests is None else forms.momentum(functions, pressures, recovery_tests),
            guess=None,
            readout=parts.readout(sizes, system.modes),
        )
        unknowns, mass = np.zeros((len(ensemble.samples), system.size)), ensemble.discretization.mass
        unknowns[:, : sizes.velocity] = ensemble.coefficients(parts.bases.velocity.modes[:, : sizes.velocity])
        unknowns[:, system.modes :] = ensemble.pressures.T @ (mass @ parts.bases.pressure.modes[:, :pressures])
        fit = GUESSES["rough" if self.picard and self.guess == "fitted" else self.guess]
        with threadpool_limits(1):  # the matrices are too small to share
            return replace(solver, guess=fit(solver, ensemble.sites, unknowns))
