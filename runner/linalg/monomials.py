"""Products of powers of some variables. `powers` (terms, variables) are whole numbers, which may be negative."""

from math import prod

import numpy as np

from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled, inlined


@inlined
def monomial(powers: Indices, term: int, variables: Array) -> float:
    value = 1.0
    for i in range(powers.shape[1]):
        if powers[term, i]:
            value *= variables[i] ** powers[term, i]
    return value


@compiled
def _table(powers: Indices, variables: Array) -> Array:
    values = np.empty((len(variables), len(powers)))
    for row in range(len(variables)):
        for term in range(len(powers)):
            values[row, term] = monomial(powers, term, variables[row])
    return values


def monomials(powers: Indices, variables: Array) -> Array:
    """The values (..., terms) at variables (..., variables)."""
    if variables.shape == powers.shape[1:]:  # one point, for which NumPy's own overhead would count
        return _table(powers, np.ascontiguousarray(variables)[None])[0]
    rows = np.ascontiguousarray(variables).reshape(prod(variables.shape[:-1]), powers.shape[1])
    return _table(powers, rows).reshape(*variables.shape[:-1], len(powers))


@compiled
def monomial_slopes(powers: Indices, variables: Array) -> Array:
    """The derivatives (variables, terms) at one point."""
    slopes, lowered = np.zeros((powers.shape[1], len(powers))), powers.copy()
    for term in range(len(powers)):
        for i in range(powers.shape[1]):
            if powers[term, i]:
                lowered[term, i] -= 1
                slopes[i, term] = powers[term, i] * monomial(lowered, term, variables)
                lowered[term, i] += 1
    return slopes
