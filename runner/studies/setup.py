"""The method and the samples that a config names."""

import logging
from typing import NamedTuple

from runner.cases.airfoil.case import AirfoilCase
from runner.config.method import sizing_of
from runner.config.schema import Config
from runner.errors import InputError
from runner.fem.case import Case
from runner.offline.bases import Construction, Joint, Separate, Shared
from runner.offline.empirical_quadrature import EmpiricalQuadrature
from runner.offline.greedy import Greedy
from runner.offline.operators import Affine, Operators
from runner.offline.sampling import Samples, chebyshev_samples, random_samples, sobol_samples, tensor_samples
from runner.offline.solvers import SOLVERS
from runner.offline.training import Method
from runner.studies.airfoil_case import series_order

log = logging.getLogger(__name__)


class Rejection(NamedTuple):
    """The words for samples that are not admissible: what is wrong with `one`, and the error if `most` are not."""

    one: str
    most: str


SHAPES = Rejection(
    one="shapes cross themselves or fold the grid",
    most="Most shapes of this range cross themselves or fold the grid. Use a thicker airfoil or a narrower range.",
)


def method_of(config: Config, case: AirfoilCase) -> Method:
    sizing, kind = sizing_of(config, len(case.space.free)), SOLVERS[config.solver.name]
    return Method(sizing, kind, _construction(config), _operators(config), config.pod.weights)


def _construction(config: Config) -> Construction:
    if config.solver.name != "combined":
        return Separate(paired=config.supremizers.name == "paired")
    # The solver's pressures are in units of the viscosity.
    return Joint(config.solver.rho * config.viscosity**2) if config.solver.construction == "joint" else Shared()


def _operators(config: Config) -> Operators:
    if config.operators.name == "quadrature":
        return EmpiricalQuadrature(config.operators.points)
    return Affine(
        order=series_order(config), picard=config.solver.iteration == "picard", guess=config.solver.first_guess
    )


def training_samples(config: Config, case: Case, rejection: Rejection = SHAPES) -> Samples | Greedy:
    train = config.train
    if train.sampling == "greedy":
        return Greedy(tolerance=train.tolerance, limit=train.max_snapshots)
    if train.sampling in ("gauss", "uniform"):
        samples = tensor_samples(case.space, train.sampling, train.points)
    else:
        samples = {"chebyshev": chebyshev_samples, "sobol": sobol_samples}[train.sampling](case, train.snapshots)
    kept = _admissible(case, samples, f"training {rejection.one}")
    if len(kept) < max(len(samples) / 4, min(len(samples), len(case.space.free) + 2)):
        raise InputError(rejection.most)
    return kept


def testing_samples(config: Config, case: Case, rejection: Rejection = SHAPES) -> Samples:
    if config.test.points is None:
        return random_samples(case, config.test.samples)
    return _admissible(case, tensor_samples(case.space, "uniform", config.test.points), f"test {rejection.one}")


def _admissible(case: Case, samples: Samples, fault: str) -> Samples:
    good = case.admissible(samples.points)
    if not good.all():
        log.warning("%d of %d %s, and are left out.", (~good).sum(), len(good), fault)
    return samples.where(good)
