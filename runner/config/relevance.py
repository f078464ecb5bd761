"""Which settings play no part in a run."""

from collections.abc import Mapping

from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config.schema import SHAPE_KEYS

BODY = "airfoil", "domain", "viscosity", "chord", "shape", "rotation.profile"
PROBLEM = *BODY, "discretization", "mapping", "mesh", "checks", "mlflow.experiment", "workers"
METHOD = "parameters", "rotation", "M", "sizes", "solver", "supremizers", "forces", "operators", "pod", "train", "test"
POINT = "alpha", "u_inf", "reynolds", *SHAPE_KEYS
READS = {
    "study": (*PROBLEM, *METHOD, "dask", "report.after_sweep"),
    "solve": (*PROBLEM, *POINT, "stability", *(f"parameters.{name}" for name in SHAPE_KEYS)),
    "predict": (*POINT, "airfoil", "model", "queries", "viscosity", "chord", "extrapolate", "estimate"),
    "optimize": (*POINT, "model", "queries", "viscosity", "chord", "optimize", "mlflow.experiment"),
    "explorer": ("model",),
    "report": ("report.filter",),
    "cache": ("cache",),
    "ui": ("mlflow.port",),
}


def idle_keys(settings: Mapping[str, str]) -> set[str]:
    """The keys that change nothing, of settings as they are logged: dotted, as text, and choices by their group."""
    read = tuple(f"{key}." for key in ("task", "output_dir", *READS[settings["task"]]))
    sampling, combined = settings.get("train.sampling"), settings.get("solver") == "combined"
    family = FAMILIES[settings.get("shape", "none")]
    affine = settings.get("operators") != "quadrature"
    applies = {
        "airfoil": not family.own_outline,
        "shape.weights": bool(family.lists),
        "shape.spread": bool(family.lists),
        "mesh.tolerance": settings.get("mesh") == "auto",
        "operators.points": not affine,
        "train.points": sampling in ("gauss", "uniform"),
        "train.snapshots": sampling in ("chebyshev", "sobol"),
        "train.tolerance": sampling == "greedy",
        "train.max_snapshots": sampling == "greedy",
        "test.points": settings.get("test.points") != "None",
        "test.samples": settings.get("test.points") == "None",
        "pod.tolerance": settings.get("M") == "None",
        "supremizers": not combined,
        "solver.construction": combined,
        "solver.rho": combined and settings.get("solver.construction") == "joint",
    }
    return {key for key in settings if not (f"{key}.".startswith(read) and applies.get(key, True))}
