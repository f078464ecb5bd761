"""Which settings play no part in a run."""

from collections.abc import Mapping

from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config.kinds import kind_of
from runner.config.schema import AIRFOIL, POINT_KEYS

HELD = *POINT_KEYS, "at", "viscosity", "chord", "model", "mlflow.experiment"
# The keys of the tasks that need no case.
READS = {
    "predict": (*POINT_KEYS, "at", "airfoil", "model", "queries", "viscosity", "chord", "extrapolate", "estimate"),
    "optimize": (*HELD, "queries", "optimize"),
    "calibrate": (*HELD, "measurements", "calibrate"),
    "uncertainty": (*HELD, "vary", "uncertainty"),
    "explorer": ("model",),
    "report": ("report.filter",),
    "cache": ("cache",),
    "ui": ("mlflow.port",),
}


def idle_keys(settings: Mapping[str, str]) -> set[str]:
    """The keys that change nothing, of settings as they are logged: dotted, as text, and choices by their group."""
    kind = kind_of(settings.get("case", AIRFOIL))
    read = tuple(f"{key}." for key in ("task", "output_dir", *{**READS, **kind.reads}[settings["task"]]))
    sampling, combined = settings.get("train.sampling"), settings.get("solver") == "combined"
    family = FAMILIES[settings.get("shape", "none")]
    affine = settings.get("operators") not in ("quadrature", "auto")
    applies = {
        "airfoil": not family.own_outline,
        "shape.weights": bool(family.lists),
        "shape.spread": bool(family.lists),
        "mesh.tolerance": kind.always_adapts or settings.get("mesh") == "auto",
        "operators.points": not affine,
        "train.points": sampling in ("gauss", "uniform"),
        "train.snapshots": sampling in ("chebyshev", "sobol"),
        "train.tolerance": sampling == "greedy",
        "train.max_snapshots": sampling in ("greedy", "auto"),
        "test.points": settings.get("test.points") != "None",
        "test.samples": settings.get("test.points") == "None",
        "pod.tolerance": settings.get("M") == "None",
        "supremizers": not combined,
        "solver.construction": combined,
        "solver.rho": combined and settings.get("solver.construction") == "joint",
    }
    return {key for key in settings if not (f"{key}.".startswith(read) and applies.get(key, True))}


def given_in_vain(given: set[str], settings: Mapping[str, str]) -> set[str]:
    """Those of the given keys that change nothing. To name the default case is no mistake."""
    return (given & idle_keys(settings)) - ({"case"} if settings["case"] == AIRFOIL else set())
