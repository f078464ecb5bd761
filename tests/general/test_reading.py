"""Case files as people type them, and the messages for those that are wrong."""

import pickle

import numpy as np
import pytest
import yaml

from runner.cases.general.assumptions import assumptions
from runner.cases.general.reading import EXAMPLES, load_case
from runner.cases.general.survey import survey
from runner.errors import InputError
from runner.fem.triangles.problem import GivenFlow, GivenPressure
from tests.general.measures import area, lengths

HOLE = "boundaries:", "  holes:\n    - {circle: [1, 0.5], radius: 0.2, name: post}\nboundaries:"
AXISYMMETRIC = "fluid:", "symmetry: axisymmetric\nfluid:"
LOSS = "{pressure_drop: [inlet, outlet]}"


def problem_of(case, **at):
    return case.problem(case.variables.point(at))


@pytest.mark.parametrize("name", ["cavity", "chip", "cylinder", "junction", "stenosis", "step"])
def test_the_examples_hold_across_their_ranges(name):
    case = pickle.loads(pickle.dumps(load_case(name)))  # as a worker gets it
    found = survey(case, case.variables.point({}))
    assert [sample.fault for ends in found.ends.values() for sample in ends] == [None] * 2 * len(found.ends)
    assert area(load_case(yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text()))) == area(case) > 0


def test_the_chip_in_si_units():
    case = load_case("chip")
    problem = problem_of(case, flow=6)
    assert (problem.viscosity, problem.thickness, problem.shallow) == (pytest.approx(1e-3), pytest.approx(5e-5), True)
    assert problem.conditions["inlet"] == GivenFlow(pytest.approx(1e-10), None, "developed")
    assert problem.conditions["side"] == GivenPressure(5, inlet=False)
    assert area(case) == pytest.approx((1600 * 200 + 700 * 100 - np.pi * 30**2) * 1e-12, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("kind", "labels", "size"),
    [
        ("length", ["um", "\u00b5m", "\u03bcm", "micron", "micrometer"], 1e-6),
        ("length", ["in", "inch"], 0.0254),
        ("flow_rate", ["uL/min", "\u00b5l/min", "mm^3/min", "mm3/min", "mm\u00b3/min", "uL min^-1"], 1e-9 / 60),
        ("viscosity", ["mPa s", "mPa*s", "mPa.s", "mPa\u00b7s", "mPa-s", "cP", "g/(m s)"], 1e-3),
        ("pressure", ["mmHg"], 133.3224),
        ("pressure", ["cmH2O"], 98.0665),
        ("pressure", ["dyn/cm^2"], 0.1),
        ("density", ["g/cm3", "g/mL", "g/cc"], 1000),
    ],
)
def test_units(channel, kind, labels, size):
    for label in labels:
        assert channel(more=f"units:\n  {kind}: {label}\n").units[kind].size == pytest.approx(size, rel=1e-6, abs=0)


def test_a_kinematic_viscosity(channel):
    fluid = "{density: 1, viscosity: 0.1}", "{density: 0.9, kinematic_viscosity: 50}"
    for unit in ("viscosity: cSt", "kinematic_viscosity: mm^2/s"):
        assert problem_of(channel(*fluid, more=f"units: {{density: g/mL, {unit}}}")).viscosity == pytest.approx(0.045)


@pytest.mark.parametrize("name", ["in", "on", "no", "1", "010", "1.0", "Einla\u00df", "left side"])
def test_any_name_for_a_boundary(channel, name):
    case = channel("name: inlet", f"name: {name}", "  inlet:", f"  {name}:", "[inlet,", f"[{name},")
    assert problem_of(case).quantities["loss"].upstream == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(channel, encoding):
    case = channel(more="name: D\u00fcse\r\nunits: {length: \u00b5m}\r\n", encoding=encoding)
    assert (case.name, area(case)) == ("D\u00fcse", pytest.approx(4e-12, rel=1e-8, abs=0))


def test_definitions_defaults_and_calls_between_brackets(channel):
    case = channel("[4, ", "[max(long, 1), ", more="define:\n  half: speed\n  long: 2 * half + 1e-1\n")
    assert (case.name, case.variables.point({})) == ("channel", {"speed": 2, "width": 1})
    assert lengths(case, speed=5)["floor"] == pytest.approx(10.1)


def test_what_is_assumed(channel):
    said = " ".join(assumptions(channel(), {"speed": 5, "width": 1}))
    for words in ("1 m deep", "walls, for want of a condition: floor, roof", "speed = 5 is outside", "developed"):
        assert words in said
    assert "mean over the fluid" not in said
    assert "mean over the fluid" in " ".join(assumptions(load_case("cavity"), {"reynolds": 100, "height": 1}))


