"""The terms in powers of phi that sympy derives, at the O-grid's quadrature points."""

from functools import partial

import numpy as np

from runner.fem.ogrid.spaces import Spaces
from runner.fem.reducible import Expansion, Terms
from runner.runtime.arrays import Array
from symbolic.affine import affine_forms

BLOCK = 1024  # points whose jets and terms are evaluated together


def expand(spaces: Spaces, order: int | None) -> Expansion:
    """For a grid that turns but is not morphed."""
    forms, (elements, points) = affine_forms(spaces.problem.mapping, order), spaces.weights.shape

    def terms(block: slice, velocities: Array, pressures: Array) -> Terms:
        symbols = {name: values.reshape(elements, points)[block].ravel() for name, values in spaces.symbols.items()}
        return Terms(
            weights=spaces.weights[block].ravel(),
            jets=spaces.velocity.at_points(velocities, block),
            pressures=spaces.pressure.at_points(pressures, block)[:, 0],
            viscous=(term(symbols) for term in forms.a.values()),
            loads=(),
            coupling=(term(symbols) for term in forms.b.values()),
            convection=(term(symbols) for term in forms.c.values()),
        )

    step = max(BLOCK // points, 1)
    viscous, coupling, convection = (np.array(list(form))[:, None] for form in (forms.a, forms.b, forms.c))
    blocks = [partial(terms, slice(start, start + step)) for start in range(0, elements, step)]
    return Expansion(viscous, coupling, convection, blocks)
