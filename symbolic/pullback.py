"""The Navier-Stokes forms, pulled back to the reference domain.

The jet of a velocity is (u, v, du/dx, du/dy, dv/dx, dv/dy). At a point, each form is a tensor on jets:

    a(u, v)    = jet(u) . A . jet(v)                     viscous term
    b(p, v)    = p B . jet(v)                            minus p div v
    c(u, w, v) = C[i, j, k] u[i] jet(w)[j] v[k]          (u . grad) w . v
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from symbolic.ring import RING, Tensor, c, derivative, each, exact, s, tensor, x, y

# How a reference velocity is pushed forward, given the Jacobian of the map.
MAPPINGS: dict[str, Callable[[Tensor], Tensor]] = {
    "piola": lambda jacobian: jacobian,  # its determinant is 1
    "canonical": lambda jacobian: tensor([[1, 0], [0, 1]]),
}


@cache
def geometry() -> tuple[Tensor, Tensor]:
    """The Jacobian of the map and its inverse."""
    moved = (c * x - s * y, s * x + c * y)
    jacobian = tensor([[exact(derivative(f, axis)) for axis in range(2)] for f in moved])
    (p, q), (r, t) = jacobian
    if exact(p * t - q * r) != RING.one:
        raise ValueError("The forms leave out the determinant, so the map must preserve area.")
    return jacobian, tensor([[t, -q], [-r, p]])


def _pushed_jet(mapping: str) -> tuple[Tensor, Tensor]:
    """The physical velocity (2, 6) and its reference gradient (2, 2, 6) as maps of the reference jet."""
    push = MAPPINGS[mapping](geometry()[0])
    value, gradient = np.full((2, 6), 0, dtype=object), np.full((2, 2, 6), 0, dtype=object)
    for i, j, axis in np.ndindex(2, 2, 2):
        value[i, j] = push[i, j]
        gradient[i, axis, j] = derivative(push[i, j], axis)
        gradient[i, axis, 2 + 2 * j + axis] = push[i, j]
    return each(RING, value), each(RING, gradient)


@cache
def jet_transfer(mapping: str) -> Tensor:
    """The (6, 6) matrix that takes a reference jet to the physical jet, at the exact geometry."""
    value, gradient = _pushed_jet(mapping)
    physical = [geometry()[1].T @ component for component in gradient]
    return each(exact, np.vstack([value, *physical]))


@cache
def forms(mapping: str) -> dict[str, Tensor]:
    """A (6, 6), B (6,) and C (2, 6, 2), with the rotation still in symbols.

    As in the paper, the metric, the transport velocity and the divergence are simplified first, so that a
    series enters only where the rotation has not cancelled from these.
    """
    value, gradient = _pushed_jet(mapping)
    push, inverse, transfer = value[:, :2], geometry()[1], jet_transfer(mapping)
    metric = each(exact, inverse @ inverse.T)
    transport = each(exact, inverse @ push)
    tested = np.tensordot(gradient, push, (0, 0))  # (axis, jet of w, component of v)
    return {
        "a": gradient[0].T @ metric @ gradient[0] + gradient[1].T @ metric @ gradient[1],
        "b": -(transfer[2] + transfer[5]),
        "c": np.tensordot(transport, tested, (0, 0)),
    }
