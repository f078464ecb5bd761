"""The affine terms of a family whose mesh does not move: one for each form, and one for the drag of a shallow gap."""

from functools import partial

import numpy as np

from runner.fem.moving import kernels
from runner.fem.moving.integrand import MovingFluxes, MovingIntegrand
from runner.fem.moving.tabulation import MovingTabulation
from runner.fem.parametrization import Conditions
from runner.fem.reducible import Expansion, Terms
from runner.fem.triangles.kernels import HOOP, JUMP, MEAN, NORMAL, SHEAR, VOLUME
from runner.runtime.arrays import Array, Indices

BLOCK = 1024  # points whose jets and terms are evaluated together
TRACES = [NORMAL, MEAN, JUMP, SHEAR]  # a facet's jet: the carrying and the tested velocity come first
CARRIED = np.einsum("lm,ij->imjl", np.eye(2), np.eye(2)).reshape(2, 4, 2)  # u[i] times dw[l]/dx[i] times v[l]


def expand(table: MovingTabulation) -> Expansion:
    family = table.family
    if family.mesh.amplitudes:
        raise ValueError("a mesh that moves has no affine terms")
    points = np.flatnonzero(table.weights)
    blocks = [
        partial(terms, table, part[start : start + BLOCK])
        for terms, part in zip((_in_cells, _on_facets), np.split(points, [table.in_cells]))
        for start in range(0, len(part), BLOCK)
    ]
    powers = np.eye(2, family.controls, -1, dtype=int)  # of 1, and of the drag
    return Expansion(viscous=powers, coupling=powers[:1], convection=powers[:1], blocks=blocks)


def _physical(
    table: MovingTabulation, points: Indices, velocities: Array
) -> tuple[MovingIntegrand, MovingFluxes, Array, Array]:
    """The integrand, its geometry, and the fields' values (points, 6, count) and traces (facets, 4, count)."""
    integrand = table.integrand(points, table.weights[points])
    placed = integrand.at(Conditions(0.0, np.zeros(len(integrand.given)), np.zeros(integrand.controls)))
    fields = table.jets(points, velocities, np.float64).T.copy()
    values, _, traces = zip(*(kernels.facet_traces(placed.frames, integrand.sides, placed.facets, f) for f in fields))
    return integrand, placed, np.array(values).T, np.concatenate(traces, axis=-1)[TRACES].swapaxes(0, 1)


def _in_cells(table: MovingTabulation, points: Indices, velocities: Array, pressures: Array) -> Terms:
    (integrand, placed, values, _), (cells, places) = _physical(table, points, velocities), table.places(points)
    (viscous, inertia), hoop, ones = integrand.factors, placed.frames[HOOP], np.ones(len(points))
    basis = table.forms.element.pressures[places]
    return Terms(
        weights=integrand.weights * placed.frames[VOLUME],
        jets=values,
        pressures=np.einsum("nf,nfk->nk", basis, pressures.reshape(-1, basis.shape[1], pressures.shape[1])[cells]),
        viscous=[
            viscous * np.column_stack([0 * ones, hoop**2, ones, ones, ones, ones])[..., None] * np.eye(6),
            np.multiply.outer(ones, np.diag([1.0, 1, 0, 0, 0, 0])),
        ],
        loads=(),
        coupling=[-np.column_stack([0 * ones, hoop, ones, 0 * ones, 0 * ones, ones])],
        convection=[np.multiply.outer(ones, inertia * np.pad(CARRIED, ((0, 0), (2, 0), (0, 0))))],
    )


def _on_facets(table: MovingTabulation, points: Indices, velocities: Array, pressures: Array) -> Terms:
    """A lift function's jump is that from its own datum."""
    integrand, placed, _, traces = _physical(table, points, velocities)
    (viscous, inertia), (data, given, _), count = integrand.factors, integrand.given.shape, len(points)
    normal, mean, jump, shear = range(4)
    traces[:given, jump, :data] -= integrand.given[..., 0].T
    tensor, loads, carried = np.zeros((count, 4, 4)), np.zeros((count, 4, data)), np.zeros((count, 2, 4, 2))
    tensor[:, jump, jump] = viscous * placed.facets[kernels.PENALTY]
    tensor[:, jump, shear] = tensor[:, shear, jump] = -viscous
    loads[:given, normal] = -integrand.given[..., 1].T
    carried[:, normal, jump, mean] = -inertia * (placed.facets[kernels.SHARE] > 0)
    none = np.zeros((count, pressures.shape[1]))
    return Terms(placed.facets[kernels.AREA], traces, none, [tensor], [loads], coupling=(), convection=[carried])
