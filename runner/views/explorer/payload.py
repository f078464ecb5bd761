"""What the page is told of a model, as JSON."""

from dataclasses import asdict

import numpy as np

from runner.cases.airfoil.body import Body
from runner.online.affine import AffineSolver
from runner.online.model import OFF_BRANCH
from runner.online.newton import LIMITS
from runner.online.quadrature import QuadratureSolver
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array
from runner.views.explorer.affine import affine_solvers
from runner.views.explorer.lattice import lattice_payload, surface_payload
from runner.views.explorer.magnitudes import magnitudes_of
from runner.views.explorer.packing import Json, fit, packed
from runner.views.explorer.quadrature import quadrature_solvers
from runner.views.explorer.shapes import family_payload

COLOUR_MAPS = {"speed": "viridis", "pressure": "RdBu_r", "vorticity": "PuOr_r"}
SOLVERS = {AffineSolver: affine_solvers, QuadratureSolver: quadrature_solvers}


def payload(model: Surrogate[Body]) -> Json:
    """The equations, the error estimates, the shapes and the modes of a model of the block solver."""
    reduced, estimator, magnitudes = model.reduced, model.reduced.estimator, magnitudes_of(model)
    assert estimator is not None
    return {
        "name": model.case.name,
        "axes": [asdict(axis) for axis in model.space.axes],
        "speedPerReynolds": model.case.viscosity / model.case.chord,
        "solvers": SOLVERS[type(reduced.solver)](reduced.solver, estimator.richer, magnitudes),
        "estimator": {
            "forceShares": estimator.shares[0].tolist(),
            "liftProducts": packed(estimator.lift_products),
            **{name: packed(getattr(estimator, name)) for name in ("sites", "tails", "gaps")},
        },
        "meshError": fit(model.mesh_error.get("force")),
        "inverseOnset": fit(model.inverse_onset and model.inverse_onset.fit),
        "snapshots": fit(reduced.snapshot_fit),
        "limits": LIMITS._asdict(),
        "offBranch": OFF_BRANCH,
        "family": family_payload(model.case, model.space),
        "lattice": lattice_payload(model, magnitudes),
        "surface": surface_payload(model),
        "colours": {field: packed(_colours(name), "u1") for field, name in COLOUR_MAPS.items()},
    }


def _colours(name: str) -> Array:
    from matplotlib import colormaps

    return colormaps[name](np.linspace(0, 1, 256), bytes=True)
