"""The checks of the settings that solve or train an airfoil."""

import re

from runner.cases.airfoil.domains import DOMAINS
from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config import limits
from runner.config.method import check_method
from runner.config.ranges import check_point, check_ranges
from runner.config.schema import MODEL_TASKS, Config
from runner.errors import InputError, Unworkable

VISCOSITY = 1 / 6


def check_airfoil(config: Config) -> None:
    if config.operators.name == "auto":
        config.operators.name = "affine" if config.shape.name == "none" else "quadrature"
    if config.task.name not in MODEL_TASKS:  # there the model's file tells the kind of case
        refuse_at(config)
    if config.task.name == "check":
        raise InputError("task=check draws a case file. Add case=path/to/case.yaml, or an example such as case=chip.")
    if config.task.name in ("study", "solve"):
        config.viscosity, config.chord = config.viscosity or VISCOSITY, config.chord or 1.0
        _check_mesh(config)
        _check_outline(config)
    if config.task.name == "study":
        check_method(config, check_ranges(config))
    if config.task.name == "solve":
        check_point(config)


def refuse_at(config: Config) -> None:
    if config.at:
        raise InputError(
            f"at.{next(iter(config.at))} sets a parameter of a case file. Add case=path/to/case.yaml, or give the "
            "airfoil's own keys, such as alpha and reynolds."
        )


def _check_outline(config: Config) -> None:
    """A 4-digit name may be the default, or an experiment's. If it was typed, it is refused with the unused keys."""
    own, airfoil = FAMILIES[config.shape.name].own_outline, config.airfoil
    if own and airfoil is not None and not re.fullmatch(r"naca\d{4}", airfoil):
        raise InputError(
            f"shape={config.shape.name} has its own outline, {own}, so airfoil={airfoil} would not be the one that is "
            "solved. Use shape=kulfan or shape=none, or drop airfoil."
        )


def _check_mesh(config: Config) -> None:
    mesh, shape = config.mesh, config.shape.name
    if mesh.around % 4:
        raise InputError(f"mesh.around={mesh.around} puts the inflow's ends inside elements. Use a multiple of 4.")
    if (elements := round(mesh.around * mesh.layers * DOMAINS[config.domain].layer_factor)) > limits.MAX_ELEMENTS:
        raise InputError(f"The mesh has {elements:,} elements. Use at most {limits.MAX_ELEMENTS:,}.")
    if mesh.method == "blend" and (config.domain != "paper" or shape != "none"):
        raise Unworkable("The paper's mesh is for its own domain and for a single shape. Use another mesh.")
    if shape != "none" and (config.discretization.name, config.mapping.name) != ("conforming", "piola"):
        raise Unworkable(
            f"shape={shape} needs velocities that stay solenoidal on every shape. Use discretization=conforming with "
            "mapping=piola."
        )
