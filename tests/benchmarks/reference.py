"""Reference forces from NGSolve 6.2.2608, with Taylor-Hood elements. The benchmark reference-forces makes them again.

A row is the body, alpha, the Reynolds number and (cd, cl, cm).
"""

import numpy as np

REFERENCE = [  # in the paper's domain
    ("naca0015", 0, 6, (2.39188, 0, 0)),
    ("naca0015", 10, 60, (0.62051, 0.46090, -0.01147)),
    ("naca0015", 20, 60, (0.72760, 0.76186, -0.03068)),
    ("naca0015", 35, 120, (0.74406, 0.74712, -0.07142)),
    ("naca2412", 8, 72, (0.53467, 0.44060, -0.02210)),
    ("circle", 0, 20, (2.17879, 0, 0)),
]
STEEP = "naca0015", 5, 1000, (0.13523, 0.17465, 0.01770)
CORNER = "naca0015", 35, 6, (2.93329, 1.25387, -0.30434)  # where the default study's mesh error is greatest
FREE_AIR = [
    ("circle", 0, 20, (1.99984, 0, 0)),
    ("circle", 0, 40, (1.49780, 0, 0)),
    ("naca0015", 10, 6, (2.30305, 0.46929, -0.07961)),
    ("naca0015", 10, 120, (0.42474, 0.44750, -0.00212)),
    ("naca0015", 35, 120, (0.71401, 0.71673, -0.06902)),
    ("naca4412", 6, 300, (0.24624, 0.38129, -0.03062)),
]
ACCURACY = 2e-3


def force_error(solve, give_up=np.inf):
    """The worst relative error of cd or cl of NACA 0015 from `solve(alpha, reynolds)`. A zero cl counts against cd."""
    worst = 0.0
    for _, alpha, reynolds, (cd, cl, _) in reversed(REFERENCE[:4]):  # the hardest first
        worst = max(worst, *abs(np.subtract(solve(alpha, reynolds)[:2], (cd, cl))) / (cd, cl or cd))
        if worst > give_up:
            break
    return float(worst)
