"""What the page is told of any reduced model, for assets/reduced.js."""

from dataclasses import asdict
from typing import Any

import numpy as np

from runner.online.affine import AffineSolver
from runner.online.model import OFF_BRANCH
from runner.online.newton import LIMITS
from runner.online.quadrature import QuadratureSolver
from runner.online.surrogate import Surrogate
from runner.views.explorer.affine import affine_solvers
from runner.views.explorer.magnitudes import Magnitudes
from runner.views.explorer.packing import Json, fit, packed
from runner.views.explorer.precision import RuleFormat
from runner.views.explorer.quadrature import quadrature_solvers


def reduced_payload(model: Surrogate[Any], magnitudes: Magnitudes, rule_format: RuleFormat) -> Json:
    """The equations, and all that is known of the errors, of a model of the block solver."""
    reduced, estimator, onset = model.reduced, model.reduced.estimator, model.inverse_onset
    assert estimator is not None
    solver, richer, outputs = reduced.solver, estimator.richer, model.case.outputs
    if isinstance(solver, AffineSolver) and isinstance(richer, AffineSolver):
        solvers = affine_solvers(solver, richer, magnitudes)
    else:
        assert isinstance(solver, QuadratureSolver) and isinstance(richer, QuadratureSolver)
        solvers = quadrature_solvers(solver, richer, magnitudes, rule_format)
    return {
        "name": model.case.name,
        "axes": [asdict(axis) for axis in model.space.axes],
        "solvers": solvers,
        "liftGram": packed(solver.lift_gram),
        "estimator": {
            "liftProducts": packed(estimator.lift_products),
            **{name: packed(getattr(estimator, name)) for name in ("sites", "tails", "gaps")},
        },
        "measures": [
            {
                "outputs": [outputs.index(name) for name in measure.outputs],
                "scale": [outputs.index(name) for name in measure.scale],
                "floor": measure.floor,
                "shares": shares.tolist(),
                "meshError": fit(model.mesh_error.get(measure.name)),
            }
            for measure, shares in zip(model.case.measures, estimator.shares)
        ],
        "inverseOnset": onset and {"axis": _place(model, onset.parameter), "fit": fit(onset.fit)},
        "snapshots": fit(reduced.snapshot_fit),
        "limits": LIMITS._asdict() | {"chord": rule_format.chord},
        "offBranch": OFF_BRANCH,
    }


def palettes(colour_maps: dict[str, str]) -> Json:
    """The RGBA bytes of each field's matplotlib colour map."""
    from matplotlib import colormaps

    shades = np.linspace(0, 1, 256)
    return {field: packed(colormaps[name](shades, bytes=True), "u1") for field, name in colour_maps.items()}


def _place(model: Surrogate[Any], parameter: str | None) -> int | None:
    return None if parameter is None else model.space.names.index(parameter)
