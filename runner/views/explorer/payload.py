"""What the page is told of a model, as JSON. assets/payload.js reads it."""

from base64 import b64encode
from typing import Any

import numpy as np

from runner.cases.rotation import Rotation
from runner.offline.first_guess import START
from runner.online.solver import FirstGuess, Solver
from runner.online.system import Form
from runner.results.model import Model
from runner.runtime.arrays import Array
from runner.views.explorer.lattice import REACH, sample_lattice, sample_surface

COLOUR_MAPS = {"speed": "viridis", "pressure": "RdBu_r", "vorticity": "PuOr_r"}


def payload(model: Model) -> dict[str, Any]:
    """The equations, the error estimate and the modes of a model of the block solver."""
    estimator = model.estimator
    assert estimator is not None
    points, velocity, pressure = sample_lattice(model)
    symbols = Rotation().symbols(points)
    surface_x, surface_pressure = sample_surface(model)
    return {
        "alpha": model.alpha_range,
        "reynolds": model.reynolds_range,
        "viscosity": model.viscosity,
        "system": _system(model.solver),
        "estimator": {
            "system": _system(estimator.richer),
            "liftProducts": _packed(estimator.lift_products, "f8"),
            **{name: _packed(getattr(estimator, name), "f8") for name in ("sites", "tails", "gaps")},
        },
        "lattice": {
            "reach": REACH,
            **{name: _packed(symbols[name], "f4") for name in ("x", "y", "theta", "g")},
            "u": _quantised(velocity[0]),
            "v": _quantised(velocity[1]),
            "pressure": _quantised(pressure),
        },
        "surface": {"x": _packed(surface_x, "f4"), "pressure": _packed(surface_pressure, "f4")},
        "colours": {field: _packed(_colours(name), "u1") for field, name in COLOUR_MAPS.items()},
    }


def _system(solver: Solver) -> dict[str, Any]:
    system = solver.system
    return {
        "modes": system.modes,
        "liftNorm": system.lift_norm,
        # The coefficients grow as 1 / Re with the viscous form, so that keeps its double precision.
        "viscous": _form(system.viscous, "f8"),
        "convection": _form(system.convection, "f4"),
        "guess": _packed(_leading_terms(solver.guess), "f4") if solver.guess else None,
    }


def _form(form: Form, dtype: str) -> dict[str, Any]:
    return {"powers": form.powers.tolist(), "terms": _packed(form.terms.swapaxes(0, 1), dtype)}


def _leading_terms(guess: FirstGuess) -> Array:
    """The Chebyshev coefficients (angle, Reynolds number, modes) up to the degrees of an unrefined guess."""
    kept = np.arange(guess.lengths[0]) < guess.lengths[:, None]
    series = np.zeros((*kept.shape, guess.series.shape[1]))
    series[kept] = guess.series
    return series[: START[0] + 1, : START[1] + 1]


def _quantised(modes: Array) -> dict[str, Any]:
    """Modes (count, rings, rays) as 16-bit integers with a scale each, which is ample for a picture."""
    scales = np.maximum(np.abs(modes).max(axis=(1, 2)), 1e-300) / np.iinfo(np.int16).max
    return {"scales": _packed(scales, "f8"), "values": _packed(np.rint(modes / scales[:, None, None]), "i2")}


def _colours(name: str) -> Array:
    from matplotlib import colormaps

    return colormaps[name](np.linspace(0, 1, 256), bytes=True)


def _packed(values: Array, dtype: str) -> dict[str, Any]:
    content = values.astype("<" + dtype).tobytes()
    return {"dtype": dtype, "shape": values.shape, "base64": b64encode(content).decode()}
