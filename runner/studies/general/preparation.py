"""From a case file and the ranges of its parameters to the case that the pipeline trains."""

import logging
from collections.abc import Collection
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runner.cases.general.case import Case
from runner.cases.general.outputs import Formula
from runner.cases.general.ranged import expressions
from runner.cases.general.ranged.parametrization import CaseRange, Inputs
from runner.cases.general.ranged.training import TRIANGLES_VERSION, RangedCase
from runner.cases.general.readings import CANCELLATION
from runner.errors import InputError
from runner.execution.cache import CacheFolder
from runner.fem.moving.decomposition import Survey, decompose
from runner.fem.moving.family import Family
from runner.fem.moving.motion import Motion
from runner.fem.moving.quantities import MovingQuantities, fit_quantities
from runner.fem.parametrization import Measure
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.discretization import Discretization
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.problem import FlowProblem, FlowRate, GivenPressure, PressureAt, Quantity, VelocityAt
from runner.fem.triangles.scales import Scales
from runner.fem.triangles.steady import DEGREE
from runner.files.keys import content_key, fingerprint
from runner.files.locks import claimed
from runner.parameters import Axis, ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.progress import step
from runner.studies.general.meshing import RangeMesh, range_mesh
from runner.studies.general.survey import RangeSurvey

WIDE = 20  # a positive range whose ends differ by this factor is sampled in its logarithm
FIELDS = "velocity", "pressure"  # the errors of these have names that no output may take
SMALL = 0.05  # of its typical size: an output that keeps its sign is judged as if it were at least so large
OFFSET = 3.0  # an output so many times its scale is mostly a constant, such as an ambient pressure
FIT_SHARE = 0.1  # of the mesh's tolerance: no estimate covers what the fit of the problem misses

log = logging.getLogger(__name__)


class Prepared(NamedTuple):
    """`reynolds` are those of the flows that the mesh was refined for, at the `points`. `warnings` are sentences."""

    case: RangedCase
    points: Array
    reynolds: Array
    warnings: list[str]


def space_of(case: Case, ranges: dict[str, tuple[float, float]]) -> ParameterSpace:
    """The case's own ranges, but for those that are given."""
    ends = {name: (each.low, each.high) for name, each in case.variables.parameters.items()} | ranges
    space = ParameterSpace(
        tuple(Axis(name, *pair, "log" if 0 < WIDE * pair[0] <= pair[1] else "linear") for name, pair in ends.items())
    )
    if not ends or not len(space.free):
        raise InputError("A model needs a parameter with a range. Give one as name: [low, high], or use task=solve.")
    return space