def test_a_probe_that_was_rounded_is_put_on_the_wall(channel):
    case = channel(*HOLE, LOSS, "{pressure_at: [1.1414, 0.6414]}")
    assert np.hypot(*np.subtract(problem_of(case).quantities["loss"].point, [1, 0.5])) == pytest.approx(0.2, abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("fluid:", "fliud:"), "line 1, fliud: .* Did you mean fluid"),
        (("mean_velocity", "mean_velocty"), "line 13, .* Did you mean mean_velocity"),
        (("velocity: speed", "velocity: sped"), "line 13, boundaries.inlet.mean_velocity: .* Did you mean speed"),
        (("  outlet:", "  outlte:"), "line 14, .* Did you mean outlet"),
        (("[inlet, outlet]", "[inlet, outle]"), "line 16, .* Did you mean outlet"),
        (("type: outlet", "type: outflow"), "line 14, .* Did you mean outlet"),
        (("type: outlet", "type: wall"), r"line 1\d, boundaries.* outlet"),
        (("outputs:", "  roof: {type: wall, velocity: [0, 1]}\noutputs:"), "line 15, boundaries.roof: .*through"),
        (("mean_velocity: speed", "mean_velocity: 1, flow_rate: 1"), "do not go together"),
        (("    - {line: [0, 0], name: inlet}", "    - {line: [0, 0.1], name: inlet}"), "line 11, .* is open"),
        (("[4, width]", "[4, -1]"), r"line \d+, .* crosses"),
        ((*HOLE, "[1, 0.5]", "[6, 0.5]"), "line 13, .* outside the outline"),
        ((*HOLE, "[1, 0.5]", "[1, 0.1]"), "line 13, .* touches the outline"),
        ((*HOLE, "radius: 0.2", "radius: 1 - speed"), "it is -1 at speed=2"),
        ((*HOLE, LOSS, "{velocity_at: [1, 0.5]}"), "line 18, .* outside the fluid"),
        ((LOSS, "{pressure_at: [5, 0.5]}"), "outside the fluid"),
        ((LOSS, "{max_shear: outlet}"), "Name a wall"),
        ((LOSS, "{force: floor}"), "direction is missing"),
        ((LOSS, "{formula: 2 * loss}"), "loss does not stand above"),
        (("fluid:", "define: {a: b, b: 1}\nfluid:"), "define.a: b does not stand above"),
        ((LOSS, "{flow_rate: outlet, unit: Pa}"), "line 16, .* is a unit of pressure"),
        (("  loss:", "  unknowns:"), "metric of the run"),
        (("fluid:", "units: {length: furlng}\nfluid:"), "line 1, units.length: .* no known unit"),
        (("fluid:", "units: {length: m^9^9^9}\nfluid:"), "no known unit"),
        (("fluid:", "units: {viscosity: cSt}\nfluid:"), "kinematic viscosity"),
        ((*AXISYMMETRIC, "[4, 0]", "[4, -0.2]"), "below the axis"),
        (AXISYMMETRIC, "floor lies on the axis"),
        (("viscosity: 0.1", "viscosity: 9^9^9^9"), "line 1, fluid.viscosity: .* no finite value"),
        (("viscosity: 0.1", "viscosity: speed^9^9"), "no finite value at speed=2"),
        (("viscosity: 0.1", "viscosity: 0,1"), "decimal comma"),
        (("viscosity: 0.1", "viscosity: !!python/name:os.system "), "the tag"),
        (("  speed:", "  x:"), "x is taken"),
        (("[1, 3]", "1, 3"), r"Write a range as \[low, high\]"),
        (("[inlet, outlet]", "inlet, outlet"), "put both in brackets"),
        (("[1, 3]", "[3, 1]"), "runs down"),
        (("default: 1", "default: 3"), "outside the range"),
        (("  outlet:", "\toutlet:"), "line 14: .* tabs"),
        (("name: floor}", "name: floor"), "line 8: .* not valid YAML"),
        (("outputs:", "  inlet: {type: wall}\noutputs:"), "line 15, .* line 13 too"),
        (("outputs:", "#" * 200_000 + "\noutputs:"), "larger than the limit"),
        (("fluid:", "name: &a [*a]\nfluid:"), "beyond the limit"),
        (("fluid:", "name: " + "[" * 5000 + "\nfluid:"), "nested deeper"),
        (("    - {line: [4, 0], name: floor}\n", "    - {line: [4, 0], name: floor}\n" * 1001), "1000 segments"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(channel, changes, message):
    with pytest.raises(InputError, match=message) as refusal:
        problem_of(channel(*changes))
    assert "channel.yaml" in str(refusal.value)


@pytest.mark.parametrize(
    ("at", "message"),
    [({"widht": 1}, "Did you mean width"), ({"width": [1, 2]}, "one finite"), ({"width": np.nan}, "one finite")],
)
def test_bad_points(channel, at, message):
    with pytest.raises(InputError, match=message):
        channel().variables.point(at)


@pytest.mark.parametrize(("name", "message"), [("cylindr", "Did you mean cylinder"), ("no.yaml", "does not exist")])
def test_a_case_that_is_not_there(name, message):
    with pytest.raises(InputError, match=message):
        load_case(name)


def test_a_formula_carries_units_errors_and_changes(channel):
    case = channel(LOSS, "{pressure_drop: [inlet, outlet], unit: kPa}", more="  ratio: {formula: loss^2 / speed}\n")
    readings = case.readings({"speed": 2, "width": 1}, {"loss": 3000})
    assert readings.values == pytest.approx({"loss": 3, "ratio": 4.5})
    assert readings.errors({"loss": 10}) == pytest.approx({"loss": 0.01, "ratio": 0.03})
    assert readings.changes({"loss": 1500}, {"speed": 1}) == pytest.approx({"loss": 1.5, "ratio": 4.5 - 9 / 4})
    assert readings.tightening() == pytest.approx({"loss": 0.5})
