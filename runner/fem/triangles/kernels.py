"""The compiled loops over quadrature points, whose values are rows (count, points).

A reference velocity w becomes u = A w, with A = F / (r det F), where F is the map's Jacobian and r is the radius, or
1 in the plane. That is Piola's transform, which keeps fluxes. A point's *frame* holds A (4), its physical gradient
dA_ic/dx_j in the order (i, j, c) (8), the inverse of F (4), r det F, and 1 / r or 0.

Reference *jets* and physical *values* are both (u, v, du/dx, du/dy, dv/dx, dv/dy). A *flux* is what multiplies a test
function's values in the weak form. A facet's *traces* are the jump and the mean of the tangential velocity, the normal
velocity, and the mean shear t . du/dn. Its second side runs the other way.
"""

import numpy as np
from numpy import uint64

from runner.fem.rows import BLOCK, Values, read_grid, read_jet, store, write_jet
from runner.runtime.arrays import Array, Indices
from runner.runtime.compilation import compiled, inlined

VOLUME, HOOP, FRAME_SIZE = 16, 17, 18
JUMP, MEAN, NORMAL, SHEAR = range(4)


@inlined
def read_frame(frames: Array, n: int) -> Values:
    """The part that transforms a jet."""
    return (*read_grid(frames, n), frames[12, n], frames[13, n], frames[14, n], frames[15, n])


@inlined
def _gradient_of_piola(m: Values, growth: Values, inverse: Values, scale: float) -> Values:
    """dA_ic/dx_j in the order (j, c), from the jet m of the map's coordinate i."""
    first = scale * (m[3] - m[1] * growth[0]), scale * (m[4] - m[1] * growth[1])
    second = scale * (m[4] - m[2] * growth[0]), scale * (m[5] - m[2] * growth[1])
    return (
        first[0] * inverse[0] + first[1] * inverse[2],
        second[0] * inverse[0] + second[1] * inverse[2],
        first[0] * inverse[1] + first[1] * inverse[3],
        second[0] * inverse[1] + second[1] * inverse[3],
    )


@inlined
def _frame(m: Values, axis_radius: float) -> Values:
    determinant = m[1] * m[8] - m[2] * m[7]
    radius = (m[6] if m[6] > axis_radius else axis_radius) if axis_radius > 0 else 1.0
    scale = 1 / (radius * determinant)
    hoop, over_determinant = (scale * determinant if axis_radius > 0 else 0.0), scale * radius
    inverse = m[8] * over_determinant, -m[2] * over_determinant, -m[7] * over_determinant, m[1] * over_determinant
    growth = (  # the reference derivatives of log(r det F)
        (m[3] * m[8] + m[1] * m[10] - m[4] * m[7] - m[2] * m[9]) * over_determinant + hoop * m[7],
        (m[4] * m[8] + m[1] * m[11] - m[5] * m[7] - m[2] * m[10]) * over_determinant + hoop * m[8],
    )
    piola = scale * m[1], scale * m[2], scale * m[7], scale * m[8]
    gradient = _gradient_of_piola(m[:6], growth, inverse, scale) + _gradient_of_piola(m[6:], growth, inverse, scale)
    return (*piola, *gradient, *inverse, radius * determinant, hoop)


@compiled
def frames_of(maps: Array, axis_radius: float) -> Array:
    """The frames (18, n) for the maps' jets (12, n). No radius is less than `axis_radius`, which is 0 in the plane."""
    frames, work = np.empty((FRAME_SIZE, maps.shape[1])), np.empty((FRAME_SIZE, BLOCK))
    for start in range(0, maps.shape[1], BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, maps.shape[1] - start))
        for i in range(count):
            frame = _frame(read_grid(maps, first + i), axis_radius)
            write_jet(frame[:6], 0, i, work)
            write_jet(frame[6:12], 6, i, work)
            write_jet(frame[12:], 12, i, work)
        store(work, first, count, frames)
    return frames


