"""From an ensemble to a model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from runner.config.limits import MAX_MODES, projected_modes
from runner.errors import InputError
from runner.files.cache import Shelf
from runner.files.keys import content_key
from runner.hifi.problem import NUMERICS
from runner.linalg.pod import expected_errors
from runner.offline import coverage
from runner.offline.bases import Bases, BasisSpec, build_bases
from runner.offline.ensemble import Ensemble
from runner.offline.first_guess import fit_first_guess
from runner.offline.reduction import Reduction, Sizes, reduce, reduced_system
from runner.offline.snapshots import entry_name
from runner.offline.solvers import SOLVERS
from runner.online.estimator import EXTRA_MODES, Estimator
from runner.online.parameters import Domain
from runner.online.solver import Solver
from runner.results.model import Model
from symbolic.affine import affine_forms

T = TypeVar("T")


@dataclass(frozen=True)
class Method:
    """How a model is made. `order` is None for the exact expansion.

    `sizes` (velocity, supremizer, pressure) fall back on `modes`, and that on the POD's `tolerance`.
    """

    solver: str
    basis: BasisSpec
    order: int | None
    modes: int | None
    tolerance: float = 1e-3
    sizes: tuple[int | None, int | None, int | None] = (None, None, None)
    picard: bool = False
    fitted_guess: bool = True


@dataclass(frozen=True, eq=False)
class Training:
    """A model and what it was made from. `seconds` counts cached stages at the time that they first took."""

    model: Model
    bases: Bases
    reduction: Reduction
    sizes: Sizes
    seconds: float


def train(
    ensemble: Ensemble,
    method: Method,
    domain: Domain,
    viscosity: float,
    threads: int = 1,
    shelf: Shelf | None = None,
    provisional: bool = False,
) -> Training:
    """Make a model. A `provisional` one takes the modes that there are, and is not tuned for speed."""
    discretization, kind = ensemble.discretization, SOLVERS[method.solver]
    problem, samples = discretization.problem, ensemble.samples

    def fetch(name: str, inputs: tuple[object, ...], cls: type[T], make: Callable[[], T]) -> T:
        return shelf.fetch(f"{name}-{content_key(NUMERICS, *inputs)}", cls, make) if shelf else make()

    inputs = [entry_name(point) for point in samples.points], samples.weights.round(12), method.basis
    bases = fetch("bases", inputs, Bases, lambda: build_bases(ensemble, method.basis, MAX_MODES + EXTRA_MODES))
    available = Sizes(*(space.modes.shape[1] for space in (bases.velocity, bases.supremizer, bases.pressure)))
    sizes = _choose_sizes(method, bases, available, len(samples), provisional)

    # Sizes are rounded up, so that one projection serves many M.
    stabilizing = kind.coupled and (kind.supremizers or not problem.piola)
    reach = max(sizes) if provisional else projected_modes(max(sizes))
    projected = Sizes(*(min(reach + EXTRA_MODES * (not stabilizing), count) for count in available))
    options = projected, stabilizing, method.picard

    def reduction_at(order: int | None) -> Reduction:
        forms = affine_forms(problem.mapping, order)
        make = partial(reduce, discretization, bases, forms, domain, *options, threads)
        return fetch("projection", (*inputs, order, domain.alpha, *options), Reduction, make)

    reduction, estimated = reduction_at(method.order), kind.supremizers and not kind.coupled
    # The estimate's richer system is exact, so that the estimate includes what a series leaves out.
    exact = reduction_at(None) if estimated and method.order else reduction
    began, sites = perf_counter(), domain.unit(samples.alpha, samples.reynolds)
    homogeneous = ensemble.velocities - discretization.lift[:, None]

    def solver_for(source: Reduction, sizes: Sizes) -> Solver:
        system = reduced_system(source, kind, sizes)
        if not method.fitted_guess:
            return Solver(system, domain, None)
        spaces, unknowns = discretization.spaces, np.zeros((len(samples), system.size))
        unknowns[:, : sizes.velocity] = homogeneous.T @ (spaces.stiffness @ bases.velocity.modes[:, : sizes.velocity])
        if kind.coupled:
            unknowns[:, system.modes :] = ensemble.pressures.T @ (
                spaces.mass @ bases.pressure.modes[:, : sizes.pressure]
            )
        with threadpool_limits(1):  # the matrices are too small to share
            guess = fit_first_guess(system, domain, sites, unknowns, refine=not (provisional or method.picard))
        return Solver(system, domain, guess)

    solver, estimator = solver_for(reduction, sizes), None
    if estimated:
        richer = _richer_sizes(reduction, sizes)
        modes = bases.velocity.modes[:, : richer.velocity], bases.pressure.modes[:, : richer.pressure]
        floor = coverage.tails(ensemble, *modes), coverage.gaps(ensemble, sites)
        estimator = Estimator(
            solver_for(exact, richer), reduction.gram[0, 1 : 1 + richer.velocity].copy(), sites, *floor
        )
    velocity_modes = [discretization.lift[:, None], bases.velocity.modes[:, : sizes.velocity]]
    velocity_modes.append(bases.supremizer.modes[:, : solver.system.modes - sizes.velocity])
    info = {"discretization": problem.discretization, "mapping": problem.mapping, "solver": method.solver}
    model = Model(
        name=problem.outline.name,
        viscosity=viscosity,
        piola=problem.piola,
        solver=solver,
        estimator=estimator,
        elements=problem.elements,
        velocity_modes=np.hstack(velocity_modes),
        pressure_modes=bases.pressure.modes[:, : sizes.pressure],
        info={
            **info,
            "M": sizes.velocity,
            "rotation_order": method.order or "exact",
            "snapshots": len(samples),
        },
    )
    return Training(
        model, bases, reduction, sizes, bases.seconds + reduction.projection.seconds + perf_counter() - began
    )


def _choose_sizes(method: Method, bases: Bases, available: Sizes, snapshots: int, shrink: bool) -> Sizes:
    modes = method.modes
    if modes is None:
        left = (expected_errors(space.singular_values) for space in (bases.velocity, bases.pressure))
        modes = max(1, *(int(np.argmax(errors <= method.tolerance)) for errors in left))
        if modes >= snapshots and not shrink:
            raise InputError(
                f"pod.tolerance={method.tolerance:g} takes all {snapshots} snapshots as modes, so nothing shows that "
                "it is met. Train on more points, or raise pod.tolerance."
            )
    velocity, supremizer, pressure = (size or modes for size in method.sizes)
    wanted = Sizes(velocity, supremizer * SOLVERS[method.solver].supremizers, pressure)
    if shrink:
        return Sizes(*map(min, wanted, available))
    for name, size, count in zip(Sizes._fields, wanted, available):
        if size > min(count, MAX_MODES):
            remedy = "Lower M" if method.modes else "Raise pod.tolerance"
            raise InputError(
                f"{size} {name} modes are needed, but the {snapshots} snapshots give {min(count, MAX_MODES)}: the rest "
                f"is beyond their rank or the limit of {MAX_MODES}. {remedy}, or train on more points or a wider range."
            )
    return wanted


def _richer_sizes(reduction: Reduction, sizes: Sizes) -> Sizes:
    """Up to EXTRA_MODES more of each field, with as many pressure modes as the supremizers can hold."""
    velocity, supremizer, pressure = (min(size + EXTRA_MODES, count) for size, count in zip(sizes, reduction.sizes))
    while pressure > sizes.pressure and reduction.inf_sup(Sizes(velocity, supremizer, pressure)) < 0.05:
        pressure -= 1
    return Sizes(velocity, supremizer, pressure)