def prepare(case: Case, space: ParameterSpace, tolerance: float, cache: Path) -> Prepared:
    """Mesh the range to this tolerance, and fit its problems. Both are kept in the cache."""
    if not case.measured:
        raise InputError("A model needs an output that is no formula. Add one to the case, under outputs.")
    for name in set(FIELDS) & set(case.outputs):
        raise InputError(f"A model's error in the field of {name} has this output's name. Rename the output {name}.")
    survey = RangeSurvey(case, space)
    folder = CacheFolder(cache, content_key(TRIANGLES_VERSION, survey.key, tolerance), f"The mesh of {case.name}")
    mesh, motion = range_mesh(survey, tolerance, folder)
    inputs = expressions.inputs_of(case, space, np.array([each.point for each in survey.valid]))
    with step("Geometry across the range"):
        fitted = _family(survey, inputs, mesh, motion, folder)
        family, points = fitted.family, np.array([each.point for each in survey.all])
        with np.errstate(all="ignore"):
            folded = family.folds(family.conditions(*inputs.at(points)).geometry)
        invalid = np.array([bool(each.fault) for each in survey.all])
        left_out = _without_values(case, mesh.notes["unbounded"])
        quantities, miss = _quantities(survey, ~folded & ~invalid, inputs, family, mesh, motion.mesh, left_out)
    if (miss := max(fitted.miss, miss)) > FIT_SHARE * tolerance:
        raise InputError(
            f"The geometry, the boundary's data or a probe does not change smoothly enough with the parameters: a "
            f"polynomial misses it by {miss:.1e}. Narrow the ranges, or split one where abs, min or max puts a kink."
        )

    formulas = expressions.formulas_of(case, dict(zip(quantities.quantities, quantities.sizes)), left_out)
    reference = survey.valid[0].boundary
    assert reference is not None
    fluid = expressions.viscosity(case), expressions.ambient(case, reference.problem), expressions.thickness(case)
    users = *inputs.factors.values(), inputs.inertia, inputs.drag, *formulas.values(), *fluid
    parametrization = CaseRange(
        name=case.name,
        inputs=replace(inputs, definitions=expressions.needed(inputs.definitions, users)),
        family=family,
        functionals=tuple(quantities.quantities),
        formulas=formulas,
        measures=_measures(survey, mesh, list(formulas)),
        viscosity=fluid[0],
        ambient=fluid[1],
        thickness=fluid[2],
        defaults={axis.name: _default(case, axis) for axis in space.axes},
        surveyed=space.unit(points),
        invalid=invalid & ~folded,
        units={kind: (unit.label, unit.size) for kind, unit in case.units.items()},
        output_units={name: case.outputs[name].unit.label for name in formulas},
    )
    flows_key = content_key(survey.key, fingerprint(family), inputs.factors)
    ranged = RangedCase(parametrization, quantities, points[~folded & ~invalid], flows_key, survey.outputs_key)
    reynolds = inputs.at(mesh.points)[1] * mesh.found["speed"] * mesh.found["length"]
    unbounded = [f"{left_out[name]} The model leaves it out." for name in left_out]
    return Prepared(
        ranged, mesh.points, reynolds, [*_refusals(survey, folded & ~invalid), *unbounded, *mesh.notes["shortfalls"]]
    )


@dataclass(frozen=True, eq=False)
class Fitted:
    family: Family
    miss: float


def _family(survey: RangeSurvey, inputs: Inputs, mesh: RangeMesh, motion: Motion, folder: CacheFolder) -> Fitted:
    """It is cached, so that its round-off never changes the snapshots' key."""
    name = f"family-{content_key(mesh.key, inputs.factors)}"
    with claimed(folder.path(name)):
        if (fitted := folder.read(name, Fitted)) is None:
            variables = inputs.at(np.array([each.point for each in survey.valid]))[0]
            boundaries = [each.boundary for each in survey.valid if each.boundary]
            fastest = int(np.argmax(mesh.found["speed"]))
            scales = Scales(mesh.found["speed"][fastest], mesh.found["length"][fastest], "")
            family, misses = decompose(Survey(boundaries, variables.copy(), len(inputs.factors)), motion, scales)
            folder.write(name, Fitted(family, max(misses)))
            fitted = folder.read(name, Fitted)
    assert fitted is not None
    return fitted


def _without_values(case: Case, unbounded: dict[str, str]) -> dict[str, str]:
    """A sentence on each output that has no finite value somewhere in the range."""
    found = dict(unbounded)
    for name, output in case.outputs.items():
        if isinstance(output, Formula) and found.keys() & output.term.expression.names:
            found[name] = f"{name} has no finite value: its formula uses an output that has none."
    if found.keys() >= case.measured.keys():
        raise InputError(f"No output has a finite value across the range. {next(iter(found.values()))}")
    return found


