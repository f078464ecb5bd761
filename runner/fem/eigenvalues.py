"""Linear stability: the small disturbance exp(lambda t) d of a steady flow that grows fastest.

With J the Jacobian and M the velocity's mass matrix, (J + lambda Re M) d = 0, where time is in chords over the
inflow's speed. The Arnoldi process on the inverse at a shift finds the eigenvalues near that shift.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from runner.errors import ConvergenceError
from runner.fem.ogrid.discretization import Equations
from runner.linalg.factorisation import Factors
from runner.runtime.arrays import Array

SHIFT_GROWTH = 0.2  # the shifts lie to the right of the modes that are sought
FIRST_FREQUENCY, FREQUENCY_RATIO = 0.7, 2.0
SLOW_SHIFT = 0.02 + 0.1j
SEARCH_STEPS, POLISH_STEPS = 45, 12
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
    """The data of J, with the problem's sponge in it, and of Re M, on the discretization's pattern."""

    def __init__(self, equations: Equations, state: Array) -> None:
        setup = equations.discretization
        self.pattern, shape = setup.pattern, setup.spaces.weights.shape
        self.mass = setup.assembler.mass(equations.geometry, np.full(shape, equations.reynolds))
        self.jacobian = equations.jacobian(state)
        if (sponge := setup.problem.sponge(setup.spaces.points).reshape(shape)).any():
            self.jacobian += setup.assembler.mass(equations.geometry, equations.reynolds * sponge)
        self._mass_matrix = self.pattern.matrix(self.mass)[self.pattern.rank][:, self.pattern.rank].tocsr()

    def near(self, shift: complex, start: Array, steps: int) -> list[_Ritz]:
        """The Ritz pairs of -(J + shift Re M)^-1 Re M, whose eigenvalues are 1 / (lambda - shift)."""
        factors = Factors(self.pattern, self.jacobian + shift * self.mass)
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
        return [_Ritz(value, error, vector @ basis[:-1]) for value, error, vector in pairs if error < PLAUSIBLE]

    def _weigh(self, vector: Array) -> Array:
        return (self._mass_matrix @ vector.view(float).reshape(-1, 2)).view(complex)[:, 0]


def leading_mode(equations: Equations, state: Array) -> Mode:
    """The mode with the greatest growth rate of those that a search along the frequencies finds."""
    pencil, form = Pencil(equations, state), equations.discretization.formulation
    start = np.random.default_rng(0).normal(size=2 * form.size).view(complex)
    # A laminar wake's frequency grows as the inverse of its width, which is as the root of the Reynolds number.
    highest = 0.2 * np.sqrt(equations.reynolds)
    count = 1 + max(int(np.log(highest / FIRST_FREQUENCY) / np.log(FREQUENCY_RATIO) + 0.25), 0)
    shifts = SHIFT_GROWTH + 1j * FIRST_FREQUENCY * FREQUENCY_RATIO ** np.arange(count)
    candidates = [ritz for shift in shifts for ritz in pencil.near(shift, start, SEARCH_STEPS)]
    if all(ritz.value.real < 0 for ritz in candidates):  # the least damped mode may then be a slow one
        candidates += pencil.near(SLOW_SHIFT, start, SEARCH_STEPS)
    best = None
    for candidate in sorted(candidates, key=lambda ritz: -ritz.value.real)[:4]:
        if best and candidate.value.real <= best.value.real:
            break
        for found in [candidate] if candidate.error < ACCURATE else _polished(pencil, candidate):
            best = found if best is None or found.value.real > best.value.real else best
    if best is None:
        raise ConvergenceError("The search for the leading mode did not converge. Use a finer mesh, or checks=false.")
    vector = best.vector if best.value.imag >= 0 else best.vector.conj()
    return Mode(float(best.value.real), float(abs(best.value.imag)), vector[: form.velocity_size])


def _polished(pencil: Pencil, candidate: _Ritz) -> list[_Ritz]:
    """The true eigenvalues near a candidate. Far from normal, an operator has Ritz values that are none."""
    for steps in POLISH_STEPS, SEARCH_STEPS:
        if found := [r for r in pencil.near(candidate.value + 1e-3, candidate.vector, steps) if r.error < ACCURATE]:
            return found
    return []
