"""A model's modes at the points that the page draws, in the reference domain."""

import numpy as np

from runner.cases.airfoil.body import Body
from runner.cases.airfoil.fields import pressure_parameters, surface_parameters
from runner.online.surrogate import Surrogate
from runner.runtime.arrays import Array
from runner.splines.grid import Grid
from runner.views.explorer.magnitudes import Magnitudes, typical
from runner.views.explorer.packing import Json, modes, packed

RINGS, RAYS = 56, 240  # whatever the mesh, so that it does not set the file's size
REACH = 2.6  # in chords from the middle of the body: the picture stays within this radius
VALUE_STEP, LENGTH_STEP = 1e-4, 2e-6  # of each mode's part in a drawn value, and in a position in chords


def lattice_payload(model: Surrogate[Body], magnitudes: Magnitudes) -> Json:
    """The points (rings, rays) with the rotation's symbols, and the modes of the flow and of the grid there."""
    grid = model.case.elements.grid
    s = np.linspace(0, grid.shape[1], RAYS, endpoint=False)
    rings = np.linspace(0, _outermost(grid, s), RINGS)
    symbols = model.case.rotation.symbols(grid.lattice(rings, s))
    (u, v), pressure = _flow_modes(model, rings, s)
    shifts, gradients = _grid_modes(model.case, rings, s)
    cp = typical([2 / each.conditions.reynolds * each.pressure for each in magnitudes.samples])
    amplitudes = magnitudes.geometry[1:]
    return {
        "reach": REACH,
        **{name: packed(symbols[name], "f4") for name in ("x", "y", "theta", "g")},
        "u": modes(u, magnitudes.velocity[: len(u)], VALUE_STEP),
        "v": modes(v, magnitudes.velocity[: len(v)], VALUE_STEP),
        "pressure": modes(pressure, cp[: len(pressure)], VALUE_STEP),
        "shifts": modes(shifts, amplitudes, LENGTH_STEP),
        "gradients": modes(gradients, amplitudes, VALUE_STEP),
    }


def surface_payload(model: Surrogate[Body]) -> Json:
    """At the points of `Flow.surface_pressure`: x from the nose and its change by each amplitude, and the pressures."""
    grid = model.case.elements.grid
    t, s = surface_parameters(grid.shape[1])
    x = np.array([Grid(grid.basis, net).evaluate(t, s)[""][:, 0] for net in (grid.net, *model.case.morph)])
    x[0] += 0.5
    return {"x": packed(x, "f4"), "pressure": packed(_pressure_modes(model, t, s), "f4")}


def _outermost(grid: Grid, s: Array) -> float:
    """The parameter t of a ring that just encloses the picture."""
    t = np.linspace(0, grid.shape[0], 400)
    return float(t[np.argmax(np.linalg.norm(grid.lattice(t, s), axis=2).min(axis=1) > 1.01 * REACH)])


def _flow_modes(model: Surrogate[Body], rings: Array, s: Array) -> tuple[Array, Array]:
    """The velocity modes (2, 1 + modes, rings, rays) and the pressure modes."""
    elements, around = model.case.elements, model.case.elements.grid.shape[1]
    velocity = np.zeros((2, model.reduced.velocity_modes.shape[1], RINGS, RAYS))
    pressure = np.zeros((model.reduced.pressure_modes.shape[1], RINGS, RAYS))
    for ring, t in enumerate(np.broadcast_to(rings[:, None], (RINGS, RAYS))):
        pressure[:, ring] = _pressure_modes(model, *pressure_parameters(t, s, around))
        if ring:  # the wall is at rest, and the tip of a sharp trailing edge has no value
            dofs, values = elements.velocity_values(t, s)
            velocity[:, :, ring] = np.moveaxis(values @ model.reduced.velocity_modes[dofs], 0, -1)
    return velocity, pressure


def _grid_modes(body: Body, rings: Array, s: Array) -> tuple[Array, Array]:
    """Each amplitude's displacements (rings, rays, 2), and off the wall their gradients (rings, rays, 2, 2)."""

    def jacobians(grid: Grid) -> Array:
        return np.stack([grid.lattice(rings[1:], s, 1, 0), grid.lattice(rings[1:], s, 0, 1)], axis=-1)

    shifts, gradients = np.zeros((len(body.morph), RINGS, RAYS, 2)), np.zeros((len(body.morph), RINGS, RAYS, 2, 2))
    inverses = np.linalg.inv(jacobians(body.elements.grid))
    for k, net in enumerate(body.morph):
        move = Grid(body.elements.grid.basis, net)
        shifts[k], gradients[k, 1:] = move.lattice(rings, s), jacobians(move) @ inverses
    return shifts, gradients


def _pressure_modes(model: Surrogate[Body], t: Array, s: Array) -> Array:
    dofs, values = model.case.elements.pressure_values(t, s)
    return np.einsum("nl,nlm->mn", values, model.reduced.pressure_modes[dofs])
