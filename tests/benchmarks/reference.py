"""Reference forces on NACA 0015.

They come from NGSolve 6.2.2608 with Taylor-Hood elements of order 4 and about 100,000 unknowns, and differ by
at most 1.2e-4 from a coarser run of order 3.
"""

import numpy as np

FORCES = {  # (alpha, Reynolds number): (cd, cl)
    (0.0, 6.0): (2.391874, 0.0),
    (10.0, 60.0): (0.620512, 0.460901),
    (20.0, 60.0): (0.727600, 0.761857),
    (35.0, 120.0): (0.744060, 0.747115),
}
ACCURACY = 2e-3


def force_error(solve, give_up=np.inf):
    """The worst relative error of cd or cl from `solve(alpha, reynolds)`. A zero cl is measured against cd."""
    worst = 0.0
    for point, (cd, cl) in reversed(FORCES.items()):  # the hardest first
        worst = max(worst, *abs(np.subtract(solve(*point)[:2], (cd, cl))) / (cd, cl or cd))
        if worst > give_up:
            break
    return float(worst)
