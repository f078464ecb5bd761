"""The leading mode of a flow on triangles, in SI units and on a mesh that resolves it."""

from typing import NamedTuple

import numpy as np

from runner.fem.eigenvalues import leading_mode
from runner.fem.triangles.estimates import Solved
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.meshing import TooManyCells
from runner.fem.triangles.scales import Scales, flow_scales
from runner.fem.triangles.steady import SteadySolver
from runner.runtime.arrays import Array

TOLERANCE = 2e-3  # of the speed over the length: about one unit of the Reynolds number at a cylinder's onset
CLEAR = 0.05  # of the growth rate: an error below this is small enough too
MAX_REFINEMENTS = 3  # each costs two searches
DISTINCT = 3.0  # lengths within this factor share a search, whose shifts span several octaves


class Disturbance(NamedTuple):
    """It goes as exp((growth_rate + i frequency) t). The `error` is the growth rate's change between the degrees."""

    growth_rate: float
    frequency: float
    error: float


def leading_disturbance(solver: SteadySolver, low: Solved, high: Solved) -> Disturbance:
    """Of the disturbances that have the problem's own symmetry, and leave its boundary's data as they are."""
    found = {scales: _search(high, scales) for scales in time_scales(high.flow)}
    scales = max(found, key=lambda scales: found[scales][0].real)
    exponent, shape = found[scales]
    for remaining in range(MAX_REFINEMENTS, -1, -1):
        error = abs(exponent.real - _search(low, scales)[0].real)
        if not remaining or error <= max(TOLERANCE * scales.speed / scales.length, CLEAR * abs(exponent.real)):
            break
        flow = high.flow
        try:
            mesh = solver.resolving(flow.forms, flow.space.velocity(flow.space.embedding @ shape))
            low, high = solver.solve(mesh, flow)
        except TooManyCells:
            break
        exponent, shape = _search(high, scales)
    return Disturbance(exponent.real, exponent.imag, error)


def time_scales(flow: Flow) -> list[Scales]:
    """The flow's own, and those of bodies in it, which shed vortices at rates of their own."""
    outline, problem = flow.forms.conditions.outline, flow.forms.conditions.problem
    scales = flow_scales(flow)
    if not scales.speed:  # disturbances of a fluid at rest only diffuse
        scales = scales._replace(speed=problem.viscosity / (problem.density * scales.length))
    holes = [outline.polygons[outline.loops == loop] for loop in range(1, outline.loops.max() + 1)]
    lengths: list[float] = []
    for length in *sorted(float(np.ptp(hole, axis=(0, 1)).min()) for hole in holes), scales.length:
        if not lengths or not 1 / DISTINCT < length / lengths[-1] < DISTINCT:
            lengths.append(length)
    return [scales._replace(length=length) for length in lengths]


def _search(solved: Solved, scales: Scales) -> tuple[complex, Array]:
    setup = solved.equations.discretization.rescaled(scales)
    mode = leading_mode(setup.equations(setup.conditions), solved.unknowns)
    return complex(mode.growth_rate, mode.frequency) * scales.speed / scales.length, mode.velocity
