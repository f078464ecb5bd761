"""What the page is told of a case file's model, as JSON. The case's own names are values there, and never keys."""

import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from runner.cases.general.ranged.parametrization import AT_REST, NEIGHBOURS, CaseRange
from runner.cases.general.ranged.region import BRISK, HAIR, Region
from runner.errors import InputError
from runner.fem.moving.mesh import LEAST_SHARE
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array
from runner.views.explorer.case.fields import fields_payload, mesh_payload
from runner.views.explorer.case.readout import readout_payload
from runner.views.explorer.case.rules import TriangleRules, forms_script
from runner.views.explorer.content import Content
from runner.views.explorer.magnitudes import Tolerances, magnitudes_of
from runner.views.explorer.packing import Json, packed, polynomial
from runner.views.explorer.reduced import palettes, reduced_payload
from symbolic.expressions import Expression

COLOUR_MAPS = {"speed": "viridis", "pressure": "RdYlBu_r"}
SCRIPTS = (
    *("expressions", "bernstein", "integrand", "readout", "range", "model"),
    *("fields", "strips", "picture", "readouts", "main"),
)
# The page shows four digits of an output, and its error to the fifth. The pressure is only drawn, unless it is probed.
TOLERANCES = Tolerances(outputs=1e-6, velocity=2e-5, pressure=1e-3)
PROBED_PRESSURE = 1e-6

log = logging.getLogger(__name__)


def case_content(model: Surrogate[CaseRange]) -> Content:
    """The reduced model, the case's expressions, the mesh and the modes."""
    case, reduced, region = model.case, model.reduced, Region(model.case)
    assert reduced.estimator is not None
    magnitudes = magnitudes_of(model, output_sizes=partial(_output_sizes, case), usable=partial(_have_flows, case))
    units = _parameter_units(model.files)
    readout = readout_payload(reduced.solver, reduced.estimator.richer, magnitudes)
    probed = any(part["kind"] == "pressure" for part in readout["shared"])
    rules = TriangleRules(TOLERANCES._replace(pressure=PROBED_PRESSURE) if probed else TOLERANCES)
    payload = {
        **reduced_payload(model, magnitudes, rules),
        "parameters": [
            {"name": name, "unit": units.get(name, ""), "start": case.defaults[name]} for name in model.space.names
        ],
        "outputs": [{"name": name, "unit": unit} for name, unit in case.output_units.items()],
        "units": {kind: case.units[kind] for kind in ("length", "velocity", "pressure")},
        "range": _range(case, region),
        "readout": readout,
        "mesh": mesh_payload(case, region.valid_points),
        "fields": fields_payload(model, magnitudes),
        "colours": palettes(COLOUR_MAPS),
    }
    return Content("case", SCRIPTS, forms_script(), payload)


def _output_sizes(case: CaseRange, outputs: Array) -> Array:
    """Each output has a measure of its own."""
    return np.array([measure.sizes(case.outputs, outputs) for measure in case.measures])


def _have_flows(case: CaseRange, points: Array) -> Array:
    return case.admissible(points) & case.drives_a_flow(points)


def _range(case: CaseRange, region: Region) -> Json:
    """For assets/case/range.js."""
    inputs, family = case.inputs, case.family
    single = {"inertia": inputs.inertia, "drag": inputs.drag, "viscosity": case.viscosity, "ambient": case.ambient}
    return {
        "definitions": _steps(inputs.definitions),
        "factors": [factor.steps for factor in inputs.factors.values()],
        **{name: expression.steps for name, expression in single.items()},
        "functionals": case.functionals,
        "formulas": _steps(case.formulas),
        "amplitudes": polynomial(family.amplitudes),
        "coefficients": polynomial(family.coefficients),
        "speed": family.speed,
        "length": family.length,
        "watched": packed(family.watched),
        "surveyed": packed(case.surveyed),
        "invalid": case.invalid.tolist(),
        "strongest": region.strongest.tolist(),
        "limits": {
            "leastShare": LEAST_SHARE,
            "neighbours": NEIGHBOURS,
            "atRest": AT_REST,
            "brisk": BRISK,
            "hair": HAIR,
        },
    }


def _steps(expressions: Mapping[str, Expression]) -> list[Any]:
    return [(name, expression.steps) for name, expression in expressions.items()]


def _parameter_units(files: Mapping[str, bytes] | None) -> dict[str, str]:
    """From the case that the model keeps. Without one, the sliders have no units."""
    from runner.cases.general.packing import CASE_FILE, unpack
    from runner.cases.general.parameter_units import parameter_units
    from runner.cases.general.reading import load_case

    if not files:
        return {}
    with TemporaryDirectory() as folder:
        unpack(files, path := Path(folder) / CASE_FILE)
        try:
            return parameter_units(load_case(path))
        except InputError as error:
            log.warning("The sliders have no units, since the model's own case cannot be read: %s", error)
            return {}
