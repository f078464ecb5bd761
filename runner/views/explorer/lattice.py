"""A model's modes at the points that the page draws, in the reference domain."""

import numpy as np

from runner.cases.fields import pressure_parameters, surface_parameters
from runner.cases.surrogate import Surrogate
from runner.runtime.arrays import Array
from runner.splines.grid import Grid

RINGS, RAYS = 56, 240  # whatever the mesh, so that it does not set the file's size
REACH = 2.6  # in chords from the middle of the body: the picture stays within this radius


def sample_lattice(model: Surrogate) -> tuple[Array, Array, Array]:
    """The points (rings, rays, 2), velocity modes (2, 1 + modes, rings, rays) and pressure modes."""
    elements, around = model.body.elements, model.body.elements.grid.shape[1]
    s = np.linspace(0, around, RAYS, endpoint=False)
    rings = np.linspace(0, _outermost(elements.grid, s), RINGS)
    velocity = np.zeros((2, model.reduced.velocity_modes.shape[1], RINGS, RAYS))
    pressure = np.zeros((model.reduced.pressure_modes.shape[1], RINGS, RAYS))
    for ring, t in enumerate(np.broadcast_to(rings[:, None], (RINGS, RAYS))):
        pressure[:, ring] = _pressure_modes(model, *pressure_parameters(t, s, around))
        if ring:  # the wall is at rest, and the tip of a sharp trailing edge has no value
            dofs, values = elements.velocity_values(t, s)
            velocity[:, :, ring] = np.moveaxis(values @ model.reduced.velocity_modes[dofs], 0, -1)
    return elements.grid.lattice(rings, s), velocity, pressure


def sample_surface(model: Surrogate) -> tuple[Array, Array]:
    """x from the nose (n,) and the pressure modes (modes, n), at the points of `Flow.surface_pressure`."""
    t, s = surface_parameters(model.body.elements.grid.shape[1])
    return model.body.elements.grid.evaluate(t, s)[""][:, 0] + 0.5, _pressure_modes(model, t, s)


def _outermost(grid: Grid, s: Array) -> float:
    """The parameter t of a ring that just encloses the picture."""
    t = np.linspace(0, grid.shape[0], 400)
    return float(t[np.argmax(np.linalg.norm(grid.lattice(t, s), axis=2).min(axis=1) > 1.01 * REACH)])


def _pressure_modes(model: Surrogate, t: Array, s: Array) -> Array:
    dofs, values = model.body.elements.pressure_values(t, s)
    return np.einsum("nl,nlm->mn", values, model.reduced.pressure_modes[dofs])
