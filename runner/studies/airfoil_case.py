"""The airfoil's case that a config names, and the order of its rotation's series."""

import logging
from math import radians

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS, Range, parameter_space
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.meshing import MeshSpec
from runner.cases.airfoil.outlines.outline import Outline, load_outline
from runner.cases.airfoil.rotation import PROFILES
from runner.cases.airfoil.shapes.families import FAMILIES
from runner.cases.airfoil.shapes.family import Family
from runner.config.freezing import revised
from runner.config.ranges import ends
from runner.config.schema import Config

SERIES_TOLERANCE = 1e-10  # that of the snapshots

log = logging.getLogger(__name__)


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


def series_order(config: Config) -> int | None:
    return None if config.rotation.order == "exact" else int(config.rotation.order)
