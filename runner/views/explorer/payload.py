"""What the page is told of a model, as JSON."""

from dataclasses import asdict

import numpy as np

from runner.cases.airfoil.surrogate import Surrogate
from runner.online.affine import AffineSolver
from runner.online.model import STRAY
from runner.online.quadrature import QuadratureSolver
from runner.runtime.arrays import Array
from runner.views.explorer.affine import affine_solvers
from runner.views.explorer.lattice import lattice_payload, surface_payload
from runner.views.explorer.magnitudes import magnitudes_of
from runner.views.explorer.packing import Json, fit, packed
from runner.views.explorer.quadrature import quadrature_solvers
from runner.views.explorer.shapes import family_payload

COLOUR_MAPS = {"speed": "viridis", "pressure": "RdBu_r", "vorticity": "PuOr_r"}
SOLVERS = {AffineSolver: affine_solvers, QuadratureSolver: quadrature_solvers}


def payload(model: Surrogate) -> Json:
    """The equations, the error estimates, the shapes and the modes of a model of the block solver."""
    reduced, estimator, magnitudes = model.reduced, model.reduced.estimator, magnitudes_of(model)
    assert estimator is not None
    return {
        "name": model.body.name,
        "axes": [asdict(axis) for axis in reduced.space.axes],
        "speedPerReynolds": model.viscosity / model.chord,
        "solvers": SOLVERS[type(reduced.solver)](reduced.solver, estimator.richer, magnitudes),
        "estimator": {
            "forceShares": estimator.force_shares.tolist(),
            "liftProducts": packed(estimator.lift_products),
            **{name: packed(getattr(estimator, name)) for name in ("sites", "tails", "gaps")},
        },
        "meshError": fit(model.mesh_error),
        "inverseOnset": fit(model.inverse_onset),
        "snapshots": fit(reduced.snapshot_fit),
        "stray": STRAY,
        "family": family_payload(model.body),
        "lattice": lattice_payload(model, magnitudes),
        "surface": surface_payload(model),
        "colours": {field: packed(_colours(name), "u1") for field, name in COLOUR_MAPS.items()},
    }


def _colours(name: str) -> Array:
    from matplotlib import colormaps

    return colormaps[name](np.linspace(0, 1, 256), bytes=True)
