"""The compiled loops of a quadrature rule on triangles. They are made of those of triangles/kernels.py.

A facet's row holds its direction in the first side's reference cell (2), each side's share of the shear, its penalty
times its length, and whether it slips.
"""

import numpy as np

from runner.fem.triangles.kernels import JUMP, MEAN, NORMAL, SHEAR, add_trace_fluxes, cell_fluxes, pull, push, traces_of
from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled

FACET_SIZE = 5
SHARE, LENGTH, AREA, PENALTY, CURVATURE = range(2, 7)  # the rows of a geometry, after the tangent's two


@compiled
def facet_geometry(maps: Array, weights: Array, facets: Array, axisymmetric: bool) -> Array:
    """The geometry (7, points) of points on facets, from the jets (points, 12) of their first sides' maps."""
    out = np.empty((7, len(facets)))
    for n in range(len(facets)):
        m, (a, b, share, aspect, slips) = maps[n], facets[n]
        x, y = a * m[1] + b * m[2], a * m[7] + b * m[8]
        xx, yy = a * a * m[3] + 2 * a * b * m[4] + b * b * m[5], a * a * m[9] + 2 * a * b * m[10] + b * b * m[11]
        speed = np.sqrt(x * x + y * y)
        out[0, n], out[1, n], out[SHARE, n] = x / speed, y / speed, share
        out[LENGTH, n], out[CURVATURE, n] = weights[n] * speed, (x * yy - y * xx) / speed**3
        out[AREA, n] = out[LENGTH, n] * (m[6] if axisymmetric else 1.0)
        out[PENALTY, n] = aspect / speed - slips * out[CURVATURE, n]
    return out


@compiled
def facet_traces(frames: Array, sides: Indices, facets: Array, jets: Array) -> tuple[Array, Array, Array]:
    """The physical values (points, 6) of jets (6, points), the facets' tangents, and the traces (4, facets, 1)."""
    values, tangents = np.empty((len(frames), 6)), np.empty((len(sides), 1, 2))
    for n in range(len(values)):
        for row in range(6):
            values[n, row] = jets[row, n]
    for n in range(len(sides)):
        tangents[n, 0, 0], tangents[n, 0, 1] = facets[0, n], facets[1, n]
    push(frames, values)
    return values, tangents, traces_of(values, sides, tangents, facets[SHARE])


@compiled
def fluxes(
    frames: Array,
    weights: Array,
    sides: Indices,
    facets: Array,
    given: Array,
    jets: Array,
    viscous: float,
    inertia: float,
    drag: float,
) -> Array:
    """What the test functions' jets (6, points) are multiplied by. `weights` are those of the points in cells."""
    values, tangents, traces = facet_traces(frames, sides, facets, jets)
    count, loads = len(values), np.zeros(traces.shape)
    by_cell = cell_fluxes(frames.reshape(1, count, -1), weights, values.reshape(1, count, 6), viscous, inertia, drag)
    for n in range(len(sides)):
        area, jump = facets[AREA, n], traces[JUMP, n, 0]
        if n < len(given):
            jump -= given[n, 0]
            loads[NORMAL, n, 0] = area * given[n, 1]
        loads[JUMP, n, 0] = viscous * area * (facets[PENALTY, n] * jump - traces[SHEAR, n, 0])
        loads[SHEAR, n, 0] = -viscous * area * jump
        loads[MEAN, n, 0] = -inertia * area * (facets[SHARE, n] > 0) * traces[NORMAL, n, 0] * jump
    total, out = by_cell.reshape(count, 6), np.empty((6, count))
    add_trace_fluxes(loads, sides, tangents, facets[SHARE], total)
    pull(frames, total)
    for n in range(count):
        for row in range(6):
            out[row, n] = total[n, row]
    return out


@compiled
def wall_shear(frames: Array, sides: Indices, facets: Array, given: Array, jets: Array) -> Array:
    """The shear of triangles/stress.py, where a wall's velocity turns with it, and the lengths and areas."""
    traces, out = facet_traces(frames, sides, facets, jets)[2], np.empty((3, len(given)))
    for n in range(len(given)):
        flux = traces[SHEAR, n, 0] - facets[PENALTY, n] * (traces[JUMP, n, 0] - given[n, 0])
        out[0, n], out[1, n], out[2, n] = facets[CURVATURE, n] * given[n, 0] - flux, facets[LENGTH, n], facets[AREA, n]
    return out
