"""The first modes of each field, which a study keeps for reports."""

from dataclasses import dataclass
from pathlib import Path

from runner.cases.airfoil.body import Body
from runner.cases.airfoil.rotation import Rotation
from runner.files.archive import read_archive, write_archive
from runner.runtime.arrays import Array
from runner.splines.elements import Elements

FIELDS = "velocity", "supremizer", "pressure"
COUNT = 6
FORMAT_VERSION = 2
KIND = "leading modes"


@dataclass(frozen=True, eq=False)
class LeadingModes:
    """Each field is (dofs, at most COUNT). Version 1 has no rotation, which is then the paper's."""

    elements: Elements
    velocity: Array
    supremizer: Array
    pressure: Array
    rotation: Rotation | None

    @classmethod
    def of(cls, body: Body, *fields: Array) -> "LeadingModes":
        velocity, supremizer, pressure = (modes[:, :COUNT].astype("f4") for modes in fields)
        return cls(body.elements, velocity, supremizer, pressure, body.rotation)

    @classmethod
    def read(cls, path: Path) -> "LeadingModes":
        return read_archive(path, cls, KIND, FORMAT_VERSION)

    def write(self, path: Path) -> None:
        write_archive(path, self, KIND, FORMAT_VERSION)
