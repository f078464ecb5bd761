"""The reference forces of the tests, computed again by NGSolve on meshes of its own round the turned body."""

import numpy as np

from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.rotation import phi_of, turn
from tests.benchmarks.peers.ngsolve_flow import NGSolveFlow
from tests.benchmarks.peers.ngsolve_meshes import resolving
from tests.benchmarks.reference import CORNER, FREE_AIR, REFERENCE, STEEP, UNSEEN, UNSEEN_FREE_AIR
from tests.benchmarks.tables import table

ORDER, TOLERANCE = 4, 1e-4


def forces(body, alpha, reynolds, radius):
    """cd, cl and cm, and the number of unknowns."""
    boundary, phi = load_outline(body).boundary, float(phi_of(alpha))
    peer = NGSolveFlow(resolving(turn(boundary, phi), ORDER, radius, reynolds), ORDER)
    cd, cl = peer.solve(0.0, reynolds)
    return (cd, cl, peer.moment(turn(np.array([-0.25, 0.0]), phi))), peer.unknowns


def run(folder):
    rows, worst = [], 0.0
    for radius, references in (10, [*REFERENCE, STEEP, CORNER, *UNSEEN]), (1000, [*FREE_AIR, *UNSEEN_FREE_AIR]):
        for *case, stored in references:
            found, unknowns = forces(*case, radius)
            worst = max(worst, miss := np.linalg.norm(np.subtract(found, stored)) / np.linalg.norm(stored))
            rows.append([*case, radius, f"{unknowns:,}", *(f"{value:.6f}" for value in found), f"{miss:.1e}"])
    text = table(("Body", "alpha", "Re", "Radius", "Unknowns", "cd", "cl", "cm", "From the stored"), rows)
    if worst > TOLERANCE:
        raise AssertionError(f"The stored forces are off by more than {TOLERANCE:g}.\n{text}")
    return text
