"""O-grids from the body to the outer circle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from runner.cases.airfoil import conformal
from runner.cases.airfoil.domains import Domain
from runner.cases.airfoil.outlines.outline import Outline
from runner.cases.airfoil.rotation import PAPER_PROFILE
from runner.errors import InputError
from runner.runtime.arrays import Array
from runner.splines.basis import TensorBasis, gauss_rule, in_each_element
from runner.splines.construction import greville_points, tensor_basis
from runner.splines.grid import Grid, determinant

FOURIER_MODES = 4096  # of the conformal map, at least: a sharp trailing edge makes them decay slowly


@dataclass(frozen=True)
class MeshSpec:
    """`around` by `layers` elements. The last layer is `grading` times the first, in the method's own radius."""

    method: str
    around: int
    layers: int
    grading: float


def build_grid(outline: Outline, spec: MeshSpec, degree: int, domain: Domain) -> Grid:
    """A spline grid of the given degree whose Jacobian has been checked."""
    if np.hypot(*outline.boundary.T).max() >= PAPER_PROFILE[0]:
        raise InputError(
            f"{outline.name} reaches more than a chord from its mid-chord, so it would not turn rigidly. "
            "Check that x is the first column."
        )
    layers, grading = round(spec.layers * domain.layer_factor), spec.grading * domain.grading_factor
    basis = tensor_basis("spline", (degree, degree), (layers, spec.around))
    t, s = greville_points(basis)
    rate = np.log(grading) * layers / (layers - 1)
    outward = np.expm1(rate * t / layers) / np.expm1(rate) if rate else t / layers
    complex_nodes = METHODS[spec.method](outline.boundary, outward, s / spec.around, domain)
    nodes = np.stack([complex_nodes.real, complex_nodes.imag], axis=-1)
    for net in _nets(Grid(basis, interpolating_net(basis, nodes)), nodes):
        if not folds(grid := Grid(basis, net)).any():
            return grid
    remedy = "mesh=standard" if spec.method == "blend" else "mesh=fine, or check the outline for kinks"
    x, y = nodes[0, np.argmax(folds(grid).sum(axis=0))]
    raise InputError(f"The grid round {outline.name} folds near x={x + 0.5:.3f}, y={y:.3f}. Use {remedy}.")


def interpolating_net(basis: TensorBasis, nodes: Array) -> Array:
    """The control points of the spline that passes through nodes (radial, angular, 2) at the Greville points."""
    t, s = greville_points(basis)
    return np.tensordot(np.linalg.inv(basis.radial.matrix(t)), np.linalg.solve(basis.angular.matrix(s), nodes), 1)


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


def _conformal(boundary: Array, outward: Array, turns: Array, domain: Domain) -> Array:
    """Images of circles and rays, graded in the logarithm of the radius and bent to meet the outer circle."""
    count = 2 * len(turns) * -(-FOURIER_MODES // len(turns))  # holds every Greville angle
    coefficients = conformal.fourier_coefficients(boundary, count)
    radii = (domain.radius / abs(coefficients[1])) ** outward
    rays = domain.rays(turns, radii * abs(coefficients[1]), np.angle(coefficients[1]) / (2 * np.pi))
    circles = zip(rays, conformal.rings(coefficients, radii))
    nodes = np.array([np.interp(at, np.arange(count) / count, circle, period=1) for at, circle in circles])
    share = ((radii - 1) / (radii[-1] - 1)) ** 3
    return nodes + share[:, None] * (domain.radius * np.exp(2j * np.pi * domain.outer_rays(turns)) - nodes[-1])


def _blend(boundary: Array, outward: Array, turns: Array, domain: Domain) -> Array:
    """The paper's grid: straight lines from cosine-spaced points on the body to the outer circle."""
    vertices = np.r_[boundary, boundary[:1]] @ np.array([1, 1j])
    nose = int(np.argmin(vertices.real))
    travelled = np.r_[0, np.cumsum(abs(np.diff(vertices.real)))]
    share = np.interp(travelled, [0, travelled[nose], travelled[-1]], [0, 1, 2])
    angles = np.where(share <= 1, 1, -1) * np.arccos(1 - 2 * np.minimum(share, 2 - share))
    body = np.interp(turns, np.r_[angles[:-1] / (2 * np.pi) % 1, 1], vertices)
    return body + outward[:, None] * (domain.radius * np.exp(2j * np.pi * turns) - body)


METHODS: dict[str, Callable[[Array, Array, Array, Domain], Array]] = {"conformal": _conformal, "blend": _blend}
