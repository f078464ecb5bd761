"""Linear stability: the small disturbance exp(lambda t) d of a steady flow that grows fastest.

With J the Jacobian and M the velocity's mass matrix, (J + lambda Re M) d = 0, where time is in the length of the
Reynolds number over its speed. The Arnoldi process on the inverse at a shift finds the eigenvalues near that shift.
ARPACK finds the same modes in 1.2 to 2 times as long, since it withholds the rough candidates that are polished here.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from runner.errors import ConvergenceError
from runner.fem.discretization import Equations
from runner.runtime.arrays import Array

SHIFT_GROWTH = 0.2  # the shifts lie to the right of the modes that are sought
FIRST_FREQUENCY, FREQUENCY_RATIO = 0.7, 2.0  # a cylinder sheds at about the first, and each shift sees an octave
WAKE_FREQUENCY = 0.2  # times the root of Re is the highest: it grows as the inverse of a laminar wake's width
SHIFT_MARGIN = 0.25  # in octaves: a last shift may lie so far above that
SLOW_SHIFT = 0.02 + 0.1j  # near the modes that hardly oscillate
SEARCH_STEPS, POLISH_STEPS = 45, 12  # of the Arnoldi process, from a random start and from a candidate
CANDIDATES = 4  # the fastest growing, which are polished
DAMPED = -2.0  # modes that decay faster may lie too close together to be polished, but leave no doubt of stability
POLISH_OFFSET = 1e-3  # keeps a shift off its eigenvalue, where the matrix is singular
PLAUSIBLE, ACCURATE = 0.02, 1e-5  # bounds on an eigenvalue's error by the residual: of a candidate, and of an answer


@dataclass(frozen=True, eq=False)
class Mode:
    """lambda = growth_rate + i frequency, and the complex velocity unknowns of d."""

    growth_rate: float
    frequency: float
    velocity: Array


class _Ritz(NamedTuple):
    value: complex
    error: float
    vector: Array


class Pencil:
    """J, with the equations' damping in it, and Re M."""

    def __init__(self, equations: Equations, unknowns: Array) -> None:
        reynolds, mass = equations.conditions.reynolds, equations.mass()
        self.mass, self.jacobian = replace(mass, data=reynolds * mass.data), equations.jacobian(unknowns)
        if damping := equations.damping():
            self.jacobian = self.jacobian.plus(reynolds, damping)
        self._mass_matrix = self.mass.tocsr()

    def near(self, shift: complex, start: Array, steps: int) -> list[_Ritz]:
        """The Ritz pairs of -(J + shift Re M)^-1 Re M, whose eigenvalues are 1 / (lambda - shift)."""
        factors = self.jacobian.plus(shift, self.mass).factors()
        basis, weighted = np.empty((2, steps + 1, len(start)), complex)  # orthonormal in the kinetic energy
        hessenberg = np.zeros((steps + 1, steps + 1), complex)
        vector = factors.solve(self._weigh(start))  # which leaves out the infinite eigenvalues of a mixed form
        for k in range(steps + 1):
            for _ in range(2):
                overlaps = (weighted[:k] @ vector.conj()).conj()
                vector = vector - overlaps @ basis[:k]
                hessenberg[:k, k] += overlaps
            product = self._weigh(vector)
            hessenberg[k, k] = norm = np.sqrt(abs(np.vdot(vector, product)))
            basis[k], weighted[k] = vector / norm, product / norm
            if k < steps:
                vector = -factors.solve(weighted[k])
        values, vectors = linalg.eig(hessenberg[:-1, 1:])
        errors = abs(hessenberg[-1, -1] * vectors[-1]) / abs(values) ** 2
        pairs = zip(shift + 1 / values, errors, vectors.T)
        return [_Ritz(value, error, vector @ basis[:-1]) for value, error, vector in pairs if _plausible(value, error)]

    def _weigh(self, vector: Array) -> Array:
        return self._mass_matrix @ vector.real + 1j * (self._mass_matrix @ vector.imag)


def leading_mode(equations: Equations, unknowns: Array) -> Mode:
    """The mode with the greatest growth rate of those that a search along the frequencies finds."""
    pencil, setup = Pencil(equations, unknowns), equations.discretization
    start = np.random.default_rng(0).normal(size=2 * setup.size).view(complex)
    highest = WAKE_FREQUENCY * np.sqrt(equations.conditions.reynolds)
    count = 1 + max(int(np.log(highest / FIRST_FREQUENCY) / np.log(FREQUENCY_RATIO) + SHIFT_MARGIN), 0)
    shifts = SHIFT_GROWTH + 1j * FIRST_FREQUENCY * FREQUENCY_RATIO ** np.arange(count)
    candidates = [ritz for shift in shifts for ritz in pencil.near(shift, start, SEARCH_STEPS)]
    # The least damped mode may be a slow one, unless another grows. A rough candidate that grows may be no mode.
    best = None if all(ritz.value.real < 0 for ritz in candidates) else _fastest(pencil, candidates)
    if best is None or best.value.real < 0:
        candidates += pencil.near(SLOW_SHIFT, start, SEARCH_STEPS)
        first = max(candidates, key=lambda ritz: ritz.value.real, default=None)
        best = _fastest(pencil, candidates) or (first if first and first.value.real < DAMPED else None)
    if best is None:
        raise ConvergenceError("The search for the leading mode did not converge. Use a finer mesh, or checks=false.")
    vector = best.vector if best.value.imag >= 0 else best.vector.conj()
    return Mode(float(best.value.real), float(abs(best.value.imag)), vector[: setup.gram.shape[0]])


def fastest_mode(equations: Equations, unknowns: Array) -> Mode:
    """The leading mode of the searches on all the flow's time scales."""
    found = [(leading_mode(scaled, unknowns), rate) for scaled, rate in equations.time_scales(unknowns)]
    modes = (Mode(rate * mode.growth_rate, rate * mode.frequency, mode.velocity) for mode, rate in found)
    return max(modes, key=lambda mode: mode.growth_rate)


def _plausible(value: complex, error: float) -> bool:
    return error < PLAUSIBLE * max(1, -value.real)


def _polished(pencil: Pencil, candidate: _Ritz) -> list[_Ritz]:
    """The true eigenvalues near a candidate. Far from normal, an operator has Ritz values that are none."""
    for steps in POLISH_STEPS, SEARCH_STEPS:
        if found := [
            r for r in pencil.near(candidate.value + POLISH_OFFSET, candidate.vector, steps) if r.error < ACCURATE
        ]:
            return found
    return []


def _fastest(pencil: Pencil, candidates: list[_Ritz]) -> _Ritz | None:
    """The true mode that grows fastest, of the accurate candidates and of those near the best rough ones."""
    best = max((ritz for ritz in candidates if ritz.error < ACCURATE), key=lambda ritz: ritz.value.real, default=None)
    for candidate in sorted(candidates, key=lambda ritz: -ritz.value.real)[:CANDIDATES]:
        if best and candidate.value.real <= best.value.real:
            break
        for found in _polished(pencil, candidate):
            best = found if best is None or found.value.real > best.value.real else best
    return best