def _quantities(
    survey: RangeSurvey,
    usable: Array,
    inputs: Inputs,
    family: Family,
    mesh: RangeMesh,
    reference: Mesh,
    left_out: Collection[str],
) -> tuple[MovingQuantities, float]:
    def linear(boundary: BoundaryConditions) -> BoundaryConditions:
        quantities = expressions.linear_quantities(boundary.problem.quantities, left_out)
        unfixed = [each for each in quantities.values() if not _is_given(each, boundary.problem)]
        if not unfixed:
            raise InputError(
                "The boundaries already give every flow rate among the outputs, so a model has nothing to find. Add an "
                "output that depends on the flow, such as a pressure_drop."
            )
        probes = [each for each in unfixed if isinstance(each, PressureAt)]
        if len(probes) == len(unfixed):  # the adjoints need one that is no probe of the pressure
            quantities["#"] = VelocityAt(probes[0].point, (1.0, 0.0))
        changed = copy(boundary)
        changed.problem = replace(boundary.problem, quantities=quantities)
        return changed

    chosen = [each for each, good in zip(survey.all, usable) if good]
    boundaries = [linear(each.boundary) for each in chosen if each.boundary]
    values, sizes = inputs.values(mesh.points), {"": family.speed}
    for name, output in survey.case.measured.items():
        scales = np.array([row[name] for row in mesh.found["scales"]]) / output.unit.size
        sizes[name] = _rms(scales / expressions.per_functional(survey.case, output).evaluate(values)) or 1.0
    own = np.array([sizes[name.partition("#")[0]] for name in boundaries[0].problem.quantities])
    placement = Discretization(reference, boundaries[0], Corners(boundaries[0]), DEGREE).placement
    variables = inputs.at(np.array([each.point for each in chosen]))[0].copy()
    return fit_quantities(family, boundaries, variables, placement, own)


def _is_given(quantity: Quantity, problem: FlowProblem) -> bool:
    """Whether it is a flow rate that the conditions fix, by themselves or since what enters must leave."""
    free = {name for name, condition in problem.conditions.items() if isinstance(condition, GivenPressure)}
    return isinstance(quantity, FlowRate) and (quantity.boundary not in free or len(free) == 1)


def _measures(survey: RangeSurvey, mesh: RangeMesh, names: list[str]) -> tuple[Measure, ...]:
    """Each output is judged against its own size, unless that says nothing of how well it can be known."""
    values, scales = [], []
    for point, quantities, sizes in zip(mesh.points, mesh.found["values"], mesh.found["scales"]):
        readings = survey.case.readings(survey.named(point), quantities)
        errors = readings.errors(sizes)
        values.append([readings.values[name] for name in names])
        scales.append([errors[name] for name in names])
    measures = []
    for name, row, scale in zip(names, np.transpose(values), map(_rms, np.transpose(scales))):
        size = max(_rms(row), scale * (1 if name in survey.case.measured else CANCELLATION)) or 1.0
        if 0 < OFFSET * scale < size and name in survey.case.measured:
            measures.append(Measure(name, (name,), (), floor=scale))
        else:
            keeps_sign = (
                np.nanmin(abs(row)) > CANCELLATION * size and abs(np.nansum(np.sign(row))) == np.isfinite(row).sum()
            )
            measures.append(Measure(name, (name,), (name,), floor=size * (SMALL if keeps_sign else 1)))
    return tuple(measures)


def _rms(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.sqrt((finite**2).mean())) if len(finite) else 0.0


def _default(case: Case, axis: Axis) -> float:
    default = case.variables.parameters[axis.name].default
    return default if axis.low <= default <= axis.high else (axis.low + axis.high) / 2


def _refusals(survey: RangeSurvey, folded: Array) -> list[str]:
    """How many of the surveyed points are left out, and why."""
    total, invalid, sentences = len(survey.all), len(survey.all) - len(survey.valid), []
    if invalid:
        sentences.append(
            f"The case is invalid at {invalid} of {total} points of its ranges, such as {survey.first_fault}"
        )
    if folded.any():
        example = survey.describe(survey.all[int(folded.argmax())].point)
        remedy = "A narrower range of the geometry may avoid that."
        sentences.append(f"The mesh folds at {folded.sum()} of {total} points, such as {example}. {remedy}")
    return [f"{sentence} Training leaves out such points, and the model refuses them." for sentence in sentences]
