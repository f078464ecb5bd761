"""The entries that a model of a case file adds to the model's file. To change one, see results/file.py."""

import json
from typing import Any

from runner.cases.general.ranged.parametrization import CaseRange, Inputs
from runner.fem.moving.family import BoundaryData, Family
from runner.fem.moving.integrand import MovingIntegrand
from runner.fem.moving.mesh import MovingMesh
from runner.fem.moving.probes import PressureProbe, Reach, VelocityProbe
from runner.fem.moving.readout import LinearPart, MovingReadout, WallPart
from runner.fem.parametrization import Measure
from runner.files.schema import ARRAY, COUNT, FLAG, JSON, NUMBER, TEXT, Named, OneOf, Plain, Record, as_json
from runner.linalg.polynomials import Polynomial
from symbolic.expressions import OPERATIONS, Expression


def _expression(steps: Any) -> Expression:
    """Each step must be a number, a name or a known operation, and together they must leave one value."""
    depth = 0
    for step in steps:
        if type(step) in (int, float) or (isinstance(step, str) and step.startswith("$")):
            depth += 1
        elif step in OPERATIONS and depth >= OPERATIONS[step].arity:
            depth -= OPERATIONS[step].arity - 1
        else:
            raise ValueError("an expression has a step that cannot be taken")
    if depth != 1:
        raise ValueError("an expression does not give one value")
    return Expression(tuple(steps))


def _check_names(case: CaseRange) -> None:
    """An expression may use only what is worked out before it."""
    inputs, known = case.inputs, set(case.inputs.space.names)

    def require(*expressions: Expression) -> None:
        if any(name not in known for expression in expressions for name in expression.names):
            raise ValueError("an expression uses a name that has no value")

    for name, expression in inputs.definitions.items():
        require(expression)
        known.add(name)
    require(*inputs.factors.values(), inputs.inertia, inputs.drag, case.viscosity, case.ambient, case.thickness)
    known.update(case.functionals)
    for name, expression in case.formulas.items():
        require(expression)
        known.add(name)
    if not set(case.outputs) <= set(case.formulas):
        raise ValueError("an output has no formula")


NAMES = as_json(tuple)
EXPRESSION = Plain(lambda entry: _expression(json.loads(str(entry))), lambda value: json.dumps(value.steps))
MEASURES = as_json(
    lambda rows: tuple(Measure(name, tuple(outputs), tuple(scale), floor) for name, outputs, scale, floor in rows),
    lambda measures: [[each.name, each.outputs, each.scale, each.floor] for each in measures],
)
POLYNOMIAL = Record(Polynomial, powers=ARRAY, coefficients=ARRAY)
FAMILY = Record(
    Family,
    mesh=Record(
        MovingMesh,
        names=NAMES,
        loops=ARRAY,
        kinds=ARRAY,
        polygons=ARRAY,
        axisymmetric=FLAG,
        shallow=FLAG,
        segments=ARRAY,
        nodes=ARRAY,
        vertices=ARRAY,
        cells=ARRAY,
    ),
    data=Record(BoundaryData, fluxes=ARRAY, tangential=ARRAY, pressures=ARRAY),
    amplitudes=POLYNOMIAL,
    coefficients=POLYNOMIAL,
    aspects=ARRAY,
    speed=NUMBER,
    length=NUMBER,
    watched=ARRAY,
    axes=COUNT,
)
CASE = Record(
    CaseRange,
    name=TEXT,
    inputs=Record(
        Inputs,
        ("space",),
        definitions=Named(EXPRESSION),
        factors=Named(EXPRESSION),
        inertia=EXPRESSION,
        drag=EXPRESSION,
    ),
    family=FAMILY,
    functionals=NAMES,
    formulas=Named(EXPRESSION),
    measures=MEASURES,
    viscosity=EXPRESSION,
    ambient=EXPRESSION,
    thickness=EXPRESSION,
    defaults=JSON,
    surveyed=ARRAY,
    invalid=ARRAY,
    units=as_json(lambda units: {kind: tuple(unit) for kind, unit in units.items()}),
    output_units=JSON,
).checked_by(_check_names)
INTEGRAND = Record(
    MovingIntegrand,
    weights=ARRAY,
    maps=ARRAY,
    facets=ARRAY,
    given=ARRAY,
    factors=ARRAY,
    axis_radius=NUMBER,
    controls=COUNT,
)
REACH = Record(Reach, nets=ARRAY, settings=POLYNOMIAL, axisymmetric=FLAG, degree=COUNT)
PART = OneOf(
    linear=Record(LinearPart, weights=POLYNOMIAL, constant=POLYNOMIAL),
    velocity=Record(VelocityProbe, reach=REACH, table=ARRAY),
    pressure=Record(PressureProbe, reach=REACH, table=ARRAY, level=POLYNOMIAL, ambient=POLYNOMIAL),
    wall=Record(
        WallPart,
        quantity=("kind", TEXT),
        integrand=INTEGRAND,
        trials=ARRAY,
        rough=ARRAY,
        backward=ARRAY,
        starts=ARRAY,
        size=NUMBER,
    ),
)
READOUT = Record(MovingReadout, first=COUNT, parts=Named(PART))
