"""The conditions on a case's boundaries."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from runner.cases.general.entries import Entry, Place
from runner.cases.general.terms import Pair, Term, Values, read_pair, read_term
from runner.cases.general.units import Units
from runner.fem.triangles.problem import Condition, GivenFlow, GivenPressure, GivenVelocity, Slip
from runner.runtime.arrays import Array

# What each type may be given.
TYPES = {
    "inlet": ("flow_rate", "mean_velocity", "velocity", "pressure"),
    "outlet": ("pressure", "flow_rate"),
    "wall": ("velocity",),
    "symmetry": (),
    "axis": (),
}
PROFILES = "developed", "uniform"
NEED_A_DATUM = ("inlet",)
KEYS = *dict.fromkeys(key for keys in TYPES.values() for key in keys), "profile"


@dataclass(frozen=True)
class Boundary:
    """`given` is the key of the `datum`, if there is one."""

    type: str
    place: Place
    given: str | None = None
    datum: Term | Pair | None = None
    profile: str = "developed"

    @property
    def sets_pressure(self) -> bool:
        return self.given == "pressure" or (self.type == "outlet" and self.given is None)

    def condition(self, values: Values, units: Units) -> Condition:
        if self.type in ("symmetry", "axis"):
            return Slip()
        if isinstance(self.datum, Pair):
            return GivenVelocity(partial(_velocity, self.datum, values, units), wall=self.type == "wall")
        if self.datum is None:
            return GivenVelocity(None, wall=True) if self.type == "wall" else GivenPressure(0.0, inlet=False)
        number = self.datum.number(values)
        if self.given == "pressure":
            return GivenPressure(number * units["pressure"].size, inlet=self.type == "inlet")
        if self.given == "mean_velocity":
            return GivenFlow(rate=None, mean_velocity=number * units["velocity"].size, profile=self.profile)
        entering = number if self.type == "inlet" else -number
        return GivenFlow(rate=entering * units["flow_rate"].size, mean_velocity=None, profile=self.profile)


def _velocity(datum: Pair, values: Values, units: Units, points: Array) -> Array:
    return datum.field(values, points / units["length"].size) * units["velocity"].size


def read_boundary(entry: Entry, names: Collection[str]) -> Boundary:
    if isinstance(entry.value, str):
        return _of_type(entry.choice(TYPES, "type of boundary"), Entry({}, entry.place), names)
    kind = entry.fields(["type"], KEYS)["type"].choice(TYPES, "type of boundary")
    return _of_type(kind, entry, names)


def _of_type(kind: str, entry: Entry, names: Collection[str]) -> Boundary:
    fields = {key: value for key, value in entry.named("keys").items() if key != "type"}
    for key, value in fields.items():
        if key not in (*TYPES[kind], "profile"):
            takes = " or ".join(TYPES[kind]) or "nothing else"
            raise value.error(f"the type {kind} takes {takes}. Remove {key}, or change the type.")
    given = entry.one_of(TYPES[kind]) if kind in NEED_A_DATUM or fields.keys() & TYPES[kind] else None
    if "profile" in fields and given not in ("flow_rate", "mean_velocity"):
        raise fields["profile"].error("a profile goes only with flow_rate or mean_velocity. Remove it.")
    if given is None:
        return Boundary(kind, entry.place)
    if given == "velocity":
        wanted = "[u, v], or mean_velocity for a speed along the normal" if kind == "inlet" else "[u, v]"
        return Boundary(kind, entry.place, given, read_pair(fields[given], [*names, "x", "y"], wanted))
    profile = fields["profile"].choice(PROFILES, "profile") if "profile" in fields else "developed"
    return Boundary(kind, entry.place, given, read_term(fields[given], names), profile)
