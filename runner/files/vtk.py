"""Plane fields as a file for ParaView."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from runner.errors import InputError
from runner.files.atomic import replacing
from runner.runtime.arrays import Array, Indices

CELLS = {3: "triangle", 4: "quad"}  # by their corners


def write_vtk(path: Path, points: Array, cells: Indices, fields: Mapping[str, Array]) -> None:
    """Write points (n, 2), and scalars (n,) or vectors (n, 2) at them, to a .vtu or .vtk file."""
    import meshio

    if path.suffix not in (".vtu", ".vtk"):
        raise InputError(f"{path} is no name for a VTK file. End it in .vtu.")
    data = {name: _in_space(values) if values.ndim == 2 else values for name, values in fields.items()}
    with replacing(path) as partial:
        meshio.Mesh(_in_space(points), [(CELLS[cells.shape[1]], cells)], point_data=data).write(
            partial, path.suffix[1:]
        )


def _in_space(vectors: Array) -> Array:
    return np.pad(vectors, ((0, 0), (0, 1)))
