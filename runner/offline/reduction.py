"""The reduced spaces at their largest sizes, of which those of every smaller model are a slice."""

from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np

from runner.linalg.subspaces import inf_sup_constant, principal_angle
from runner.offline.bases import Bases
from runner.offline.ensemble import Ensemble
from runner.offline.projection import Projection, project
from runner.online.system import Form, Momentum
from runner.runtime.arrays import Array, Indices
from runner.sizes import Sizes

GEOMETRIES = 15  # on which the LBB constant and the divergence are measured, as in the paper
USUAL_LBB = 0.3  # that of a compact region is above this
UNIFORM = 1e-12  # a lift function whose squared seminorm is so small is a uniform flow, and the rest is round-off


@dataclass(frozen=True, eq=False)
class Reduction:
    """The velocity functions are the `lifts` lift functions, the modes, the supremizers and the outputs' test fields.

    `gram` holds their inner products, and `coupling` is b. At `points` along the range's diagonal, which have the
    `geometries`, `divergences` (points, lifts + modes) is the L2 norm of each one's divergence over its H1 seminorm.
    """

    lifts: int
    sizes: tuple[int, int, int]
    coupling: Form
    gram: Array
    pressure_gram: Array
    points: Array
    geometries: Array
    divergences: Array

    def functions(self, sizes: Sizes) -> Indices:
        """The positions of the first modes and supremizers."""
        return self.lifts + np.r_[: sizes.velocity, self.sizes[0] + np.arange(sizes.supremizer)]

    def test_fields(self, count: int) -> Indices:
        return self.lifts + self.sizes[0] + self.sizes[1] + np.arange(count)

    def inf_sup(self, sizes: Sizes) -> float:
        """The least LBB constant over the geometries."""
        return min(self.inf_sup_by_geometry(sizes))

    @cached_property
    def slenderness(self) -> float:
        """1, or less in a long channel. Its LBB constant is small for any spaces, and the first pair's shows that."""
        return min(self.inf_sup(Sizes(0, 1, 1)) / USUAL_LBB, 1.0)

    def inf_sup_by_geometry(self, sizes: Sizes) -> list[float]:
        used, count = self.functions(sizes), sizes.pressure
        grams = self.gram[np.ix_(used, used)], self.pressure_gram[:count, :count]
        geometries = self.geometries if self.coupling.powers.any() else self.geometries[:1]
        return [inf_sup_constant(self.coupling.at(geometry)[:count, used], *grams) for geometry in geometries]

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
        coupling = self.coupling.at(self.geometries[0])[: sizes.pressure, supremizers]
        return -self.picks(supremizers) @ np.linalg.pinv(coupling)


@dataclass(frozen=True, eq=False)
class AffineReduction:
    """A reduction with all its forms. `unknowns` are the positions of the velocity functions that are solved for."""

    spaces: Reduction
    viscous: Form
    convection: Form
    skew: Form | None
    seconds: float

    def momentum(self, unknowns: Indices, pressures: int, tests: Array) -> Momentum:
        """The residual on tests (all functions, count), with the first pressure modes."""
        return Momentum(
            viscous=_tested(self.viscous, self._trials(unknowns), tests),
            convection=_tested(self.convection, self._pairs(unknowns), tests),
            gradient=_tested(self.spaces.coupling, np.arange(pressures), tests),
        )

    def continuity(self, unknowns: Indices, pressures: int) -> Form:
        coupling = self.spaces.coupling
        return Form(coupling.powers, np.ascontiguousarray(coupling.terms[:pressures][:, :, self._trials(unknowns)].T))

    def skew_on(self, unknowns: Indices) -> Form | None:
        return self.skew and _tested(self.skew, self._pairs(unknowns), self.spaces.picks(unknowns))

    def _trials(self, unknowns: Indices) -> Indices:
        return np.r_[: self.spaces.lifts, unknowns]

    def _pairs(self, unknowns: Indices) -> Indices:
        """The rows of a convection form for all pairs of the trial functions."""
        trials = self._trials(unknowns)
        i, j = (trials[index] for index in np.tril_indices(len(trials)))
        return i * (i + 1) // 2 + j


def _tested(form: Form, rows: Indices, tests: Array) -> Form:
    terms = form.terms[rows].reshape(-1, len(tests)) @ tests
    return Form(form.powers, terms.reshape(len(rows), len(form.powers), tests.shape[1]))


@dataclass(frozen=True)
class Layout:
    """What is projected: the `sizes`, of whose velocity functions the first `trials` after the lift functions are trial
    functions, with any series cut to `order` terms, and with or without the `skew` form."""

    sizes: Sizes
    trials: int
    order: int | None = None
    skew: bool = False


def reduce(ensemble: Ensemble, bases: Bases, tests: Array, layout: Layout, *, threads: int = 1) -> AffineReduction:
    """Project the affine terms. `tests` (dofs, count) are the outputs' test fields."""
    began, setup = perf_counter(), ensemble.discretization
    functions, pressures = _columns(ensemble, bases, layout.sizes)
    functions, trials = np.hstack([functions, tests]), setup.lifts.shape[1] + layout.trials
    forms: Projection = project(
        setup.expansion(layout.order), functions, pressures, trials=trials, skew=layout.skew, threads=threads
    )
    spaces = _measured(ensemble, layout.sizes, functions, pressures, forms.coupling)
    return AffineReduction(spaces, forms.viscous, forms.convection, forms.skew, perf_counter() - began)


def reduce_spaces(ensemble: Ensemble, bases: Bases, sizes: Sizes) -> Reduction:
    """Without affine terms, for a discretization whose coupling is fixed."""
    (functions, pressures), geometry = _columns(ensemble, bases, sizes), ensemble.conditions.geometry[0]
    coupling = pressures.T @ (ensemble.discretization.coupling(geometry) @ functions)
    return _measured(ensemble, sizes, functions, pressures, Form(np.zeros((1, len(geometry)), int), coupling[:, None]))


def _columns(ensemble: Ensemble, bases: Bases, sizes: Sizes) -> tuple[Array, Array]:
    """The dofs of the lift functions, modes and supremizers, and those of the pressure modes."""
    modes, supremizers = bases.velocity.modes[:, : sizes.velocity], bases.supremizer.modes[:, : sizes.supremizer]
    return np.hstack([ensemble.discretization.lifts, modes, supremizers]), bases.pressure.modes[:, : sizes.pressure]


def _measured(ensemble: Ensemble, sizes: Sizes, functions: Array, pressures: Array, coupling: Form) -> Reduction:
    setup, case = ensemble.discretization, ensemble.case
    lifts, gram = setup.lifts.shape[1], functions.T @ (setup.stiffness @ functions)
    points = np.linspace(case.space.low, case.space.high, GEOMETRIES)
    geometries, modes = case.parametrization.conditions(points).geometry, slice(lifts + sizes.velocity)
    squares = np.diag(gram)[modes]
    norms = np.sqrt(np.where(squares > UNIFORM * squares.max(), squares, 1))
    divergences = setup.divergences(functions[:, modes] / norms, geometries)
    pressure_gram = pressures.T @ (setup.mass @ pressures)
    return Reduction(lifts, sizes, coupling, gram, pressure_gram, points, geometries, divergences)