@inlined
def pushed(f: Values, jet: Values) -> Values:
    """The values of a jet."""
    u, v, u0, u1, v0, v1 = jet
    ux, uy = u0 * f[12] + u1 * f[14], u0 * f[13] + u1 * f[15]
    vx, vy = v0 * f[12] + v1 * f[14], v0 * f[13] + v1 * f[15]
    return (
        f[0] * u + f[1] * v,
        f[2] * u + f[3] * v,
        f[4] * u + f[5] * v + f[0] * ux + f[1] * vx,
        f[6] * u + f[7] * v + f[0] * uy + f[1] * vy,
        f[8] * u + f[9] * v + f[2] * ux + f[3] * vx,
        f[10] * u + f[11] * v + f[2] * uy + f[3] * vy,
    )


@inlined
def pulled(f: Values, flux: Values) -> Values:
    """The transpose of `pushed`."""
    u, v, ux, uy, vx, vy = flux
    first = f[0] * ux + f[2] * vx, f[0] * uy + f[2] * vy
    second = f[1] * ux + f[3] * vx, f[1] * uy + f[3] * vy
    return (
        f[0] * u + f[2] * v + f[4] * ux + f[6] * uy + f[8] * vx + f[10] * vy,
        f[1] * u + f[3] * v + f[5] * ux + f[7] * uy + f[9] * vx + f[11] * vy,
        f[12] * first[0] + f[13] * first[1],
        f[14] * first[0] + f[15] * first[1],
        f[12] * second[0] + f[13] * second[1],
        f[14] * second[0] + f[15] * second[1],
    )


@compiled
def push(frames: Array, jets: Array, values: Array) -> None:
    """Fill the values (6, n) of jets. The two may be one array."""
    work = np.empty((6, BLOCK))
    for start in range(0, jets.shape[1], BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, jets.shape[1] - start))
        for i in range(count):
            write_jet(pushed(read_frame(frames, first + i), read_jet(jets, first + i)), 0, i, work)
        store(work, first, count, values)


@compiled
def pull(frames: Array, fluxes: Array, start_at: int) -> None:
    """The transpose of `push`, in place, from one point on."""
    work = np.empty((6, BLOCK))
    for start in range(start_at, fluxes.shape[1], BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, fluxes.shape[1] - start))
        for i in range(count):
            write_jet(pulled(read_frame(frames, first + i), read_jet(fluxes, first + i)), 0, i, work)
        store(work, first, count, fluxes)


@inlined
def cell_flux(values: Values, carried: Values, hoop: float, weight: float, viscous: float, drag: float) -> Values:
    """The weighted flux in a cell. `carried` is the convective term."""
    u, v, ux, uy, vx, vy = values
    shear = weight * viscous
    radial = carried[1] + (drag + viscous * hoop * hoop) * v
    return weight * (carried[0] + drag * u), weight * radial, shear * ux, shear * uy, shear * vx, shear * vy


@inlined
def convection(inertia: float, carrier: Values, values: Values) -> Values:
    """inertia (carrier . grad) u, for the values of u."""
    u, v = inertia * carrier[0], inertia * carrier[1]
    return u * values[2] + v * values[3], u * values[4] + v * values[5]


@compiled
def cell_fluxes(frames: Array, weights: Array, values: Array, viscous: float, inertia: float, drag: float) -> Array:
    """The pulled fluxes (6, n) of the cells' integrals, whose points come first and have weights. The rest are 0."""
    fluxes, work = np.empty(values.shape), np.empty((6, BLOCK))
    for start in range(0, len(weights), BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, len(weights) - start))
        for i in range(count):
            n = first + i
            here, weight = read_jet(values, n), weights[n] * frames[VOLUME, n]
            flux = cell_flux(here, convection(inertia, here, here), frames[HOOP, n], weight, viscous, drag)
            write_jet(pulled(read_frame(frames, n), flux), 0, i, work)
        store(work, first, count, fluxes)
    fluxes[:, len(weights) :] = 0
    return fluxes


