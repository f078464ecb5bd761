"""One grid for a whole family: its control points follow the body's displacement."""

import numpy as np

from runner.cases.airfoil import conformal
from runner.cases.airfoil.meshing import interpolating_net
from runner.cases.airfoil.shapes.family import Family
from runner.runtime.arrays import Array
from runner.splines.construction import greville_points
from runner.splines.grid import Grid

REACH = 4.0  # in chords from the body: the grid stays still beyond this


def morph_of(family: Family, grid: Grid) -> Array:
    """The displacements (amplitudes, radial, angular, 2) of the net of a conformal grid round the family's base.

    Each is the body's at the same angular parameter, times a smooth cut-off. Unlike a harmonic extension, this has a
    bounded gradient at a sharp trailing edge.
    """
    if not len(family.modes):
        return np.empty((0, *grid.net.shape))
    t, s = greville_points(grid.basis)
    turns = conformal.boundary_angles(family.base @ [1, 1j])[:-1] / (2 * np.pi)
    on_body = [np.interp(s / grid.shape[1], turns, mode @ [1, 1j], period=1) for mode in family.modes]
    radii = np.linalg.norm(grid.lattice(t, s), axis=2).mean(axis=1)
    depth = np.clip((radii - radii[0]) / REACH, 0, 1)
    cut_off = (1 - depth) ** 3 * (1 + 3 * depth)
    rigid = [np.broadcast_to(np.column_stack([move.real, move.imag]), grid.net.shape) for move in on_body]
    return np.array([cut_off[:, None, None] * interpolating_net(grid.basis, nodes) for nodes in rigid])
