"""Reynolds numbers at which a real flow may not be the steady, laminar one."""

import numpy as np

from runner.cases.general.case import Case, Point
from runner.cases.general.geometry.loops import vertices
from runner.fem.triangles.problem import FlowProblem

PIPE_TRANSITION = 2000  # on the mean speed and the diameter
CHANNEL_TRANSITION = 1400  # on the mean speed and the gap between two plates
SHEDDING = 47  # on the diameter of a cylinder in an open stream; walls nearby only raise it


def laminar_doubts(
    case: Case, point: Point, problem: FlowProblem, *, reynolds: float, length: float, check: str | None
) -> list[str]:
    """Warnings. The Reynolds number is on this length, in metres.

    `check` is the setting that would look for the plane disturbances, which shed vortices, or None if that was done.
    """
    per_metre = reynolds / length
    reynolds = per_metre * problem.thickness if problem.shallow else reynolds
    limit = PIPE_TRANSITION if case.axisymmetric else CHANNEL_TRANSITION
    if reynolds > limit:
        basis = " on the depth" if problem.shallow else ""
        return [
            f"The Reynolds number{basis} is {reynolds:.0f}. Above about {limit} a real flow may be unsteady or "
            f"turbulent, and then this laminar solution does not describe it."
        ]
    if not check or problem.shallow or not any(boundary.type == "inlet" for boundary in case.boundaries.values()):
        return []
    # A hole's narrower side: a slender body along the stream sheds late.
    sides = {loop[0].name: np.ptp(vertices(loop), axis=0).min() for loop in case.loops(point)[1:]}
    name = max(sides, key=sides.__getitem__, default=None)
    if name is None or (reynolds := per_metre * sides[name] * case.units["length"].size) <= SHEDDING:
        return []
    return [
        f"The Reynolds number on the thickness of {name} is {reynolds:.0f}. Above about {SHEDDING} a body may shed "
        f"vortices, and then a real flow is not this steady one. {check} tells."
    ]
