"""A flow as a file for ParaView."""

from pathlib import Path

import numpy as np

from runner.cases.airfoil.fields import OFF_THE_WALL, FlowField, lattice_parameters
from runner.files.vtk import write_vtk

REFINE = 2


def save_vtk(field: FlowField, path: Path) -> None:
    """Write the rotated grid with velocity, pressure, cp and vorticity, in physical units, to a .vtu or .vtk file."""
    points, velocity, cp = (values[:, :-1] for values in field.lattice(REFINE))
    t, s = (values[:, :-1].ravel() for values in lattice_parameters(field.grid.shape, REFINE))
    vorticity = field.vorticity_at(t.clip(OFF_THE_WALL, t.max() - OFF_THE_WALL), s)
    index = np.arange(cp.size).reshape(cp.shape)
    after = np.roll(index, -1, axis=1)
    quads = np.stack([index[:-1], index[1:], after[1:], after[:-1]], axis=-1).reshape(-1, 4)
    data = {
        "velocity": field.u_inf * velocity.reshape(-1, 2),
        "pressure": field.u_inf**2 / 2 * cp.ravel(),
        "cp": cp.ravel(),
        "vorticity": field.u_inf / field.chord * vorticity,
    }
    write_vtk(path, field.chord * points.reshape(-1, 2), quads, data)
