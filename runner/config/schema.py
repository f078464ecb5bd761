"""The types of the config. Defaults that conf/ does not set stand here."""

import difflib
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, TypeVar

from hydra.core.config_store import ConfigStore
from omegaconf import MISSING, OmegaConf

from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config.freezing import Section
from runner.config.limits import MAX_WEIGHTS

T = TypeVar("T", bound=type)

AIRFOIL = "airfoil"  # the one case that is no file
GROUPS = "task", "discretization", "mapping", "solver", "supremizers", "mesh", "shape", "operators"
SHAPE_NUMBERS = {key: float | None for family in FAMILIES.values() for key in family.limits}
SHAPE_LISTS = {key: list[float] | None for family in FAMILIES.values() for key in family.lists}
SHAPE_WEIGHTS = {f"{key}_{i + 1}": float | None for key in SHAPE_LISTS for i in range(MAX_WEIGHTS)}  # one of a list
SHAPE_KEYS: dict[str, Any] = {**SHAPE_NUMBERS, **SHAPE_LISTS, **SHAPE_WEIGHTS}
USERS_NAMES = "at.", "vary.", "calibrate.noise."  # the sections whose keys are names of parameters or outputs
MODEL_TASKS = "predict", "optimize", "calibrate", "uncertainty"  # they put a saved model to work
POINT_KEYS = "alpha", "u_inf", "reynolds", *SHAPE_KEYS  # of the airfoil


def _with_keys(types: dict[str, Any]) -> Callable[[T], T]:
    """Give a section the keys that the families of shapes bring, each unset."""

    def extended(section: T) -> T:
        for key, kind in types.items():
            if key in section.__annotations__:
                raise TypeError(f"A family of shapes has a parameter called {key}, which is taken. Rename it.")
            section.__annotations__[key] = kind
            setattr(section, key, None)
        return section

    return extended


@dataclass
class Choice(Section):
    name: str = MISSING


@dataclass
class Discretization(Choice):
    degree: Any = "auto"  # or a number


@dataclass
class Solver(Choice):
    iteration: str = "newton"
    first_guess: str = "fitted"
    construction: str = "shared"
    rho: float = 1.0


@dataclass
class Mesh(Choice):
    method: str = MISSING
    around: Any = MISSING  # "auto" or a count
    layers: Any = MISSING
    grading: float = MISSING
    tolerance: float | None = None  # each kind of case has its default


@dataclass
class Shape(Choice):
    weights: int = 8
    spread: float = 0.08


@dataclass
class Operators(Choice):
    points: int | None = None


@dataclass
@_with_keys(dict.fromkeys(SHAPE_NUMBERS, Any))
class Parameters(Section):
    """Each is [low, high], or a number that fixes it."""

    alpha: Any = MISSING
    u_inf: Any = MISSING
    reynolds: Any = None

    @classmethod
    def named(cls, ranges: dict[str, Any]) -> "Parameters":
        """Those of a case file: it has these names alone, which `vars` gives."""
        section = cls.__new__(cls)
        vars(section).update(ranges)
        return section


@dataclass
class Rotation(Section):
    order: Any = MISSING  # "auto", "exact" or a count
    profile: str = MISSING


@dataclass
class Sizes(Section):
    velocity: int | None = MISSING
    supremizer: int | None = MISSING
    pressure: int | None = MISSING


@dataclass
class Pod(Section):
    weights: str = MISSING
    tolerance: float = MISSING


@dataclass
class Train(Section):
    sampling: str = MISSING
    snapshots: Any = MISSING  # "auto" or a count
    points: Any = MISSING  # a count, one for each axis, or None
    tolerance: float = MISSING
    max_snapshots: Any = MISSING  # "auto" or a count


@dataclass
class Test(Section):
    points: Any = MISSING
    samples: Any = MISSING  # "auto" or a count


@dataclass
class Optimize(Section):
    minimize: Any = None  # an expression, or a list of them
    maximize: Any = None
    subject_to: Any = None  # a constraint, or a list of them
    points: int = 21  # of a Pareto front
    objective: str | None = None
    min_thickness: float | None = None
    min_area: float | None = None
    min_cl: float | None = None
    min_cm: float | None = None


@dataclass
class Calibrate(Section):
    unknown: Any = None  # a parameter's name, or a list of them
    noise: dict[str, Any] = field(default_factory=dict)


