"""The two kinds of `case`: the airfoil, and a case file. This is the one place that tells them apart."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from runner.config import schema
from runner.config.airfoil import check_airfoil
from runner.config.case_file import check_case_file
from runner.config.schema import POINT_KEYS, SHAPE_NUMBERS, USERS_NAMES, Config

BODY = "airfoil", "domain", "viscosity", "chord", "shape", "rotation.profile"
PROBLEM = *BODY, "discretization", "mapping", "mesh", "checks", "mlflow.experiment", "workers"
METHOD = "parameters", "rotation", "M", "sizes", "solver", "supremizers", "forces", "operators", "pod", "train", "test"
CASE_KEYS = "case", "at", "mesh.tolerance", "stability", "mlflow.experiment", "workers"
CASE_STUDY = (
    *("case", "parameters", "tolerance", "mesh.tolerance", "M", "operators", "pod", "train", "test", "checks"),
    *("mlflow.experiment", "workers", "dask", "report.after_sweep"),
)


@dataclass(frozen=True, eq=False)
class Kind:
    """`reads` has the keys of each task that has an implementation of its own for this kind, in the package `tasks`.

    `check` refuses what cannot be run, and decides what is "auto". For an unknown key, the nearest of the `likely`
    ones is suggested, and the `hint` follows. `defaults` stand in for keys that are "auto", or unset if they are
    tolerances. The names in the `own` sections are those of the case.
    """

    reads: Mapping[str, tuple[str, ...]]
    tasks: str
    check: Callable[[Config], None]
    defaults: Mapping[str, Any]
    always_adapts: bool
    own: tuple[str, ...] = USERS_NAMES
    likely: tuple[str, ...] = ()
    hint: str = ""

    def module_of(self, task: str) -> str:
        return f"{self.tasks if task in self.reads else 'runner.tasks'}.{task}"

    def unknown_key(self, key: str) -> str:
        return schema.unknown_key(key, self.likely) + self.hint.format(name=key.rpartition(".")[2])


AIRFOIL = Kind(
    reads={
        "study": (*PROBLEM, *METHOD, "dask", "report.after_sweep"),
        "solve": (*PROBLEM, *POINT_KEYS, "stability", *(f"parameters.{name}" for name in SHAPE_NUMBERS)),
    },
    tasks="runner.tasks",
    check=check_airfoil,
    defaults={
        "parameters.alpha": [-35, 35],
        "parameters.u_inf": [1, 20],
        "mesh.tolerance": 2e-3,
        "train.max_snapshots": 80,
        "test.points": 15,
        "test.samples": 100,
    },
    always_adapts=False,
)
CASE_FILE = Kind(
    reads={"study": CASE_STUDY, "solve": CASE_KEYS, "check": ("case", "at")},
    tasks="runner.tasks.general",
    check=check_case_file,
    defaults={
        "tolerance": 1e-3,
        "mesh.tolerance": 1e-3,
        "train.max_snapshots": 256,
        "test.points": None,
        "test.samples": 50,
    },
    own=(*USERS_NAMES, "parameters."),
    always_adapts=True,
    likely=("task", "output_dir", *CASE_KEYS, *CASE_STUDY, "train.snapshots", "train.max_snapshots", "test.samples"),
    hint=" A parameter of the case is set with at.{name}, and its range in a study with parameters.{name}.",
)


def kind_of(case: object) -> Kind:
    return AIRFOIL if case == schema.AIRFOIL else CASE_FILE
