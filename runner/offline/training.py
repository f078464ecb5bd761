"""From an ensemble to a reduced model: the paper's offline stage."""

from dataclasses import dataclass, field, replace
from time import perf_counter

import numpy as np

from runner.execution.cache import UNCACHED, Stages
from runner.fem.adjoints import Adjoints
from runner.linalg.pod import expected_errors
from runner.offline.bases import Bases, Construction, Separate, build_bases
from runner.offline.ensemble import Ensemble
from runner.offline.estimation import build_estimator
from runner.offline.fitting import fit_kernel
from runner.offline.operators import Affine, Ingredients, Operators
from runner.offline.output_tests import build_output_tests
from runner.offline.reduction import Reduction
from runner.offline.solvers import Block, SolverKind
from runner.online.fits import KernelFit
from runner.online.model import ReducedModel
from runner.online.solver import Solver
from runner.sizes import Sizes, Sizing


@dataclass(frozen=True)
class Method:
    """How a model is made. `weights` names the factor on each snapshot before the POD."""

    sizing: Sizing
    kind: SolverKind = field(default_factory=Block)
    construction: Construction = field(default_factory=Separate)
    operators: Operators = field(default_factory=Affine)
    weights: str = "relative"


@dataclass(frozen=True, eq=False)
class Training:
    """A model and what it was made from. `seconds` counts cached stages at the time that they first took."""

    model: ReducedModel
    bases: Bases
    reduction: Reduction
    sizes: Sizes
    seconds: float


def train(
    ensemble: Ensemble,
    adjoints: list[Adjoints],
    method: Method,
    stages: Stages = UNCACHED,
    threads: int = 1,
    held_out: Ensemble | None = None,
) -> Training:
    """Make a model. Without adjoints, its outputs are tested with the given fields alone.

    Snapshots that are `held_out` of the ensemble set the size of the outputs' estimates.
    """
    began, cached_before = perf_counter(), stages.seconds
    bases = stages.cached("bases", build_bases)(ensemble, method.weights, method.construction)
    sizes = choose_sizes(method, bases, len(ensemble.samples))
    tests = stages.cached("output-tests", build_output_tests)(ensemble, adjoints)
    snapshot_fit = stages.cached("coefficient-fit", fit_snapshots)(ensemble, bases)
    parts = Ingredients(ensemble, bases, tests, snapshot_fit, method.kind, adjoints)
    built = method.operators.solvers(parts, sizes, stages, threads)

    model = assemble(parts, built.solver, sizes)
    if built.richer:
        richer = assemble(parts, *built.richer)
        model = replace(model, estimator=build_estimator(ensemble, model, richer, held_out))

    uncached = perf_counter() - began - (stages.seconds - cached_before)
    return Training(model, bases, built.reduction, sizes, uncached + bases.seconds + tests.seconds + built.seconds)


def choose_sizes(method: Method, bases: Bases, snapshots: int) -> Sizes:
    left = (expected_errors(space.singular_values) for space in (bases.velocity, bases.pressure))
    for_tolerance = max(1, *(int(np.argmax(errors <= method.sizing.tolerance)) for errors in left))
    return method.kind.used(method.sizing.choose(bases.available, for_tolerance, snapshots))


def fit_snapshots(ensemble: Ensemble, bases: Bases) -> KernelFit:
    """The snapshots' coefficients in the velocity modes, as a function of the point."""
    return fit_kernel(ensemble.sites, ensemble.coefficients(bases.velocity.modes))


def assemble(parts: Ingredients, solver: Solver, sizes: Sizes) -> ReducedModel:
    """A solver with the modes that its unknowns belong to."""
    return ReducedModel(
        solver=solver,
        estimator=None,
        velocity_modes=parts.velocity_functions(sizes, solver.modes),
        pressure_modes=parts.bases.pressure.modes[:, : sizes.pressure],
        snapshot_fit=parts.snapshot_fit.first(sizes.velocity),
    )