@compiled
def cell_slopes(
    frames: Array, weights: Array, values: Array, test: Array, viscous: float, inertia: float, drag: float
) -> Array:
    """The same for the derivative by the velocity of those integrals on a test function, given the values of both."""
    fluxes, work = np.empty(values.shape), np.empty((6, BLOCK))
    for start in range(0, len(weights), BLOCK):
        first, count = uint64(start), uint64(min(BLOCK, len(weights) - start))
        for i in range(count):
            n = first + i
            (u, v, ux, uy, vx, vy), own = read_jet(values, n), read_jet(test, n)
            a, b, weight = inertia * own[0], inertia * own[1], weights[n] * frames[VOLUME, n]
            f = cell_flux(own, (a * ux + b * vx, a * uy + b * vy), frames[HOOP, n], weight, viscous, drag)
            a, b = weight * a, weight * b
            flux = f[0], f[1], f[2] + a * u, f[3] + a * v, f[4] + b * u, f[5] + b * v
            write_jet(pulled(read_frame(frames, n), flux), 0, i, work)
        store(work, first, count, fluxes)
    fluxes[:, len(weights) :] = 0
    return fluxes


@inlined
def along(values: Values, tx: float, ty: float) -> tuple[float, float, float]:
    """The tangential and the normal velocity, and the shear."""
    u, v, ux, uy, vx, vy = values
    return u * tx + v * ty, u * ty - v * tx, tx * (ux * ty - uy * tx) + ty * (vx * ty - vy * tx)


@inlined
def facet_flux(tangential: float, normal: float, shear: float, tx: float, ty: float) -> Values:
    """The transpose of `along`."""
    u, v = tangential * tx + normal * ty, tangential * ty - normal * tx
    return u, v, shear * tx * ty, -shear * tx * tx, shear * ty * ty, -shear * tx * ty


@compiled
def traces_of(values: Array, points: Indices, tangents: Array, shares: Array) -> Array:
    """The traces (4, facets, positions) of values (6, n).

    `points` (facets, 2, positions) are the places of both sides, or -1. `shares` weight each side's shear.
    """
    traces = np.empty((4, len(points), points.shape[2]))
    for facet in range(len(points)):
        for q in range(points.shape[2]):
            tx, ty, other = tangents[facet, q, 0], tangents[facet, q, 1], points[facet, 1, q]
            tangential, normal, shear = along(read_jet(values, uint64(points[facet, 0, q])), tx, ty)
            opposite = along(read_jet(values, uint64(other)), tx, ty) if other >= 0 else (0.0, 0.0, 0.0)
            traces[JUMP, facet, q], traces[MEAN, facet, q] = tangential - opposite[0], (tangential + opposite[0]) / 2
            traces[NORMAL, facet, q], traces[SHEAR, facet, q] = normal, shares[facet] * (shear + opposite[2])
    return traces


@compiled
def put_trace_fluxes(loads: Array, points: Indices, tangents: Array, shares: Array, fluxes: Array) -> None:
    """The transpose of `traces_of`, at its points of the fluxes (6, n)."""
    for facet in range(len(points)):
        for q in range(points.shape[2]):
            tx, ty, other = tangents[facet, q, 0], tangents[facet, q, 1], points[facet, 1, q]
            jump, mean, shear = loads[JUMP, facet, q], loads[MEAN, facet, q] / 2, shares[facet] * loads[SHEAR, facet, q]
            own = facet_flux(mean + jump, loads[NORMAL, facet, q], shear, tx, ty)
            write_jet(own, 0, uint64(points[facet, 0, q]), fluxes)
            if other >= 0:
                write_jet(facet_flux(mean - jump, 0.0, shear, tx, ty), 0, uint64(other), fluxes)
