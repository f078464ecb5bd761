"""From Hydra's config to checked settings, with every "auto" decided. Imports nothing slow."""

from collections.abc import Collection
from fractions import Fraction
from math import inf
from operator import attrgetter
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf

from runner.config import limits, schema
from runner.config.schema import Config
from runner.errors import InputError
from runner.offline.solvers import SOLVERS

VISCOSITY = 1 / 6
CHOICES: dict[str, Collection[str]] = {
    "task.name": ("study", "solve", "predict", "report", "explorer", "cache", "ui"),
    "discretization.name": ("conforming", "taylor_hood"),
    "mapping.name": ("piola", "canonical"),
    "solver.name": SOLVERS,
    "solver.iteration": ("newton", "picard"),
    "solver.first_guess": ("fitted", "stokes"),
    "solver.construction": ("shared", "joint"),
    "supremizers.name": ("paired", "pod"),
    "mesh.method": ("conformal", "blend"),
    "pod.weights": ("relative", "quadrature", "none"),
    "train.sampling": ("gauss", "uniform", "greedy"),
}
RANGES: dict[str, tuple[float, float]] = {
    "discretization.degree": (2, limits.MAX_DEGREE),
    "mesh.around": (16, 2000),
    "mesh.layers": (6, 1000),
    "mesh.grading": (1e-2, 1e6),
    **dict.fromkeys(("M", "sizes.velocity", "sizes.supremizer", "sizes.pressure"), (1, limits.MAX_MODES)),
    **dict.fromkeys(("pod.tolerance", "train.tolerance"), (1e-9, 1)),
    "solver.rho": (1e-12, 1e12),
    "train.points": (2, limits.MAX_POINTS),
    "train.max_snapshots": (4, limits.MAX_GREEDY),
    "test.points": (0, limits.MAX_POINTS),
    "workers": (1, 4096),
    "mlflow.port": (1, 65535),
    "cache.keep_gb": (0, 1e6),
}
# Keys that are unset by default, and the tasks that read them.
READ_BY = {
    **dict.fromkeys(("alpha", "u_inf", "reynolds"), ("solve", "predict")),
    "model": ("predict", "explorer"),
    "queries": ("predict",),
    "cache.keep_gb": ("cache",),
}


class Unworkable(InputError):
    """Choices that the mathematics does not let go together. A sweep skips them."""


def check(composed: DictConfig) -> Config:
    """The settings of a job, or an InputError."""
    given = schema.flatten(cast(dict[str, Any], OmegaConf.to_container(composed)))
    for key in sorted(set(given) - set(schema.keys())):
        raise InputError(schema.unknown_key(key))
    config = cast(Config, OmegaConf.to_object(OmegaConf.merge(OmegaConf.structured(Config), composed)))
    if config.mapping.name == "auto":
        config.mapping.name = "piola" if config.discretization.name == "conforming" else "canonical"
    if config.solver.name == "auto":
        config.solver.name = "block" if config.mapping.name == "piola" else "coupled"
    _check_values(config)
    if config.task.name in ("study", "solve"):
        config.viscosity = config.viscosity or VISCOSITY
        _check_mesh(config.mesh)
        (_check_study if config.task.name == "study" else _check_solve)(config)
    if config.task.name in READ_BY["model"] and not config.model:
        raise InputError(f"task={config.task.name} needs a model. Add model=path/to/model.npz from a study's folder.")
    return config


def _check_values(config: Config) -> None:
    for key, choices in CHOICES.items():
        if (value := attrgetter(key)(config)) not in choices:
            raise InputError(f"{key.removesuffix('.name')}={value} is not a choice. Use one of {', '.join(choices)}.")
    for key, (low, high) in RANGES.items():
        if (value := attrgetter(key)(config)) is not None and not low <= value <= high:
            raise InputError(f"{key}={value} is beyond the limits. Use a value from {low:g} to {high:g}.")
    for key, tasks in READ_BY.items():
        if attrgetter(key)(config) is not None and config.task.name not in tasks:
            hint = f", or give a study's range as 'parameters.{key}=[low,high]'" if key in ("alpha", "u_inf") else ""
            raise InputError(f"task={config.task.name} does not use {key}. Add task={' or task='.join(tasks)}{hint}.")
    if config.u_inf is not None and config.reynolds is not None:
        raise InputError("u_inf and reynolds both set the speed. Give one of them.")
    if (given := config.viscosity) is not None:
        try:
            config.viscosity = float(Fraction(str(given)))
        except (ValueError, ZeroDivisionError, OverflowError):
            config.viscosity = 0.0
        if config.viscosity <= 0:
            raise InputError(f"viscosity={given} is impossible. Give a positive number or a fraction such as 1/6.")


