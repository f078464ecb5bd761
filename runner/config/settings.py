"""From Hydra's config to checked settings, with every "auto" decided. Imports nothing slow."""

from collections.abc import Collection, Mapping
from copy import copy
from fractions import Fraction
from operator import attrgetter
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf

from runner.cases.airfoil.domains import DOMAINS
from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config import limits, schema
from runner.config.freezing import frozen
from runner.config.kinds import Kind, kind_of
from runner.config.method import SOLVERS, whole_number
from runner.config.schema import MODEL_TASKS, POINT_KEYS, Config
from runner.errors import InputError, MalformedSetting
from runner.sizes import MAX_MODES

CHOICES: dict[str, Collection[str]] = {
    "task.name": ("study", "solve", "check", *MODEL_TASKS, "report", "explorer", "cache", "ui"),
    "discretization.name": ("conforming", "taylor_hood"),
    "mapping.name": ("piola", "canonical"),
    "solver.name": SOLVERS,
    "solver.iteration": ("newton", "picard"),
    "solver.first_guess": ("fitted", "stokes"),
    "solver.construction": ("shared", "joint"),
    "supremizers.name": ("paired", "pod"),
    "mesh.method": ("conformal", "blend"),
    "pod.weights": ("relative", "quadrature", "none"),
    "train.sampling": ("auto", "chebyshev", "sobol", "gauss", "uniform", "greedy"),
    "domain": DOMAINS,
    "rotation.profile": ("paper", "compact"),
    "forces": ("auto", "adjoint", "residual"),
    "shape.name": FAMILIES,
    "operators.name": ("auto", "affine", "quadrature"),
}
RANGES: dict[str, tuple[float, float]] = {
    "discretization.degree": (2, limits.MAX_DEGREE),
    "mesh.around": (16, 2000),
    "mesh.layers": (6, 1000),
    "mesh.grading": (1e-2, 1e6),
    **dict.fromkeys(("sizes.velocity", "sizes.supremizer", "sizes.pressure"), (1, MAX_MODES)),
    **dict.fromkeys(("pod.tolerance", "train.tolerance"), (1e-9, 1)),
    "solver.rho": (1e-12, 1e12),
    "train.max_snapshots": (4, limits.MAX_GREEDY),
    "test.samples": (0, limits.MAX_SNAPSHOTS),
    "mesh.tolerance": (1e-5, 0.5),
    "tolerance": (1e-7, 0.5),
    "shape.weights": (1, limits.MAX_WEIGHTS),
    "shape.spread": (1e-4, 1),
    "operators.points": (20, 5000),
    "chord": (1e-9, 1e9),
    "workers": (1, 4096),
    "mlflow.port": (1, 65535),
    "cache.keep_gb": (0, 1e6),
}
CUBIC_SIZE, STANDARD_SIZE = (80, 36), (120, 40)  # as in conf/mesh
RANGED = vars(schema.Parameters())
# Keys that are unset by default, and the tasks that read them.
READ_BY = {
    **dict.fromkeys(POINT_KEYS, ("solve", *MODEL_TASKS)),
    "model": (*MODEL_TASKS, "explorer"),
    "measurements": ("calibrate",),
    "queries": ("predict", "optimize"),
    "cache.keep_gb": ("cache",),
}


def check(composed: DictConfig) -> Config:
    """The frozen settings of a job, or an InputError."""
    given = schema.flatten(cast(dict[str, Any], OmegaConf.to_container(composed)))
    kind = kind_of(given.get("case"))
    for key in schema.unknown(given, kind.own):
        raise (MalformedSetting if key.startswith("parameters.") else InputError)(kind.unknown_key(key))
    config = _typed(composed, kind)
    _fill_in(config, kind.defaults)
    _decide_choices(config)
    _check_values(config)
    kind.check(config)
    if config.task.name in READ_BY["model"] and not config.model:
        raise InputError(f"task={config.task.name} needs a model. Add model=path/to/model.npz from a study's folder.")
    return frozen(config)


def _typed(composed: DictConfig, kind: Kind) -> Config:
    """If a case names its own parameters, it gets those that are given, and none of the airfoil's."""
    merged = cast(
        DictConfig,
        OmegaConf.merge(
            OmegaConf.structured(Config),
            OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "parameters"]),
        ),
    )
    ranges = cast(dict[str, Any], OmegaConf.to_container(composed.parameters, resolve=True))
    merged.parameters = schema.Parameters(**{name: value for name, value in ranges.items() if name in RANGED})
    config = cast(Config, OmegaConf.to_object(merged))
    if "parameters." in kind.own:
        given = {str(name): value for name, value in ranges.items() if value not in (None, "auto")}
        config.parameters = schema.Parameters.named(given)
    return config


def _fill_in(config: Config, defaults: Mapping[str, Any]) -> None:
    for key, default in defaults.items():
        section, _, name = key.rpartition(".")
        if attrgetter(key)(config) == (None if name == "tolerance" else "auto"):
            setattr(getattr(config, section) if section else config, name, copy(default))
    for key, part, name in (
        ("train.max_snapshots", config.train, "max_snapshots"),
        ("test.samples", config.test, "samples"),
    ):
        setattr(part, name, whole_number(key, getattr(part, name), *map(int, RANGES[key])))


def _decide_choices(config: Config) -> None:
    if config.mapping.name == "auto":
        config.mapping.name = "piola" if config.discretization.name == "conforming" else "canonical"
    if config.solver.name == "auto":
        config.solver.name = "block" if config.mapping.name == "piola" else "coupled"
    if config.rotation.profile == "auto":
        config.rotation.profile = "paper" if config.mesh.name == "paper" else "compact"
    _decide_mesh(config)


def _decide_mesh(config: Config) -> None:
    """Its name, its size and the degree."""
    mesh, discretization = config.mesh, config.discretization
    conforming = discretization.name == "conforming"
    if mesh.name == "default":
        untouched = mesh.around == mesh.layers == discretization.degree == "auto"
        sheared = config.domain == "paper" and config.rotation.profile == "compact"  # where degree 2 is 1% off
        mesh.name = "cubic" if conforming and untouched and sheared else "standard"
    for name, usual in zip(("around", "layers"), CUBIC_SIZE if mesh.name == "cubic" else STANDARD_SIZE):
        count = getattr(mesh, name)
        setattr(mesh, name, usual if count == "auto" else whole_number(f"mesh.{name}", count))
    if discretization.degree == "auto":  # Taylor-Hood's velocity is complete to its degree, one more than ours
        ours = DOMAINS[config.domain].degree if config.domain in DOMAINS and mesh.name != "cubic" else 3
        discretization.degree = ours if conforming else 2
    discretization.degree = whole_number("discretization.degree", discretization.degree)


def _check_values(config: Config) -> None:
    for key, choices in CHOICES.items():
        if (value := attrgetter(key)(config)) not in choices:
            raise InputError(f"{key.removesuffix('.name')}={value} is not a choice. Use one of {', '.join(choices)}.")
    for key, (low, high) in RANGES.items():
        if (value := attrgetter(key)(config)) is not None and not low <= value <= high:
            raise InputError(f"{key}={value} is beyond the limits. Use a value from {low:g} to {high:g}.")
    for key, tasks in READ_BY.items():
        if attrgetter(key)(config) is not None and config.task.name not in tasks:
            hint = f", or give a study's range as 'parameters.{key}=[low,high]'" if key in RANGED else ""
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
