"""The stream function's integrals by sum factorisation: one direction at a time, along whole rings of elements.

A spline has n functions on an element in each direction, and the quadrature n points. `local` is a tuple of that
length, which makes n known to the compiler. A row of coefficients holds a ring and n - 1 more, wrapped round. The
points of a ring are ordered (angular point, radial point, place in such a row), and those past the end have no weight.

`field` (2, rows, width) holds the two contravariant components. `radial` (rings, 2, 2, n, n) and `angular`
(2, 2, n, n) are their bases by component, derivative, point and function. `geometry` (rings, 13, points) holds the
frames of `pointwise.frame_at`, with the quadrature's weight in the determinant.
Indices are unsigned, so that none is tested for being negative.
"""

import numpy as np
from numpy import uint64

from runner.fem.ogrid.point_rows import read_frame
from runner.fem.ogrid.pointwise import flux_of, flux_slope, pull, push
from runner.fem.rows import BLOCK, read_jet, store
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled, inlined

Local = tuple[int, ...]

# The stream function's five derivatives: their orders in t and s, and the components' jets (6, 5) that they give.
BY_T, BY_S = np.array([0, 1, 0, 1, 2]), np.array([1, 0, 2, 1, 0])
CURLS = np.zeros((6, 5))
CURLS[[0, 3, 2, 1, 5, 4], [0, 1, 2, 3, 3, 4]] = 1, -1, 1, 1, -1, -1


@compiled
def momentum(local: Local, radial: Array, angular: Array, geometry: Array, field: Array, reynolds: float) -> Array:
    """The momentum residual on the velocity functions, laid out like the field."""
    out, lines = np.zeros(field.shape), np.zeros((2, len(local) * (field.shape[2] + 1)))
    jets, work = np.empty((6, geometry.shape[2])), np.empty((6, BLOCK))
    for ring in range(uint64(len(geometry))):
        g = geometry[ring]
        _evaluate(local, radial[ring], angular, field, ring, lines, jets)
        for start in range(0, g.shape[1], BLOCK):
            first, count = uint64(start), uint64(min(BLOCK, g.shape[1] - start))
            for i in range(count):
                frame = read_frame(g, first + i)
                flux = flux_of(push(frame, read_jet(jets, first + i)), reynolds)
                work[0, i], work[1, i], work[2, i], work[3, i], work[4, i], work[5, i] = pull(frame, flux)
            store(work, first, count, jets)
        _test(local, radial[ring], angular, jets, ring, lines, out)
    return out


@compiled
def angular_jacobian(
    local: Local, radial: Array, angular: Array, geometry: Array, field: Array, reynolds: float, products: Array
) -> Array:
    """The Jacobian integrated round the rings.

    `products` (5, 5, n, n, n) are those of the test's and the trial's angular functions, by their two derivatives,
    their two columns and the point. The result's axes are the ring, the trial's column less the test's plus n - 1,
    the test's and the trial's order in t, and (radial point, the test's column).
    """
    n, line = uint64(len(local)), uint64(len(local) * field.shape[2])
    out = np.zeros((len(geometry), 2 * len(local) - 1, 3, 3, len(local) * field.shape[2]))
    lines, jets = np.zeros((2, len(local) * (field.shape[2] + 1))), np.empty((6, geometry.shape[2]))
    flux, work = np.empty((5, geometry.shape[2])), np.empty((5, BLOCK))
    for ring in range(uint64(len(geometry))):
        g = geometry[ring]
        _evaluate(local, radial[ring], angular, field, ring, lines, jets)
        for b in range(products.shape[1]):
            trial = read_jet(CURLS, b)
            for start in range(0, g.shape[1], BLOCK):
                first, count = uint64(start), uint64(min(BLOCK, g.shape[1] - start))
                for i in range(count):
                    frame = read_frame(g, first + i)
                    f = pull(frame, flux_slope(push(frame, read_jet(jets, first + i)), push(frame, trial), reynolds))
                    work[0, i], work[1, i], work[2, i], work[3, i], work[4, i] = f[0], -f[3], f[2], f[1] - f[5], -f[4]
                store(work, first, count, flux)
            for a in range(len(products)):
                for j in range(uint64(products.shape[2])):
                    for k in range(uint64(products.shape[3])):
                        target = out[ring, k + n - j - uint64(1), BY_T[a], BY_T[b]]
                        for i in range(line - j):
                            total = target[i + j]
                            for point in range(n):
                                total += products[a, b, j, k, point] * flux[a, point * line + i]
                            target[i + j] = total
    return out


@inlined
def _evaluate(local: Local, radial: Array, angular: Array, field: Array, ring: int, lines: Array, jets: Array) -> None:
    """Fill `jets` (6, points) with each component's value and its derivatives by t and s."""
    n, points, width = uint64(len(local)), uint64(radial.shape[2]), uint64(field.shape[2])
    for row in range(len(jets)):
        c, by_t, by_s = row // 3, row % 3 % 2, row % 3 // 2
        for point in range(uint64(0) if by_s else points):  # the derivative by s takes the value's line
            for i in range(width):
                total = 0.0
                for r in range(n):
                    total += radial[c, by_t, point, r] * field[c, ring + r, i]
                lines[by_t, point * width + i] = total
        for point in range(points):
            for i in range(n * width):
                total = 0.0
                for j in range(n):
                    total += angular[c, by_s, point, j] * lines[by_t, i + j]
                jets[row, point * n * width + i] = total


@inlined
def _test(local: Local, radial: Array, angular: Array, flux: Array, ring: int, lines: Array, out: Array) -> None:
    """Add the transpose of `_evaluate`, applied to a flux, to `out`."""
    n, functions, width = uint64(len(local)), uint64(radial.shape[3]), uint64(out.shape[2])
    for row in range(len(flux)):
        c, by_t, by_s = row // 3, row % 3 % 2, row % 3 // 2
        for i in range(uint64(lines.shape[1])):
            lines[0, i] = 0
        for j in range(functions):
            for i in range(n * width):
                total = lines[0, i + j]
                for point in range(n):
                    total += angular[c, by_s, point, j] * flux[row, point * n * width + i]
                lines[0, i + j] = total
        for r in range(functions):
            for i in range(width):
                total = out[c, ring + r, i]
                for point in range(n):
                    total += radial[c, by_t, point, r] * lines[0, point * width + i]
                out[c, ring + r, i] = total
