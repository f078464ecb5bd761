"""The compiled loops of a quadrature rule on triangles. They are made of those of triangles/kernels.py.

A facet's row holds its direction in the first side's reference cell (2), each side's share of the shear, its penalty
times its length, and whether it slips.
"""

import numpy as np

from runner.fem.rows import read_grid
from runner.fem.triangles.kernels import (
    JUMP,
    MEAN,
    NORMAL,
    SHEAR,
    cell_fluxes,
    frames_of,
    pull,
    push,
    put_trace_fluxes,
    traces_of,
)
from runner.linalg.products import accumulate
from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled

FACET_SIZE = 5
SHARE, LENGTH, AREA, PENALTY, CURVATURE = range(2, 7)  # the rows of a geometry, after the tangent's two


@compiled
def place(
    terms: Array, geometry: Array, weights: Array, facets: Array, inner: int, axis_radius: float
) -> tuple[Array, Array]:
    """The frames, and the geometry (7, points) of the points on facets, which come after the `inner` ones.

    `terms` (1 + amplitudes, 12 points) are those of the map's jets, and the geometry starts with the amplitudes.
    """
    maps = terms[0].copy()
    accumulate(geometry[: len(terms) - 1], terms[1:], maps)
    jets, out = maps.reshape(12, -1), np.empty((7, len(facets)))
    for n in range(len(facets)):
        m, (a, b, share, aspect, slips) = read_grid(jets, inner + n), facets[n]
        x, y = a * m[1] + b * m[2], a * m[7] + b * m[8]
        xx, yy = a * a * m[3] + 2 * a * b * m[4] + b * b * m[5], a * a * m[9] + 2 * a * b * m[10] + b * b * m[11]
        speed = np.sqrt(x * x + y * y)
        out[0, n], out[1, n], out[SHARE, n] = x / speed, y / speed, share
        out[LENGTH, n], out[CURVATURE, n] = weights[inner + n] * speed, (x * yy - y * xx) / speed**3
        out[AREA, n] = out[LENGTH, n] * (m[6] if axis_radius > 0 else 1.0)
        out[PENALTY, n] = aspect / speed - slips * out[CURVATURE, n]
    return frames_of(jets, axis_radius), out


@compiled
def facet_traces(frames: Array, sides: Indices, facets: Array, jets: Array) -> tuple[Array, Array, Array]:
    """The physical values of jets (6, points), the facets' tangents, and the traces (4, facets, 1)."""
    values, tangents = np.empty(jets.shape), np.empty((len(sides), 1, 2))
    for n in range(len(sides)):
        tangents[n, 0, 0], tangents[n, 0, 1] = facets[0, n], facets[1, n]
    push(frames, jets, values)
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
    out, loads = cell_fluxes(frames, weights, values, viscous, inertia, drag), np.zeros(traces.shape)
    for n in range(len(sides)):
        area, jump = facets[AREA, n], traces[JUMP, n, 0]
        if n < len(given):
            jump -= given[n, 0]
            loads[NORMAL, n, 0] = area * given[n, 1]
        loads[JUMP, n, 0] = viscous * area * (facets[PENALTY, n] * jump - traces[SHEAR, n, 0])
        loads[SHEAR, n, 0] = -viscous * area * jump
        loads[MEAN, n, 0] = -inertia * area * (facets[SHARE, n] > 0) * traces[NORMAL, n, 0] * jump
    put_trace_fluxes(loads, sides, tangents, facets[SHARE], out)
    pull(frames, out, len(weights))
    return out


@compiled
def wall_shear(frames: Array, sides: Indices, facets: Array, given: Array, jets: Array) -> Array:
    """The shear of triangles/stress.py, where a wall's velocity turns with it, and the lengths and areas."""
    traces, out = facet_traces(frames, sides, facets, jets)[2], np.empty((3, len(given)))
    for n in range(len(given)):
        flux = traces[SHEAR, n, 0] - facets[PENALTY, n] * (traces[JUMP, n, 0] - given[n, 0])
        out[0, n], out[1, n], out[2, n] = facets[CURVATURE, n] * given[n, 0] - flux, facets[LENGTH, n], facets[AREA, n]
    return out
