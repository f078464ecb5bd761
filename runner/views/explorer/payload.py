"""What the page is told of a model, as JSON. assets/payload.js reads it."""

from base64 import b64encode
from typing import Any

import numpy as np

from runner.cases.surrogate import Surrogate
from runner.offline.first_guess import START
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.fits import REACH as FIT_REACH
from runner.online.fits import KernelFit
from runner.online.solver import Solver
from runner.online.system import Form
from runner.runtime.arrays import Array
from runner.views.explorer.lattice import REACH, sample_lattice, sample_surface

COLOUR_MAPS = {"speed": "viridis", "pressure": "RdBu_r", "vorticity": "PuOr_r"}


def payload(model: Surrogate) -> dict[str, Any]:
    """The equations, the error estimate and the modes of a model of the block solver."""
    estimator, space = model.reduced.estimator, model.reduced.space
    assert estimator is not None
    points, velocity, pressure = sample_lattice(model)
    symbols = model.body.rotation.symbols(points)
    surface_x, surface_pressure = sample_surface(model)
    return {
        "alpha": [space.low[0], space.high[0]],
        "reynolds": [space.low[1], space.high[1]],
        "viscosity": model.viscosity / model.chord,
        "system": _system(model.reduced.solver),
        "estimator": {
            "system": _system(estimator.richer),
            "forceShares": estimator.force_shares.tolist(),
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
    """The forms' columns are the equations, the pressure's coefficients and the fields of the force tests."""
    assert isinstance(solver, AffineSolver) and solver.recovery is not None
    parts, adjoints = (solver.system.momentum, solver.recovery, solver.forces), solver.force_tests.adjoints
    return {
        "modes": solver.modes,
        "pressures": solver.recovery.tests,
        "liftNorm": solver.lift_norm,
        # The coefficients grow as 1 / Re with the viscous form, so that keeps its double precision.
        "viscous": _form([part.viscous for part in parts], "f8"),
        "convection": _form([part.convection for part in parts], "f4"),
        "adjoints": _fit(adjoints) if adjoints else None,
        "guess": _packed(_leading_terms(solver.guess, solver.size), "f4") if solver.guess else None,
    }


def _form(parts: list[Form], dtype: str) -> dict[str, Any]:
    terms = np.concatenate([part.terms for part in parts], axis=2)
    return {"powers": parts[0].powers.tolist(), "terms": _packed(terms.swapaxes(0, 1), dtype)}


def _fit(fit: KernelFit) -> dict[str, Any]:
    return {"reach": FIT_REACH, **{name: _packed(values, "f8") for name, values in vars(fit).items() if name[0] != "_"}}


def _leading_terms(guess: FirstGuess, size: int) -> Array:
    """The Chebyshev coefficients (angle, Reynolds number, modes) up to the degrees of an unrefined guess."""
    series = np.zeros((*np.maximum(guess.degrees.max(axis=1), START[2]) + 1, size))
    series[tuple(guess.degrees)] = guess.series[:, :size]
    return series[: START[2][0] + 1, : START[2][1] + 1]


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
