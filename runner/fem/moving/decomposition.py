"""From many problems of a range to their `Family`: a POD of their outlines and of their boundary data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from runner.fem.moving.family import DATA_DEGREE, BoundaryData, Family
from runner.fem.moving.mesh import MovingMesh, area_shares, folds
from runner.fem.moving.motion import Motion
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.element import element
from runner.fem.triangles.forms import Forms
from runner.fem.triangles.scales import Scales
from runner.linalg.polynomials import fit_polynomial
from runner.runtime.arrays import Array

SHAPE_TOLERANCE = 1e-7  # of the region's width: far below what any mesh resolves, and above the curves' own round-off
DATA_TOLERANCE = 1e-6  # relative to each problem's data: a developed profile is itself found to about that
WATCHED = 200  # places at which a query looks for folds
EVERY = 32  # such point of a segment's polygon is kept


class Survey(NamedTuple):
    """The `boundaries` of problems with these `variables`, of which the last are `factors`. The first is the mesh's."""

    boundaries: Sequence[BoundaryConditions]
    variables: Array
    factors: int


class Misses(NamedTuple):
    """How far a family may be from a true problem: over the region's width, and relative to the typical data."""

    shape: float
    data: float


def decompose(survey: Survey, motion: Motion, scales: Scales) -> tuple[Family, Misses]:
    """The problems on which the mesh folds tell where it does, and nothing else."""
    reference, first = motion.mesh, survey.boundaries[0]
    shifts, rows, aspects, kept = [], [], np.zeros(len(reference.facets)), []
    for boundary in survey.boundaries:
        mesh = motion.moved(boundary.outline)
        shifts.append((mesh.edges.nodes - reference.edges.nodes).ravel() / first.outline.width)
        kept.append(not folds(mesh, reference))
        if kept[-1]:
            forms = Forms(mesh, boundary, element(DATA_DEGREE))
            rows.append(_data(forms))
            aspects = np.maximum(aspects, (forms.penalties * forms.speeds).max(axis=1) * (forms.shares > 0))

    amplitudes, modes = _compressed(np.array(shifts), SHAPE_TOLERANCE)
    moving = _moving_mesh(first, motion, first.outline.width * modes.reshape(-1, *reference.edges.nodes.shape))
    options = {"factors": survey.factors}
    shape, shape_miss = fit_polynomial(survey.variables, amplitudes, tolerance=SHAPE_TOLERANCE, **options)
    fluxes, tangential, pressures = map(np.array, zip(*rows))
    coefficients, data = _data_terms(fluxes, tangential, pressures, reference.edges.lengths, scales.speed)
    sums, data_miss = fit_polynomial(survey.variables[kept], coefficients, tolerance=DATA_TOLERANCE, **options)
    family = Family(
        mesh=moving,
        data=data,
        amplitudes=shape,
        coefficients=sums,
        aspects=aspects / (DATA_DEGREE * (DATA_DEGREE - 1)),
        speed=scales.speed,
        length=scales.length,
        watched=_watched(moving.tangents(), amplitudes),
        axes=survey.variables.shape[1] - survey.factors,
    )
    return family, Misses(shape_miss, data_miss)


def _data(forms: Forms) -> tuple[Array, Array, Array]:
    """The pressures are those above the first open edge's, which is smooth where the least of them is not."""
    is_open, pressures = forms.conditions.open[forms.mesh.edges.segments], forms.given_pressures[:, 0]
    return forms.given_fluxes, forms.given_tangential, (pressures - pressures[is_open.argmax()]) * is_open


def _compressed(rows: Array, tolerance: float) -> tuple[Array, Array]:
    """The fewest coefficients (n, k) and modes (k, columns), of unit peak, that give every entry to the tolerance."""
    _, _, modes = np.linalg.svd(rows, full_matrices=False)
    left, count = rows.copy(), 0
    while abs(left).max() > tolerance and count < len(modes):
        left -= np.outer(left @ modes[count], modes[count])
        count += 1
    peaks = modes[np.arange(count), abs(modes[:count]).argmax(axis=1)]
    return rows @ modes[:count].T * peaks, modes[:count] / peaks[:, None]


def _moving_mesh(boundary: BoundaryConditions, motion: Motion, changes: Array) -> MovingMesh:
    mesh, outline = motion.mesh, boundary.outline
    return MovingMesh(
        names=tuple(outline.names),
        loops=outline.loops,
        kinds=np.asarray(boundary.kinds, int),
        polygons=outline.polygons[:, ::EVERY].copy(),
        axisymmetric=boundary.problem.axisymmetric,
        shallow=boundary.problem.shallow,
        segments=mesh.edges.segments,
        nodes=np.concatenate([mesh.edges.nodes[None], changes]),
        vertices=np.concatenate([mesh.vertices[None], motion.follow(changes[:, :, 0])]),
        cells=mesh.cells,
    )


def _data_terms(
    fluxes: Array, tangential: Array, pressures: Array, lengths: Array, speed: float
) -> tuple[Array, BoundaryData]:
    """Coefficients (n, data) of about unit size, and their data. Each part is weighed by its own typical size."""
    per_flux = lengths[:, None] * (abs(fluxes / lengths[:, None]).max() or 1.0)
    units = per_flux, max(speed, abs(tangential).max()), abs(pressures).max() or 1.0
    parts = [(part / unit).reshape(len(part), -1) for part, unit in zip((fluxes, tangential, pressures), units)]
    sizes = np.maximum(abs(np.hstack(parts)).max(axis=1, keepdims=True), DATA_TOLERANCE)
    coefficients, modes = _compressed(np.hstack(parts) / sizes, DATA_TOLERANCE)
    split = np.split(modes, np.cumsum([part.shape[1] for part in parts[:2]]), axis=1)
    terms = zip(split, units, (fluxes, tangential, pressures))
    return coefficients * sizes, BoundaryData(*(unit * m.reshape(-1, *like.shape[1:]) for m, unit, like in terms))


def _watched(tangents: Array, amplitudes: Array) -> Array:
    """The places that rank highest, for some problem, by the share of their area that they lose."""
    ranks = np.full(tangents.shape[1], tangents.shape[1])
    for row in amplitudes:
        _, order = np.unique(area_shares(tangents, row).round(9), return_index=True)  # a straight cell counts once
        ranks[order] = np.minimum(ranks[order], np.arange(len(order)))
    return tangents[:, np.argsort(ranks, kind="stable")[:WATCHED]].copy()
