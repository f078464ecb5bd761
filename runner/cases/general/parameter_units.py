"""The units of a case's parameters. A case file names none, so they are read off the places where each is used."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

from runner.cases.general.case import Case
from runner.cases.general.terms import Term
from symbolic.expressions import OPERATIONS, Expression

DEGREES = "deg"
DATA_KINDS = {"flow_rate": "flow_rate", "mean_velocity": "velocity", "velocity": "velocity", "pressure": "pressure"}
HALVED = 2.0  # a width is often halved. Any other factor may be a quantity itself, as the radius in `2 * severity` is


def parameter_units(case: Case) -> dict[str, str]:
    """The label of each parameter that is a whole value or one of its summands, or is given to `radians`.

    A parameter that has no such use, or has uses in several units, is left out.
    """
    found: dict[str, set[str]] = defaultdict(set)

    def note(expression: Expression, labels: set[str]) -> None:
        summands, angles = _bare_names(expression)
        for name in summands:
            found[name] |= labels
        for name in angles:
            found[name].add(DEGREES)

    for expression, label in _uses(case):
        note(expression, {label})
    for name, term in reversed(list(case.variables.definitions.items())):  # each is used only by those below it
        note(term.expression, found[name])
    return {name: found[name].pop() for name in case.variables.parameters if len(found[name]) == 1}


def _uses(case: Case) -> Iterator[tuple[Expression, str]]:
    """The expressions whose units are known, with those."""
    viscosity = "kinematic_viscosity" if case.fluid.kinematic else "viscosity"
    data = ((each.datum, DATA_KINDS[each.given]) for each in case.boundaries.values() if each.given)
    places = (each.vectors[key] for each in case.measured.values() for key in each.vectors if key != "direction")
    lengths = ((part, "length") for part in (case.geometry, case.depth, *places))
    for part, kind in ((case.fluid.density, "density"), (case.fluid.viscosity, viscosity), *data, *lengths):
        yield from _expressions(part, case.units[kind].label)


def _expressions(part: object, label: str) -> Iterator[tuple[Expression, str]]:
    """All that a part of a case holds. Only an airfoil's `angle` has another unit than the rest of its part."""
    if isinstance(part, Term):
        yield part.expression, label
    elif is_dataclass(part):
        for field in fields(part):
            yield from _expressions(getattr(part, field.name), DEGREES if field.name == "angle" else label)
    elif isinstance(part, tuple | Mapping):
        for each in part.values() if isinstance(part, Mapping) else part:
            yield from _expressions(each, label)


def _bare_names(expression: Expression) -> tuple[set[str], set[str]]:
    """The names that are summands of an expression, and those that are summands of an angle within it."""
    stack: list[set[str]] = []
    angles: set[str] = set()
    for before, step in zip((None, *expression.steps), expression.steps):
        if not isinstance(step, str):
            stack.append(set())
        elif step[0] == "$":
            stack.append({step[1:]})
        else:
            arguments = [stack.pop() for _ in range(OPERATIONS[step].arity)]
            keeps_unit = step in ("+", "-", "~", "min", "max") or (step, before) == ("/", HALVED)
            angles |= arguments[0] if step == "radians" else set()
            stack.append(set().union(*arguments) if keeps_unit else set())
    return stack.pop(), angles
