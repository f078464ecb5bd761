"""A flow on small straight triangles, to draw or to export."""

from dataclasses import dataclass

import numpy as np

from runner.fem.triangles import bernstein
from runner.fem.triangles.flow import Flow
from runner.runtime.arrays import Array, Indices

EDGE_POINTS = np.linspace(0, 1, 5)  # an edge turns by 30 degrees at most
SAME_STREAM = 1e-6  # of the stream function's range: cells that differ by more lie on two sides of a cut


@dataclass(frozen=True, eq=False)
class Picture:
    """Values at `points`, and the mesh's `edges` (n, points, 2). The stream function is a volume per time.

    Round a hole with a net flow it has no single value, and the points along a cut are doubled.
    """

    points: Array
    triangles: Indices
    velocity: Array
    pressure: Array
    stream_function: Array
    edges: Array


def picture_of(flow: Flow) -> Picture:
    """On each cell's lattice. Where cells meet, the values are their means."""
    mesh, space = flow.forms.mesh, flow.space
    lattice, count = bernstein.lattice(space.degree), len(mesh.cells)
    cells, places = np.repeat(np.arange(count), len(lattice)), np.tile(lattice, (count, 1))
    stream = (space.stream(flow.dofs) @ bernstein.basis(space.degree, lattice).T).ravel()
    levels = np.round(stream / (SAME_STREAM * np.ptp(stream) or 1.0)).astype(np.int64)
    _, first, numbers = np.unique(
        space.cell_dofs.ravel() * (np.ptp(levels) + 1) + levels, return_index=True, return_inverse=True
    )

    def mean(values: Array) -> Array:
        return np.bincount(numbers, values) / np.bincount(numbers)

    sides = np.stack([mesh.map_jets(bernstein.on_side(side, EDGE_POINTS))[..., [0, 6]] for side in range(3)], axis=1)
    return Picture(
        points=mesh.map_jets(lattice)[..., [0, 6]].reshape(-1, 2)[first],
        triangles=numbers.reshape(count, -1)[:, _small_triangles(space.degree)].reshape(-1, 3),
        velocity=np.column_stack([mean(component) for component in flow.velocity_at(cells, places).T]),
        pressure=mean(flow.pressure_at(cells, places)),
        stream_function=flow.forms.conditions.sweep * stream[first],
        edges=sides.reshape(3 * count, -1, 2)[mesh.facets[:, 0]],
    )


def _small_triangles(degree: int) -> Indices:
    place = {(i, j): index for index, (_, i, j) in enumerate(bernstein.exponents(degree).tolist())}
    upright = [((i, j), (i + 1, j), (i, j + 1)) for i, j in place if i + j < degree]
    inverted = [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in place if i + j < degree - 1]
    return np.array([[place[corner] for corner in triangle] for triangle in upright + inverted])
