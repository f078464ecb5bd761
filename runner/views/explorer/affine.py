"""A model's affine solvers, for assets/affine.js."""

import numpy as np

from runner.linalg.monomials import monomials
from runner.offline.first_guess import START
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.system import Form
from runner.runtime.arrays import Array, Indices
from runner.views.explorer.magnitudes import Magnitudes, Sample, Tolerances, typical
from runner.views.explorer.packing import Json, output_tests, packed, quantised

# An affine model's error estimates go down to 1e-6, and the page shows two digits of them.
TOLERANCES = Tolerances(outputs=2e-8, velocity=2e-7, pressure=1e-6)
ROUGH_DEGREE = 2  # of an unrefined guess on more axes than START has


def affine_solvers(solver: AffineSolver, richer: AffineSolver, magnitudes: Magnitudes) -> Json:
    return {"kind": "affine", "main": _system(solver, magnitudes), "richer": _system(richer, magnitudes)}


def _system(solver: AffineSolver, magnitudes: Magnitudes) -> Json:
    """The forms' columns are the equations, the pressure's coefficients and the fields of the outputs' tests."""
    assert solver.recovery is not None
    parts = solver.system.momentum, solver.recovery, solver.outputs
    viscous, convection = _joined([part.viscous for part in parts]), _joined([part.convection for part in parts])
    return {
        "modes": solver.modes,
        "pressures": solver.recovery.tests,
        # The coefficients grow as 1 / Re with the viscous form, so that keeps its double precision.
        "viscous": {"powers": viscous.powers.tolist(), "terms": packed(viscous.terms.swapaxes(0, 1))},
        "convection": {"powers": convection.powers.tolist(), "terms": _rounded(convection, solver, magnitudes)},
        "outputTests": output_tests(solver.output_tests),
        "guess": _leading_terms(solver.guess, solver.size) if solver.guess else None,
    }


def _joined(parts: list[Form]) -> Form:
    return Form(parts[0].powers, np.concatenate([part.terms for part in parts], axis=2))


def _rounded(convection: Form, solver: AffineSolver, magnitudes: Magnitudes) -> Json:
    """An entry counts by the weight of its row, times the effect of its column. Most products of modes weigh little."""
    terms, samples = convection.terms.swapaxes(0, 1), magnitudes.samples
    if not np.isfinite(terms).all():
        return packed(terms, "f4")
    rows = typical([_row_weights(each, convection.powers, solver.system.momentum.functions) for each in samples])
    columns = typical([_column_effects(each, solver) for each in samples])
    share = np.sqrt(12 / rows.size)  # rounding errs by a step over root 12, and errors add in squares
    return quantised(terms, share / rows.ravel(), 1 / columns)


def _row_weights(sample: Sample, powers: Indices, functions: int) -> Array:
    """What the rows (terms, pairs) are multiplied by, over the velocity's norm."""
    a, (reynolds, _, geometry) = sample.velocity[:functions], sample.conditions
    return reynolds / sample.norm * np.outer(monomials(powers, geometry), np.outer(a, a)[np.tril_indices(functions)])


def _column_effects(sample: Sample, solver: AffineSolver) -> Array:
    """The tolerances that an error of the velocity's norm in each column amounts to, if all of its kind err alike."""
    assert solver.recovery is not None
    on_fields = abs(sample.test_weights[:, : solver.outputs.tests]).max(axis=0, initial=0)
    effects = (
        np.full(solver.modes, 1 / TOLERANCES.velocity),
        np.full(solver.recovery.tests, sample.norm / np.linalg.norm(sample.pressure) / TOLERANCES.pressure),
        sample.norm * on_fields / TOLERANCES.outputs,
    )
    return np.concatenate([np.sqrt(len(each)) * each for each in effects])


def _leading_terms(guess: FirstGuess, size: int) -> Json:
    """The Chebyshev series up to the degrees of an unrefined guess."""
    highest = np.array(START.get(len(guess.degrees), (ROUGH_DEGREE,)))
    kept = np.all(guess.degrees <= highest[:, None], axis=0)
    return {"degrees": guess.degrees.T[kept].tolist(), "series": packed(guess.series[kept, :size], "f4")}
