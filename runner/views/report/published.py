"""The figures of Fonn, van Brummelen, Kvamsdal and Rasheed, "Fast divergence-conforming reduced basis methods for
steady Navier-Stokes flow", from the authors' manuscript repository (TheBB/latex-fast-divconforming-rbm).

Their errors are Gauss-weighted means over the training points, so they stand under our `train_` names.
"""

from collections.abc import Mapping

from runner.views.report.settings import FORMERLY, effective

SIZES = 10, 20, 30, 40, 50
CONVENTIONS = FORMERLY | {
    "airfoil": "naca0015",
    "mesh": "paper",
    "mesh.around": "120",
    "mesh.layers": "40",
    "discretization.degree": "2",
    "parameters.alpha": "[-35, 35]",
    "parameters.u_inf": "[1, 20]",
    "viscosity": f"{1 / 6:.12g}",
    "pod.weights": "quadrature",
    "train.sampling": "gauss",
    "train.points": "15",
}
MAPPINGS = {"conforming": "piola", "taylor_hood": "canonical"}

# By discretization and solver, then by metric, for each of SIZES.
RESULTS: dict[tuple[str, str], dict[str, tuple[float, ...]]] = {
    ("taylor_hood", "coupled"): {
        "velocity_error_expected": (0.0547, 0.0107, 0.00317, 0.00114, 0.000428),
        "pressure_error_expected": (0.0032, 0.00048, 0.000122, 3.85e-05, 1.26e-05),
        "train_velocity_error_mean": (0.112, 0.0323, 0.0115, 0.0043, 0.00178),
        "train_pressure_error_mean": (0.146, 0.0388, 0.0151, 0.00482, 0.00192),
        "lbb_min": (0.393, 0.254, 0.315, 0.267, 0.275),
        "principal_angle_min_deg": (82.2, 75.4, 65.7, 62.7, 59.4),
    },
    ("conforming", "coupled"): {
        "velocity_error_expected": (0.0523, 0.0105, 0.00303, 0.00113, 0.000422),
        "pressure_error_expected": (0.00342, 0.0006, 0.000175, 5.42e-05, 2.05e-05),
        "train_velocity_error_mean": (0.11, 0.0318, 0.0113, 0.00433, 0.00169),
        "train_pressure_error_mean": (0.159, 0.0666, 0.0228, 0.00875, 0.00352),
        "lbb_min": (0.411, 0.337, 0.313, 0.29, 0.272),
        "principal_angle_min_deg": (89.9, 88.9, 88.3, 86.9, 85.7),
    },
    ("conforming", "combined"): {
        "velocity_error_expected": (0.0523, 0.0105, 0.00303, 0.00113, 0.000422),
        "train_velocity_error_mean": (0.11, 0.0318, 0.0113, 0.00433, 0.00169),
        "train_pressure_error_mean": (0.177, 0.0583, 0.0256, 0.0109, 0.0038),
    },
    ("taylor_hood", "unstabilized"): {
        "velocity_error_expected": (0.0551, 0.0108, 0.00319, 0.00114, 0.000429),
        "pressure_error_expected": (0.00316, 0.000474, 0.000119, 3.67e-05, 1.12e-05),
        "train_velocity_error_mean": (0.346, 0.33, 0.315, 0.312, 0.311),
        "train_pressure_error_mean": (78.8, 419, 3.09e03, 1.7e04, 5.65e04),
        "lbb_min": (8.06e-06, 5.68e-06, 1.03e-06, 2.65e-08, 1.77e-09),
    },
    ("conforming", "unstabilized"): {
        "lbb_min": (2.68e-18, 4.05e-18, 1.96e-19, 1.69e-18, 3.17e-18),
    },
}
RESULTS["conforming", "block"] = RESULTS["conforming", "coupled"]

# Eigenvalues over the first, at these mode numbers.
SPECTRUM_MODES = 1, 10, 20, 30, 40, 50, 60, 80, 100
SPECTRA = {
    "taylor_hood": {
        "velocity": (1, 0.0039, 9.93e-05, 5.98e-06, 7.78e-07, 9.59e-08, 1.4e-08, 4.01e-10, 1.64e-11),
        "pressure": (1, 8.81e-05, 6.21e-07, 1.99e-08, 2.38e-09, 1.76e-10, 2.84e-11, 6.56e-13, 3.02e-14),
        "supremizer": (1, 2.53e-05, 2.23e-07, 8.47e-09, 9.54e-10, 7.12e-11, 1.17e-11, 2.63e-13, 9.55e-15),
    },
    "conforming": {
        "velocity": (1, 0.00402, 9.03e-05, 6.13e-06, 7.12e-07, 9.3e-08, 1.32e-08, 5.2e-10, 2.01e-11),
        "pressure": (1, 6.48e-05, 7.85e-07, 3.35e-08, 4.08e-09, 3.73e-10, 5.27e-11, 1.87e-12, 7.12e-14),
        "supremizer": (1, 2.76e-05, 3.74e-07, 1.67e-08, 1.95e-09, 1.64e-10, 2.52e-11, 8.6e-13, 3.04e-14),
    },
}


def comparable(logged: Mapping[str, str]) -> bool:
    """Whether a run's logged settings are those of the paper. How forces are computed is no part of its figures."""
    settings = effective(logged)
    same = all(settings.get(key) == value for key, value in CONVENTIONS.items() if key != "forces")
    shared_basis = settings.get("solver.construction", "shared") == "shared"
    return same and shared_basis and settings["mapping"] == MAPPINGS[settings["discretization"]]


def value(settings: Mapping[str, str], metric: str) -> float | None:
    """The published value for a run, if there is one."""
    if not comparable(settings):
        return None
    values = RESULTS.get((settings["discretization"], settings["solver"]), {}).get(metric, ())
    return dict(zip(map(str, SIZES), values)).get(settings.get("M", ""))
