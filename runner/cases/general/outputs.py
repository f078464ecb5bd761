"""The outputs of a case: quantities that the solver measures, and formulas in those."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from runner.cases.general import ERROR_SUFFIX
from runner.cases.general.entries import LONGEST_NAME, Entry, Place
from runner.cases.general.geometry.loops import Loop, probe
from runner.cases.general.terms import Pair, Term, Values, read_pair, read_term
from runner.cases.general.units import Unit, Units, read_unit
from runner.fem.triangles import problem

MAX_OUTPUTS = 50  # each needs an adjoint on every mesh
OUTPUT_NAME = re.compile(r"\w([\w -]*\w)?")  # MLflow takes these, and they are safe in a file's name
OTHER_METRICS = "unknowns", "hifi_seconds", "growth_rate", "frequency"
# For each output: the kind of its unit, the keys that it needs, and those that it may have.
KINDS: dict[str, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    "pressure_drop": ("pressure", (), ()),
    "flow_rate": ("flow_rate", (), ()),
    "force": ("force", ("direction",), ()),
    "torque": ("torque", ("about",), ()),
    "pressure_at": ("pressure", (), ()),
    "velocity_at": ("velocity", (), ("direction",)),
    "max_shear": ("pressure", (), ()),
    "mean_shear": ("pressure", (), ()),
    "reattachment": ("length", (), ()),
}
OF_BOUNDARIES: dict[str, Callable[..., problem.Quantity]] = {
    "pressure_drop": problem.PressureDrop,
    "flow_rate": problem.FlowRate,
    "max_shear": problem.MaxShear,
    "mean_shear": problem.MeanShear,
    "reattachment": problem.Reattachment,
}
OF_WALLS = "max_shear", "mean_shear", "reattachment"


@dataclass(frozen=True)
class Measured:
    """`vectors` holds what is given of `direction`, `about` and the `point` of a probe."""

    kind: str
    unit: Unit
    place: Place
    boundaries: tuple[str, ...] = ()
    vectors: Mapping[str, Pair] = field(default_factory=dict)

    def quantity(self, values: Values, loops: tuple[Loop, ...], metres: float) -> problem.Quantity:
        """`metres` is the size of the case's unit of length."""
        if self.kind in OF_BOUNDARIES:
            return OF_BOUNDARIES[self.kind](*self.boundaries)
        if self.kind == "force":
            return problem.Force(self.boundaries[0], self.direction(values))
        if self.kind == "torque":
            return problem.Torque(self.boundaries[0], _vector(self.vectors["about"].point(values) * metres))
        point = _vector(probe(loops, self.vectors["point"].point(values), self.place) * metres)
        if self.kind == "pressure_at":
            return problem.PressureAt(point)
        return problem.VelocityAt(point, self.direction(values) if "direction" in self.vectors else None)

    def direction(self, values: Values) -> problem.Vector:
        vector = self.vectors["direction"].point(values)
        if not vector.any():
            raise self.place.error("the direction is [0, 0]. Give one such as [1, 0].")
        return _vector(vector / np.hypot(*vector))


@dataclass(frozen=True)
class Formula:
    """It takes each output in that output's unit. Its own `unit` is a label, and converts nothing."""

    term: Term
    unit: Unit


Output = Measured | Formula


def _vector(array: np.ndarray) -> problem.Vector:
    return float(array[0]), float(array[1])


def read_outputs(
    section: Entry, names: Collection[str], units: Units, boundary: Callable[[Entry], str]
) -> dict[str, Output]:
    """`names` are those of the parameters and definitions. `boundary` gives the checked name that an entry holds."""
    entries = section.named("name: {...} for each output")
    if len(entries) > MAX_OUTPUTS:
        raise section.error(f"there are {len(entries)}, and the limit is {MAX_OUTPUTS}. Use fewer.")
    outputs: dict[str, Output] = {}
    for name, entry in entries.items():
        _check_name(name, entry, names)
        entry.fields(optional=[*KINDS, "formula", "direction", "about", "unit"])
        kind = entry.one_of([*KINDS, "formula"])
        if kind == "formula":
            fields = entry.fields(["formula"], ["unit"])
            term = read_term(fields[kind], [*names, *outputs], "parameter, definition or output", below=entries)
            outputs[name] = Formula(term, Unit(fields["unit"].name() if "unit" in fields else ""))
        else:
            outputs[name] = _read_measured(kind, entry, names, units, boundary)
    return outputs


def _check_name(name: str, entry: Entry, names: Collection[str]) -> None:
    if name in names:
        raise entry.error("a parameter or a definition has this name too. Rename one of them.")
    if name in OTHER_METRICS or name.endswith(ERROR_SUFFIX):
        raise entry.error("a metric of the run has this name. Choose another.")
    if not OUTPUT_NAME.fullmatch(name) or len(name) > LONGEST_NAME:
        raise entry.error(f"a metric cannot have this name. Use up to {LONGEST_NAME} letters, digits, spaces, - and _.")


def _read_measured(
    kind: str, entry: Entry, names: Collection[str], units: Units, boundary: Callable[[Entry], str]
) -> Measured:
    unit_kind, required, optional = KINDS[kind]
    fields = entry.fields([kind, *required], [*optional, "unit"])
    unit = read_unit(fields["unit"], unit_kind) if "unit" in fields else units[unit_kind]
    vectors: dict[str, Pair] = {key: read_pair(fields[key], names) for key in ("direction", "about") if key in fields}
    if kind in ("pressure_at", "velocity_at"):
        return Measured(kind, unit, entry.place, vectors=vectors | {"point": read_pair(fields[kind], names)})
    named = fields[kind].pair("the names of two boundaries") if kind == "pressure_drop" else [fields[kind]]
    return Measured(kind, unit, entry.place, tuple(map(boundary, named)), vectors)
