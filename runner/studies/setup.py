"""The case, the method and the samples that a config names."""

import logging
from math import radians
from typing import NamedTuple

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS, Range, parameter_space
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.meshing import MeshSpec
from runner.cases.airfoil.outlines.outline import Outline, load_outline
from runner.cases.airfoil.rotation import PROFILES
from runner.cases.airfoil.shapes.families import FAMILIES
from runner.cases.airfoil.shapes.family import Family
from runner.config.freezing import revised
from runner.config.method import sizing_of
from runner.config.ranges import ends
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

SERIES_TOLERANCE = 1e-10  # that of the snapshots

log = logging.getLogger(__name__)


class Rejection(NamedTuple):
    """The words for samples that are not admissible: what is wrong with `one`, and the error if `most` are not."""

    one: str
    most: str


SHAPES = Rejection(
    one="shapes cross themselves or fold the grid",
    most="Most shapes of this range cross themselves or fold the grid. Use a thicker airfoil or a narrower range.",
)


def _shape_ranges(config: Config, family: type[Family]) -> dict[str, Range]:
    """A single solve's own value widens a range."""
    ranges, spread = {}, config.shape.spread
    for name in family.limits:
        values = [*ends(getattr(config.parameters, name)), getattr(config, name)]
        ranges[name] = min(values := [value for value in values if value is not None]), max(values)
    return ranges | {f"{key}_{i + 1}": (-spread, spread) for key in family.lists for i in range(config.shape.weights)}


def _shapes(config: Config) -> tuple[Outline, Family, dict[str, Range]]:
    """The base outline, its family, and the family's ranges."""
    kind = FAMILIES[config.shape.name]
    ranges = _shape_ranges(config, kind)
    if kind.own_outline:
        family = kind.of(np.empty((0, 2)), ranges)
        return Outline(kind.own_outline, family.base[::10], (), family.base), family, ranges
    outline = load_outline("" if config.airfoil is None else config.airfoil)
    for note in outline.notes:
        log.info("%s: %s", outline.name, note)
    return outline, kind.of(outline.boundary, ranges), ranges


def case_of(config: Config, alpha: Range, reynolds: Range) -> AirfoilCase:
    """The case over these ranges. Its grid is made when it is first needed."""
    outline, family, shape_ranges = _shapes(config)
    rotation = PROFILES[config.rotation.profile](float(np.hypot(*outline.boundary.T).max()), max(map(abs, alpha)))
    mesh, discretization = config.mesh, config.discretization
    return AirfoilCase(
        outline=outline,
        family=family,
        space=parameter_space(alpha, reynolds, shape_ranges),
        mesh=MeshSpec(mesh.method, mesh.around, mesh.layers, mesh.grading),
        degree=discretization.degree,
        discretization=discretization.name,
        mapping=config.mapping.name,
        rotation=rotation,
        domain=config.domain,
        viscosity=config.viscosity,
        chord=config.chord or 1.0,
    )


def steepest_angle(case: AirfoilCase) -> float:
    """In radians."""
    return radians(max(-case.space.low[ALPHA_AXIS], case.space.high[ALPHA_AXIS]))


def with_series_order(config: Config, case: AirfoilCase) -> Config:
    """The config with rotation.order=auto decided."""
    if config.rotation.order != "auto":
        return config
    from symbolic.series import order_for  # a single solve needs no sympy

    order = "exact" if config.mapping.name == "piola" else order_for(SERIES_TOLERANCE, steepest_angle(case))
    return revised(config, rotation={"order": order})


def method_of(config: Config, case: AirfoilCase) -> Method:
    sizing, kind = sizing_of(config, len(case.space.free)), SOLVERS[config.solver.name]
    return Method(sizing, kind, _construction(config), _operators(config), config.pod.weights)


def series_order(config: Config) -> int | None:
    return None if config.rotation.order == "exact" else int(config.rotation.order)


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
