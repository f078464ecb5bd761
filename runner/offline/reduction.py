"""A projection for the largest sizes, and the reduced system of each solver as a slice of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from runner.cases.rotation import phi_of
from runner.errors import StabilityError
from runner.hifi.equations import Discretization
from runner.linalg.subspaces import inf_sup_constant, principal_angle
from runner.offline.bases import Bases
from runner.offline.projection import Projection, project
from runner.offline.solvers import SolverKind
from runner.online.parameters import Domain
from runner.online.system import Form, ReducedSystem
from runner.runtime.arrays import Array, Indices
from symbolic.affine import AffineForms

UNSTABLE = 1e-3  # an LBB constant below this is refused where the solver relies on it
SINGULAR = 1e-12
ANGLES = 15


class Sizes(NamedTuple):
    velocity: int
    supremizer: int
    pressure: int


@dataclass(frozen=True, eq=False)
class Reduction:
    """The velocity functions are the lift function, the modes, the supremizers and the force tests.

    `gram` holds their inner products, and `divergences` (angles, 1 + modes) the L2 norm of the divergence of
    the lift function and of each mode, over its H1 seminorm, at the angles `alphas`.
    """

    sizes: tuple[int, int, int]
    projection: Projection
    gram: Array
    pressure_gram: Array
    alphas: Array
    divergences: Array

    def functions(self, sizes: Sizes) -> Indices:
        """The positions of the first modes and supremizers."""
        return 1 + np.r_[: sizes.velocity, self.sizes[0] + np.arange(sizes.supremizer)]

    def inf_sup(self, sizes: Sizes) -> float:
        """The least LBB constant over the angles."""
        return min(self.inf_sup_by_angle(sizes))

    def inf_sup_by_angle(self, sizes: Sizes) -> list[float]:
        """The LBB constant does not depend on the speed, nor with Piola on the angle."""
        used, count, coupling = self.functions(sizes), sizes.pressure, self.projection.coupling
        grams = self.gram[np.ix_(used, used)], self.pressure_gram[:count, :count]
        phis = phi_of(self.alphas) if coupling.powers.any() else [0.0]
        return [inf_sup_constant(coupling.at(phi)[:count, used], *grams) for phi in phis]

    def principal_angle(self, sizes: Sizes) -> float:
        """Between the velocity modes and the supremizers, or NaN if there are none."""
        used = self.functions(sizes)
        return principal_angle(self.gram[np.ix_(used, used)], sizes.velocity) if sizes.supremizer else np.nan


def reduce(
    discretization: Discretization,
    bases: Bases,
    forms: AffineForms,
    domain: Domain,
    sizes: Sizes,
    stabilizing: bool,
    skew: bool,
    threads: int,
) -> Reduction:
    """Project on the first modes. With `stabilizing` the supremizers are trial functions too."""
    spaces, pressures = discretization.spaces, bases.pressure.modes[:, : sizes.pressure]
    modes = np.column_stack([discretization.lift, bases.velocity.modes[:, : sizes.velocity]])
    functions = np.hstack([modes, bases.supremizer.modes[:, : sizes.supremizer], discretization.force_tests])
    trials = 1 + sizes.velocity + stabilizing * sizes.supremizer
    gram, alphas = functions.T @ (spaces.stiffness @ functions), np.linspace(*domain.alpha, ANGLES)
    return Reduction(
        sizes,
        project(spaces, forms, functions, trials, pressures, skew, threads),
        gram,
        pressures.T @ (spaces.mass @ pressures),
        alphas,
        spaces.divergences(modes / np.sqrt(np.diag(gram)[: modes.shape[1]]), phi_of(alphas)),
    )


def reduced_system(reduction: Reduction, kind: SolverKind, sizes: Sizes) -> ReducedSystem:
    """The equations of one solver. `sizes` must have no supremizers if the solver uses none."""
    projection, constants = reduction.projection, reduction.inf_sup_by_angle(sizes)
    if kind.supremizers and (lbb := min(constants)) < UNSTABLE:
        raise StabilityError(
            f"The pressure system is singular or nearly so: its LBB constant is {lbb:.1e} with "
            f"{sizes.supremizer} supremizers and {sizes.pressure} pressure modes. Use supremizers=paired, "
            "more supremizers, or another M."
        )
    used, count = reduction.functions(sizes), len(reduction.gram)
    unknowns, supremizers = used if kind.coupled else used[: sizes.velocity], used[sizes.velocity :]
    trials, forces = np.r_[0, unknowns], np.arange(1 + sum(reduction.sizes[:2]), count)
    identity, coupling = np.eye(count), projection.coupling
    recovery = np.empty((count, 0))
    if kind.supremizers and not kind.coupled:
        # Solving B_sp p = -r_s is folded into the tests, which then give the pressure coefficients themselves.
        recovery = -identity[:, supremizers] @ np.linalg.pinv(coupling.at(0.0)[: sizes.pressure, supremizers])
    tests = np.hstack([identity[:, unknowns], recovery, identity[:, forces]])
    i, j = (trials[index] for index in np.tril_indices(len(trials)))
    pairs, pressures = i * (i + 1) // 2 + j, np.arange(sizes.pressure * kind.coupled)

    def part(form: Form, rows: Indices) -> Form:
        terms = form.terms[rows].reshape(-1, count) @ tests
        return Form(form.powers, terms.reshape(len(rows), len(form.powers), tests.shape[1]))

    return ReducedSystem(
        viscous=part(projection.viscous, trials),
        convection=part(projection.convection, pairs),
        gradient=part(coupling, pressures),
        continuity=Form(coupling.powers, np.ascontiguousarray(coupling.terms[pressures][:, :, trials].T)),
        skew=part(projection.skew, pairs) if projection.skew else None,
        forces=len(forces),
        lift_norm=float(np.sqrt(reduction.gram[0, 0])),
        singular=kind.coupled and max(constants) < SINGULAR,
    )
