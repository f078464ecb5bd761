"""The case, the method and the samples that a config names."""

import logging
from math import radians

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS, Range, parameter_space
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.meshing import MeshSpec
from runner.cases.airfoil.outlines.outline import Outline, load_outline
from runner.cases.airfoil.rotation import PROFILES
from runner.cases.airfoil.shapes.family import Family, Rigid
from runner.cases.airfoil.shapes.kulfan import Kulfan
from runner.cases.airfoil.shapes.naca import Naca
from runner.config.method import sizing_of
from runner.config.ranges import SHAPE_LIMITS, ends
from runner.config.schema import Config
from runner.errors import InputError
from runner.offline.bases import Construction, Joint, Separate, Shared
from runner.offline.empirical_quadrature import EmpiricalQuadrature
from runner.offline.operators import Affine, Operators
from runner.offline.sampling import Samples, chebyshev_samples, random_samples, sobol_samples, tensor_samples
from runner.offline.solvers import SOLVERS
from runner.offline.training import Method
from symbolic.series import order_for

SERIES_TOLERANCE = 1e-10

log = logging.getLogger(__name__)

Shapes = tuple[Outline, Family, dict[str, Range]]  # the base outline, its family, and the family's ranges


def _airfoil(config: Config) -> Outline:
    outline = load_outline(config.airfoil or "")
    for note in outline.notes:
        log.info("%s: %s", outline.name, note)
    return outline


def _rigid(config: Config) -> Shapes:
    return (outline := _airfoil(config)), Rigid.of(outline.boundary), {}


def _kulfan(config: Config) -> Shapes:
    family = Kulfan.of((outline := _airfoil(config)).boundary, config.shape.weights)
    return outline, family, dict.fromkeys(family.parameters, (-config.shape.spread, config.shape.spread))


def _ranges(config: Config) -> dict[str, Range]:
    """Of the family's parameters that are single numbers. A single solve's own value widens its range."""
    ranges = {}
    for name in SHAPE_LIMITS[config.shape.name]:
        values = [
            value for value in (*ends(getattr(config.parameters, name)), getattr(config, name)) if value is not None
        ]
        ranges[name] = min(values), max(values)
    return ranges


def _naca(config: Config) -> Shapes:
    ranges = _ranges(config)
    family = Naca.of(*np.transpose(list(ranges.values())))
    return Outline("NACA 4-digit", family.base[::10], (), family.base), family, ranges


FAMILIES = {"none": _rigid, "kulfan": _kulfan, "naca": _naca}


def case_of(config: Config, alpha: Range, reynolds: Range) -> AirfoilCase:
    """The case over these ranges. Its grid is made when it is first needed."""
    outline, family, shape_ranges = FAMILIES[config.shape.name](config)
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
    )


def steepest_angle(case: AirfoilCase) -> float:
    """In radians."""
    return radians(max(-case.space.low[ALPHA_AXIS], case.space.high[ALPHA_AXIS]))


def method_of(config: Config, case: AirfoilCase) -> Method:
    """This also decides rotation.order=auto in the config."""
    if config.rotation.order == "auto":
        exact = config.mapping.name == "piola"
        config.rotation.order = "exact" if exact else order_for(SERIES_TOLERANCE, steepest_angle(case))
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
    return Affine(series_order(config), config.solver.iteration == "picard", config.solver.first_guess)


def training_samples(config: Config, case: AirfoilCase) -> Samples:
    """For every sampling but the greedy one."""
    train = config.train
    if train.sampling in ("gauss", "uniform"):
        samples = tensor_samples(case.space, train.sampling, train.points)
    else:
        samples = {"chebyshev": chebyshev_samples, "sobol": sobol_samples}[train.sampling](case, train.snapshots)
    kept = _admissible(case, samples, "training")
    if len(kept) < max(len(samples) / 4, min(len(samples), len(case.space.free) + 2)):
        raise InputError(
            "Most shapes of this range cross themselves or fold the grid. Use a thicker airfoil or a narrower range."
        )
    return kept


def testing_samples(config: Config, case: AirfoilCase) -> Samples:
    if config.test.points is None:
        return random_samples(case, config.test.samples)
    return _admissible(case, tensor_samples(case.space, "uniform", config.test.points), "test")


def _admissible(case: AirfoilCase, samples: Samples, purpose: str) -> Samples:
    good = case.admissible(samples.points)
    if not good.all():
        log.warning(
            "%d of %d %s shapes cross themselves or fold the grid, and are left out.", (~good).sum(), len(good), purpose
        )
    return samples.where(good)
