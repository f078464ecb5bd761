"""What the page is told of an airfoil's model, as JSON."""

from functools import partial

import numpy as np

from runner.cases.airfoil.body import Body
from runner.online.quadrature import QuadratureSolver
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array
from runner.views.explorer.airfoil.lattice import lattice_payload, surface_payload
from runner.views.explorer.airfoil.rules import GridRules, pointwise_script
from runner.views.explorer.airfoil.shapes import family_payload
from runner.views.explorer.content import Content
from runner.views.explorer.magnitudes import magnitudes_of
from runner.views.explorer.reduced import palettes, reduced_payload

COLOUR_MAPS = {"speed": "viridis", "pressure": "RdBu_r", "vorticity": "PuOr_r"}
SCRIPTS = "integrand", "shapes", "model", "fields", "picture", "polars", "readouts", "editor", "main"


def airfoil_content(model: Surrogate[Body]) -> Content:
    """The reduced model, the shapes and the modes."""
    magnitudes = magnitudes_of(model, output_sizes=np.ones_like, usable=partial(_have_no_shape, model.case))
    payload = {
        **reduced_payload(model, magnitudes, GridRules(amplitudes=magnitudes.geometry[1:])),
        "outputs": model.case.outputs,
        "speedPerReynolds": model.case.viscosity / model.case.chord,
        "family": family_payload(model.case, model.space),
        "lattice": lattice_payload(model, magnitudes),
        "surface": surface_payload(model),
        "colours": palettes(COLOUR_MAPS),
    }
    forms = pointwise_script() if isinstance(model.reduced.solver, QuadratureSolver) else ""
    return Content("airfoil", SCRIPTS, forms, payload)


def _have_no_shape(body: Body, corners: Array) -> Array:
    """The corners of a family of shapes are far from any likely airfoil, and many are invalid."""
    return np.full(len(corners), not body.family.parameters)
