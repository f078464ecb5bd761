"""The expressions that a model keeps of a case, in SI units."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from runner.cases.general.case import Case
from runner.cases.general.outputs import Formula, Measured
from runner.cases.general.ranged.parametrization import Inputs
from runner.cases.general.terms import Pair, Term
from runner.fem.triangles.conditions import SHALLOW_DRAG
from runner.fem.triangles.problem import FlowProblem, Quantity, VelocityAt
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array
from symbolic.expressions import Expression
from symbolic.separation import affine_factors

# What a functional is multiplied by: the equations are those of a unit of viscosity, and of depth.
WITH_VISCOSITY = "pressure_drop", "pressure_at", "max_shear", "mean_shear", "force", "torque"
WITH_THICKNESS = "flow_rate", "force", "torque"


def joined(first: Expression | float, operator: str, second: Expression | float) -> Expression:
    """One operation on two expressions or numbers. It is worked out if neither has a name."""
    steps = [part.steps if isinstance(part, Expression) else (float(part),) for part in (first, second)]
    whole = Expression((*steps[0], *steps[1], operator))
    return whole if whole.names else Expression((float(whole.evaluate({})),))


def density(case: Case) -> Expression:
    return joined(case.fluid.density.expression, "*", case.units["density"].size)


def viscosity(case: Case) -> Expression:
    unit = joined(density(case), "*", case.units["kinematic_viscosity"].size) if case.fluid.kinematic else None
    return joined(case.fluid.viscosity.expression, "*", unit or case.units["viscosity"].size)


def thickness(case: Case) -> Expression:
    """1 in an axisymmetric case, whose integrals are those of the whole body."""
    metres = 1.0 if case.axisymmetric else case.units["length"].size
    return joined(case.depth.expression if case.depth else 1.0, "*", metres)


def ambient(case: Case, problem: FlowProblem) -> Expression:
    """The given pressure of the first segment that has one."""
    boundaries = (case.boundaries[segment.name] for loop in problem.region.loops for segment in loop)
    datum = next((boundary.datum for boundary in boundaries if boundary.sets_pressure), None)
    return joined(datum.expression if isinstance(datum, Term) else 0.0, "*", case.units["pressure"].size)


def inputs_of(case: Case, space: ParameterSpace, points: Array) -> Inputs:
    """Each factor is scaled to a greatest size of 1 at the points (n, axes)."""
    gap = joined(thickness(case), "^", 2)
    inputs = Inputs(
        space=space,
        definitions={name: term.expression for name, term in case.variables.definitions.items()},
        factors={},
        inertia=joined(density(case), "/", viscosity(case)),
        drag=joined(SHALLOW_DRAG, "/", gap) if case.depth else Expression((0.0,)),
    )
    values, factors = inputs.values(points), dict[str, Expression]()
    for factor in dict.fromkeys(_factors(case)):
        if np.isfinite(column := factor.evaluate(values)).all() and np.ptp(column) > 0:
            factors[str(len(factors))] = joined(factor, "/", abs(column).max())
    return replace(inputs, factors=factors)


def _factors(case: Case) -> Iterator[Expression]:
    """What the boundary's data are proportional to. On a fixed mesh they are the coefficients of the affine terms."""
    for boundary in case.boundaries.values():
        if isinstance(datum := boundary.datum, Pair):
            yield from (factor for term in (datum.x, datum.y) for factor in affine_factors(term.expression, "xy"))
        elif datum is not None:
            per = {"pressure": viscosity(case), "flow_rate": thickness(case)}.get(boundary.given or "")
            yield joined(datum.expression, "/", per) if per else datum.expression


def needed(definitions: Mapping[str, Expression], users: Iterable[Expression]) -> dict[str, Expression]:
    """The definitions that these expressions use, directly or not."""
    names = {name for user in users for name in user.names}
    for name, expression in reversed(list(definitions.items())):
        if name in names:
            names |= set(expression.names)
    return {name: expression for name, expression in definitions.items() if name in names}


def linear_quantities(quantities: Mapping[str, Quantity], left_out: Collection[str]) -> dict[str, Quantity]:
    """The quantities by the names of their functionals, which no output can have. A speed has two."""
    found: dict[str, Quantity] = {}
    for name, quantity in quantities.items():
        if name in left_out:
            continue
        if isinstance(quantity, VelocityAt) and quantity.direction is None:
            found[f"{name}#x"], found[f"{name}#y"] = (replace(quantity, direction=d) for d in ((1.0, 0.0), (0.0, 1.0)))
        else:
            found[f"{name}#"] = quantity
    return found


def per_functional(case: Case, output: Measured) -> Expression:
    """What turns the value for a unit of viscosity and of depth into the output, in its unit."""
    factor = joined(viscosity(case) if output.kind in WITH_VISCOSITY else 1.0, "/", output.unit.size)
    return joined(factor, "*", thickness(case)) if output.kind in WITH_THICKNESS else factor


def formulas_of(case: Case, sizes: Mapping[str, float], left_out: Collection[str]) -> dict[str, Expression]:
    """Each output from the functionals, which are their quantities over these sizes."""
    formulas = {}
    for name, output in case.outputs.items():
        if name in left_out:
            continue
        if isinstance(output, Formula):
            formulas[name] = output.term.expression
            continue
        squares = f"${name}#x", 2.0, "^", f"${name}#y", 2.0, "^", "+", "sqrt"
        functional = Expression((f"${name}#",) if f"{name}#" in sizes else squares)
        size = sizes.get(f"{name}#") or sizes[f"{name}#x"]
        formulas[name] = joined(functional, "*", joined(per_functional(case, output), "*", size))
    return formulas
