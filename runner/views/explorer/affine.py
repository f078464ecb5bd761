"""A model's affine solvers, for assets/affine.js."""

import numpy as np

from runner.fem.ogrid.problem import PHI
from runner.offline.first_guess import START
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.solver import Solver
from runner.online.system import Form
from runner.views.explorer.magnitudes import Magnitudes
from runner.views.explorer.packing import Json, force_tests, packed


def affine_solvers(solver: Solver, richer: Solver, magnitudes: Magnitudes) -> Json:
    return {"kind": "affine", "main": _system(solver), "richer": _system(richer)}


def _system(solver: Solver) -> Json:
    """The forms' columns are the equations, the pressure's coefficients and the fields of the force tests."""
    assert isinstance(solver, AffineSolver) and solver.recovery is not None
    parts = solver.system.momentum, solver.recovery, solver.outputs
    return {
        "modes": solver.modes,
        "pressures": solver.recovery.tests,
        "liftNorm": float(np.sqrt(solver.lift_gram.item())),
        # The coefficients grow as 1 / Re with the viscous form, so that keeps its double precision.
        "viscous": _form([part.viscous for part in parts], "f8"),
        "convection": _form([part.convection for part in parts], "f4"),
        "forceTests": force_tests(solver.output_tests),
        "guess": _leading_terms(solver.guess, solver.size) if solver.guess else None,
    }


def _form(parts: list[Form], dtype: str) -> Json:
    terms = np.concatenate([part.terms for part in parts], axis=2)
    return {"powers": parts[0].powers[:, PHI].tolist(), "terms": packed(terms.swapaxes(0, 1), dtype)}


def _leading_terms(guess: FirstGuess, size: int) -> Json:
    """The Chebyshev series up to the degrees of an unrefined guess."""
    highest = np.array(START.get(len(guess.degrees), ()))
    kept = np.all(guess.degrees <= highest[:, None], axis=0)
    return {"degrees": guess.degrees.T[kept].tolist(), "series": packed(guess.series[kept, :size], "f4")}
