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
CORNER = "naca0015", 35, 6, (2.93329, 1.25387, -0.30434)  # where mesh=standard is worst in the default range
FREE_AIR = [
    ("circle", 0, 20, (1.99984, 0, 0)),
    ("circle", 0, 40, (1.49780, 0, 0)),
    ("naca0015", 10, 6, (2.30305, 0.46929, -0.07961)),
    ("naca0015", 10, 120, (0.42474, 0.44750, -0.00212)),
    ("naca0015", 35, 120, (0.71401, 0.71673, -0.06902)),
    ("naca4412", 6, 300, (0.24624, 0.38129, -0.03062)),
]
# Drawn by lot. Neither the mesh estimate's factors nor the default mesh were chosen on them: keep it so.
UNSEEN = [
    ("naca4511", 25, 59, (0.80238, 1.00701, -0.07936)),
    ("naca5310", -13, 24, (1.02822, -0.55678, 0.02527)),
    ("naca5515", 0, 186, (0.31622, 0.02765, -0.03365)),
    ("naca4510", -12, 342, (0.2641, -0.41438, -0.02905)),
    ("naca6424", -15, 9, (2.05102, -0.51976, 0.11358)),
    ("naca4416", -5, 76, (0.5272, -0.19198, -0.01569)),
    ("naca6310", 29, 115, (0.68116, 0.97969, -0.0916)),
    ("naca2520", 29, 8, (2.39537, 1.06849, -0.19158)),
    ("naca6513", 9, 316, (0.26672, 0.51621, -0.04998)),
    ("naca3519", -9, 347, (0.26535, -0.24764, -0.03383)),
    ("naca1523", 24, 69, (0.76336, 0.69208, -0.02846)),
    ("naca4312", 16, 107, (0.51306, 0.76516, -0.03932)),
    ("naca6510", 24, 114, (0.60226, 0.99155, -0.08654)),
    ("naca5416", -1, 14, (1.40389, 0.01357, 0.00118)),
]
UNSEEN_FREE_AIR = [
    ("naca2512", 28, 30, (1.10376, 1.01141, -0.09284)),
    ("naca4416", -7, 53, (0.64039, -0.27625, -0.00714)),
    ("naca2313", 18, 25, (1.05847, 0.80203, -0.05788)),
    ("naca6417", -9, 44, (0.73177, -0.32669, -0.00448)),
    ("naca4413", 10, 13, (1.42611, 0.52551, -0.05121)),
    ("naca1416", 9, 393, (0.23637, 0.34483, 0.00835)),
    ("naca3418", 29, 45, (0.95614, 0.90848, -0.07347)),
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