def _check_mesh(mesh: schema.Mesh) -> None:
    if mesh.around % 4:
        raise InputError(f"mesh.around={mesh.around} puts the inflow's ends inside elements. Use a multiple of 4.")
    if (elements := mesh.around * mesh.layers) > limits.MAX_ELEMENTS:
        raise InputError(f"The mesh has {elements:,} elements. Use at most {limits.MAX_ELEMENTS:,}.")


def _check_flow(config: Config, angles: list[float], speeds: list[float]) -> None:
    for angle in angles:
        if not abs(angle) <= limits.MAX_ANGLE:
            raise InputError(f"alpha={angle:g} shears the grid too far. Stay within {limits.MAX_ANGLE} degrees of 0.")
    for speed in speeds:
        if not 0 < speed < inf:
            raise InputError(f"u_inf={speed:g} is impossible. Give a positive speed.")
        if not limits.MIN_REYNOLDS <= (reynolds := speed / config.viscosity) <= limits.MAX_REYNOLDS:
            raise InputError(
                f"u_inf={speed:g} with viscosity={config.viscosity:g} is a Reynolds number of {reynolds:g}. This is a "
                f"model of steady laminar flow: keep it from {limits.MIN_REYNOLDS:g} to {limits.MAX_REYNOLDS:g}."
            )


def _check_solve(config: Config) -> None:
    if config.reynolds is not None:
        config.u_inf, config.reynolds = config.reynolds * config.viscosity, None
    config.alpha = 10.0 if config.alpha is None else config.alpha
    config.u_inf = 10.0 if config.u_inf is None else config.u_inf
    _check_flow(config, [config.alpha], [config.u_inf])


def _check_study(config: Config) -> None:
    for name, ends in vars(config.parameters).items():
        if (
            len(ends) != 2
            or not all(isinstance(end, float) for end in ends)
            or not ends[1] - ends[0] > 1e-6 * abs(ends[1])
        ):
            raise InputError(f"parameters.{name}={ends} is no range. Give [low,high], with low below high.")
    _check_flow(config, config.parameters.alpha, config.parameters.u_inf)
    order = config.rotation.order
    if order not in ("auto", "exact") and not (type(order) is int and 1 <= order <= limits.MAX_ORDER):
        raise InputError(f"rotation.order={order} is impossible. Use auto, exact or 1 to {limits.MAX_ORDER} terms.")
    _check_combination(config)
    greedy = config.train.sampling == "greedy"
    snapshots = config.train.max_snapshots if greedy else config.train.points**2
    if (largest := max(size or config.M or 1 for size in vars(config.sizes).values())) > snapshots:
        raise InputError(
            f"M={largest} is above the rank of {snapshots} snapshots. Lower M, or raise "
            f"{'train.max_snapshots' if greedy else 'train.points'}."
        )


def _check_combination(config: Config) -> None:
    solver, sizes = config.solver.name, config.sizes
    kind = SOLVERS[solver]
    if config.mapping.name == "canonical" and not kind.coupled:
        raise Unworkable(
            f"solver={solver} needs velocity modes that are solenoidal at every angle, and the canonical map does "
            "not keep them so. Use mapping=piola or solver=coupled."
        )
    if config.mapping.name == "canonical" and config.rotation.order == "exact":
        raise Unworkable(
            "rotation.order=exact does not exist for the canonical map, from whose forms the rotation does not "
            "cancel. Use mapping=piola, or rotation.order=auto."
        )
    if config.train.sampling == "greedy" and solver != "block":
        raise Unworkable(
            f"train.sampling=greedy needs an error estimate, and solver={solver} has none. Use solver=block."
        )
    if solver == "combined" and sizes.pressure not in (None, sizes.velocity or config.M):
        raise Unworkable("solver=combined has one pressure for each velocity mode. Leave sizes.pressure unset.")
    if not kind.supremizers and sizes.supremizer:
        raise Unworkable(f"solver={solver} uses no supremizers. Leave sizes.supremizer unset.")
    supremizers, pressures = sizes.supremizer or config.M, sizes.pressure or config.M
    if kind.supremizers and config.mapping.name == "piola" and (supremizers or inf) < (pressures or 0):
        raise Unworkable(
            f"{supremizers} supremizers cannot determine {pressures} pressure modes. Raise sizes.supremizer."
        )