@dataclass
class Uncertainty(Section):
    samples: int = 2048
    seed: int = 0
    subject_to: Any = None


@dataclass
class Dask(Section):
    scheduler: str | None = MISSING


@dataclass
class Mlflow(Section):
    experiment: str = MISSING
    port: int = MISSING


@dataclass
class Report(Section):
    filter: str = MISSING
    after_sweep: bool = MISSING


@dataclass
class Cache(Section):
    keep_gb: float | None = MISSING


@dataclass
@_with_keys(SHAPE_KEYS)
class Config(Section):
    task: Choice = field(default_factory=Choice)
    case: Any = AIRFOIL  # or the name of an example, a path, or from Python a dict
    at: dict[str, Any] = field(default_factory=dict)
    discretization: Discretization = field(default_factory=Discretization)
    mapping: Choice = field(default_factory=Choice)
    solver: Solver = field(default_factory=Solver)
    supremizers: Choice = field(default_factory=Choice)
    mesh: Mesh = field(default_factory=Mesh)
    shape: Shape = field(default_factory=Shape)
    operators: Operators = field(default_factory=Operators)
    airfoil: str | None = None
    domain: str = MISSING
    viscosity: Any = None  # a number or a fraction such as 1/6; the tasks that solve give it a default
    chord: float | None = None
    parameters: Parameters = field(default_factory=Parameters)
    rotation: Rotation = field(default_factory=Rotation)
    tolerance: float | None = None  # of the outputs of a case file's model
    M: Any = MISSING  # "auto", a count, or None
    forces: str = MISSING
    sizes: Sizes = field(default_factory=Sizes)
    pod: Pod = field(default_factory=Pod)
    train: Train = field(default_factory=Train)
    test: Test = field(default_factory=Test)
    checks: bool = MISSING
    stability: bool = MISSING
    alpha: float | None = None
    u_inf: float | None = None
    reynolds: float | None = None
    model: str | None = None
    queries: str | None = None
    optimize: Optimize = field(default_factory=Optimize)
    measurements: str | None = None
    calibrate: Calibrate = field(default_factory=Calibrate)
    vary: dict[str, Any] = field(default_factory=dict)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    extrapolate: bool = MISSING
    estimate: bool = MISSING
    output_dir: str = MISSING
    workers: int | None = MISSING
    dask: Dask = field(default_factory=Dask)
    mlflow: Mlflow = field(default_factory=Mlflow)
    report: Report = field(default_factory=Report)
    cache: Cache = field(default_factory=Cache)


def register() -> None:
    node = OmegaConf.structured(Config)
    for section in (node.at, node.parameters, node.vary, node.calibrate.noise):
        OmegaConf.set_struct(section, False)  # its keys are the user's, and need no +
    ConfigStore.instance().store("schema", node)


def keys(cls: Any = Config, prefix: str = "") -> Iterator[str]:
    """The dotted name of every value."""
    for part in fields(cls):
        yield from keys(part.type, f"{part.name}.") if is_dataclass(part.type) else [prefix + part.name]


def unknown(given: Iterable[str], own: tuple[str, ...] = USERS_NAMES) -> list[str]:
    """Those of the dotted keys that the config does not have. A case file checks the names in its `own` sections."""
    return sorted(key for key in set(given) - set(keys()) if not key.startswith(own))


def short_key(key: str) -> str:
    """A choice goes by the name of its group: `mesh`, and not `mesh.name`."""
    return key if key.startswith((*USERS_NAMES, "parameters.")) else key.removesuffix(".name")


def flatten(values: dict[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values by their dotted names."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) and value else {f"{prefix}{key}": value}
    return flat


def unknown_key(key: str, likely: Collection[str] = ()) -> str:
    """The message for a key that nothing reads. It suggests the nearest of the `likely` keys, or of all."""
    if key.split(".")[0] == "experiment":
        return (
            "The experiment file lacks the first line '# @package _global_', or a byte-order mark hides it. "
            "Give its path instead, as in experiment=mine.yaml."
        )
    known = {
        name.removesuffix(".name").lower(): name.removesuffix(".name") for name in [*(likely or keys()), "experiment"]
    }
    close = difflib.get_close_matches(key.lower(), known, 1) or [n for n in known if n.endswith(f".{key.lower()}")]
    hint = f" Did you mean {known[close[0]]}?" if close else ""
    return f"There is no key {key}.{hint} See --help for all keys."
