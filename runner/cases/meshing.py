"""O-grids from the body to the outer circle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from runner.cases import conformal
from runner.cases.outlines.outline import Outline
from runner.cases.rotation import RADIUS, Rotation
from runner.errors import InputError
from runner.runtime.arrays import Array
from runner.splines.basis import gauss_rule, in_each_element
from runner.splines.construction import greville_points, tensor_basis
from runner.splines.grid import Grid, determinant


@dataclass(frozen=True)
class MeshSpec:
    """`around` by `layers` elements. The last layer is `grading` times the first, in the method's own radius."""

    method: str
    around: int
    layers: int
    grading: float


def build_grid(outline: Outline, spec: MeshSpec, degree: int) -> Grid:
    """A spline grid of the given degree whose Jacobian has been checked."""
    if np.hypot(*outline.boundary.T).max() >= Rotation().inner:
        raise InputError(
            f"{outline.name} reaches more than a chord from its mid-chord, so it would not turn rigidly. "
            "Check that x is the first column."
        )
    basis = tensor_basis("spline", (degree, degree), (spec.layers, spec.around))
    t, s = greville_points(basis)
    rate = np.log(spec.grading) * spec.layers / (spec.layers - 1)
    outward = np.expm1(rate * t / spec.layers) / np.expm1(rate) if rate else t / spec.layers
    complex_nodes = METHODS[spec.method](outline.boundary, outward, s / spec.around)
    nodes = np.stack([complex_nodes.real, complex_nodes.imag], axis=-1)
    fitted = np.linalg.solve(basis.angular.matrix(s), nodes)
    fitted = np.tensordot(np.linalg.inv(basis.radial.matrix(t)), fitted, 1)
    for net in _nets(Grid(basis, fitted), nodes):
        if not folds(grid := Grid(basis, net)).any():
            return grid
    remedy = "mesh=standard" if spec.method == "blend" else "mesh=fine, or check the outline for kinks"
    x, y = nodes[0, np.argmax(folds(grid).sum(axis=0))]
    raise InputError(f"The grid round {outline.name} folds near x={x + 0.5:.3f}, y={y:.3f}. Use {remedy}.")


def folds(grid: Grid) -> Array:
    """Which elements (layers, around) have a determinant that is not positive.

    The points are those of the solver's quadrature and of a finer rule. All are interior, because the map is
    meant to be singular at a sharp trailing edge.
    """
    degree = grid.basis.radial.degree
    local = np.r_[gauss_rule(degree + 1)[0], gauss_rule(degree + 2)[0]]
    t, s = (in_each_element(count, local) for count in grid.shape)
    bad = ~(determinant({"t": grid.lattice(t, s, 1, 0), "s": grid.lattice(t, s, 0, 1)}) > 0)
    return np.asarray(bad.reshape(grid.shape[0], len(local), grid.shape[1], len(local)).any(axis=(1, 3)))


def _nets(fitted: Grid, nodes: Array) -> Iterator[Array]:
    """The interpolating net, then nets that are ever nearer the nodes themselves where it folds.

    Nodes used as control points round a corner without overshoot, but are only second-order accurate.
    """
    yield fitted.net
    around, degree = fitted.shape[1], fitted.basis.angular.degree
    gap = abs(np.arange(around)[:, None] - degree / 2 - np.flatnonzero(folds(fitted).any(axis=0)))
    gap = np.minimum(gap, around - gap).min(axis=1)
    inward = np.clip(2 - 4 * np.linspace(0, 1, len(nodes)), 0, 1)  # leaves the outer circle alone
    for reach in (2, 4, 8, around):
        share = inward[:, None] * np.clip(2 - gap / reach, 0, 1)
        yield fitted.net + share[..., None] * (nodes - fitted.net)


def _conformal(boundary: Array, outward: Array, turns: Array) -> Array:
    """Images of circles and rays, graded in the logarithm of the radius and bent to meet the outer circle."""
    count = 2 * len(turns) * -(-4096 // len(turns))  # holds every Greville angle
    coefficients = conformal.fourier_coefficients(boundary, count)
    radii = (RADIUS / abs(coefficients[1])) ** outward
    nodes = conformal.rings(coefficients, radii)[:, np.rint(turns * count).astype(int)]
    share = ((radii - 1) / (radii[-1] - 1)) ** 3
    return nodes + share[:, None] * (RADIUS * np.exp(2j * np.pi * turns) - nodes[-1])


def _blend(boundary: Array, outward: Array, turns: Array) -> Array:
    """The paper's grid: straight lines from cosine-spaced points on the body to the outer circle."""
    vertices = np.r_[boundary, boundary[:1]] @ np.array([1, 1j])
    nose = int(np.argmin(vertices.real))
    travelled = np.r_[0, np.cumsum(abs(np.diff(vertices.real)))]
    share = np.interp(travelled, [0, travelled[nose], travelled[-1]], [0, 1, 2])
    angles = np.where(share <= 1, 1, -1) * np.arccos(1 - 2 * np.minimum(share, 2 - share))
    body = np.interp(turns, np.r_[angles[:-1] / (2 * np.pi) % 1, 1], vertices)
    return body + outward[:, None] * (RADIUS * np.exp(2j * np.pi * turns) - body)


METHODS: dict[str, Callable[[Array, Array, Array], Array]] = {"conformal": _conformal, "blend": _blend}
