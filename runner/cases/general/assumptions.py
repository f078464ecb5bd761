"""What a run takes for granted about a case, in sentences for its user."""

from collections.abc import Iterator

from runner.cases.general.case import Case, Point
from runner.cases.general.entries import listed


def assumptions(case: Case, point: Point) -> Iterator[str]:
    yield f"The flow is steady, laminar and Newtonian, and {_dimensions(case, point)}."
    boundaries = case.boundaries.items()
    by_rate = {name: boundary for name, boundary in boundaries if boundary.given in ("flow_rate", "mean_velocity")}
    if developed := [name for name, boundary in by_rate.items() if boundary.profile == "developed"]:
        yield f"The profile at {listed(developed)} is that of developed flow."
    if not any(boundary.sets_pressure for _, boundary in boundaries):
        yield "No boundary gives a pressure, so its mean over the fluid is zero."
    yield from case.notes
    for name, parameter in case.variables.parameters.items():
        if parameter.low < parameter.high and not parameter.low <= point[name] <= parameter.high:
            yield f"{name} = {point[name]:g} is outside its range, {parameter.low:g} to {parameter.high:g}."


def _dimensions(case: Case, point: Point) -> str:
    unit = case.units["length"].label
    if case.axisymmetric:
        return "axisymmetric without swirl"
    if case.depth is None:
        return f"plane: flow rates and forces are those of a slice 1 {unit} deep"
    depth = case.depth.number(case.variables.values(point))
    return f"parabolic across the depth of {depth:g} {unit}: velocities and shear are means over that depth"
