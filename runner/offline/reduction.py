"""The forms projected once for the largest sizes, of which every smaller model is a slice."""

from dataclasses import dataclass

import numpy as np

from runner.linalg.subspaces import inf_sup_constant, principal_angle
from runner.offline.bases import Bases
from runner.offline.ensemble import Ensemble
from runner.offline.projection import Projection, project
from runner.online.system import Form, Momentum
from runner.parameters import PHI
from runner.runtime.arrays import Array, Indices
from runner.sizes import Sizes
from symbolic.affine import affine_forms

ANGLES = 15


@dataclass(frozen=True)
class Layout:
    """What is projected: the `sizes`, of whose velocity functions the first `trials` after the lift function are trial
    functions, with the rotation cut to `order` terms (None if exact), and with or without the `skew` form."""

    sizes: Sizes
    trials: int
    order: int | None = None
    skew: bool = False


@dataclass(frozen=True, eq=False)
class Reduction:
    """The velocity functions are the lift function, the modes, the supremizers and the force tests.

    `gram` holds their inner products, and `divergences` (angles, 1 + modes) the L2 norm of the divergence of
    the lift function and of each mode, over its H1 seminorm, at the angles `phis`.
    """

    sizes: tuple[int, int, int]
    projection: Projection
    gram: Array
    pressure_gram: Array
    phis: Array
    divergences: Array

    def functions(self, sizes: Sizes) -> Indices:
        """The positions of the first modes and supremizers."""
        return 1 + np.r_[: sizes.velocity, self.sizes[0] + np.arange(sizes.supremizer)]

    def force_tests(self, count: int) -> Indices:
        return 1 + self.sizes[0] + self.sizes[1] + np.arange(count)

    def inf_sup(self, sizes: Sizes) -> float:
        """The least LBB constant over the angles."""
        return min(self.inf_sup_by_angle(sizes))

    def inf_sup_by_angle(self, sizes: Sizes) -> list[float]:
        """The LBB constant does not depend on the speed, nor with Piola on the angle."""
        used, count, coupling = self.functions(sizes), sizes.pressure, self.projection.coupling
        grams = self.gram[np.ix_(used, used)], self.pressure_gram[:count, :count]
        phis = self.phis if coupling.powers.any() else [0.0]
        return [inf_sup_constant(coupling.at(phi)[:count, used], *grams) for phi in phis]

    def principal_angle(self, sizes: Sizes) -> float:
        """Between the velocity modes and the supremizers, or NaN if there are none."""
        used = self.functions(sizes)
        return principal_angle(self.gram[np.ix_(used, used)], sizes.velocity) if sizes.supremizer else np.nan

    def picks(self, functions: Indices) -> Array:
        """The tests (all functions, count) that are these functions themselves."""
        return np.eye(len(self.gram))[:, functions]

    def recovery(self, sizes: Sizes) -> Array:
        """The tests whose momentum residuals r are the pressure's coefficients: B_sp p = -r_s, solved beforehand."""
        supremizers = self.functions(sizes)[sizes.velocity :]
        return -self.picks(supremizers) @ np.linalg.pinv(
            self.projection.coupling.at(0.0)[: sizes.pressure, supremizers]
        )

    def momentum(self, unknowns: Indices, pressures: int, tests: Array) -> Momentum:
        """The residual on tests (all functions, count), of these velocity functions and the first pressure modes."""
        projection = self.projection
        return Momentum(
            _tested(projection.viscous, np.r_[0, unknowns], tests),
            _tested(projection.convection, _pairs(unknowns), tests),
            _tested(projection.coupling, np.arange(pressures), tests),
        )

    def continuity(self, unknowns: Indices, pressures: int) -> Form:
        coupling = self.projection.coupling
        return Form(coupling.powers, np.ascontiguousarray(coupling.terms[:pressures][:, :, np.r_[0, unknowns]].T))

    def skew(self, unknowns: Indices) -> Form | None:
        return self.projection.skew and _tested(self.projection.skew, _pairs(unknowns), self.picks(unknowns))


def _pairs(unknowns: Indices) -> Indices:
    """The rows of a convection form for all pairs of the lift function and these functions."""
    trials = np.r_[0, unknowns]
    i, j = (trials[index] for index in np.tril_indices(len(trials)))
    return i * (i + 1) // 2 + j


def _tested(form: Form, rows: Indices, tests: Array) -> Form:
    terms = form.terms[rows].reshape(-1, len(tests)) @ tests
    return Form(form.powers, terms.reshape(len(rows), len(form.powers), tests.shape[1]))


def reduce(ensemble: Ensemble, bases: Bases, force_tests: Array, layout: Layout, *, threads: int = 1) -> Reduction:
    """Project the forms on the reference grid, and measure the divergence over the case's range of angles."""
    setup, case, sizes = ensemble.discretization, ensemble.case, layout.sizes
    spaces, pressures = setup.spaces, bases.pressure.modes[:, : sizes.pressure]
    modes = np.column_stack([setup.lift, bases.velocity.modes[:, : sizes.velocity]])
    functions = np.hstack([modes, bases.supremizer.modes[:, : sizes.supremizer], force_tests])
    forms = affine_forms(case.problem.mapping, layout.order)
    projection = project(spaces, forms, functions, 1 + layout.trials, pressures, layout.skew, threads)
    gram = functions.T @ (spaces.stiffness @ functions)
    phis = np.linspace(case.controls.at(case.space.low)[PHI], case.controls.at(case.space.high)[PHI], ANGLES)
    divergences = spaces.divergences(modes / np.sqrt(np.diag(gram)[: modes.shape[1]]), phis)
    return Reduction(sizes, projection, gram, pressures.T @ (spaces.mass @ pressures), phis, divergences)
