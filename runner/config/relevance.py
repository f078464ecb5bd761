"""Which settings play no part in a run."""

from collections.abc import Mapping

PROBLEM = "airfoil", "viscosity", "discretization", "mapping", "mesh", "mlflow.experiment", "workers"
METHOD = "parameters", "rotation", "M", "sizes", "solver", "supremizers", "pod", "train", "test", "dask"
POINT = "alpha", "u_inf", "reynolds"
READS = {
    "study": (*PROBLEM, *METHOD, "report.after_sweep"),
    "solve": (*PROBLEM, *POINT),
    "predict": (*POINT, "model", "queries", "viscosity", "extrapolate", "estimate"),
    "explorer": ("model",),
    "report": ("report.filter",),
    "cache": ("cache",),
    "ui": ("mlflow.port",),
}


def idle_keys(settings: Mapping[str, str]) -> set[str]:
    """The keys that change nothing, of settings as they are logged: dotted, as text, and choices by their group."""
    read = tuple(f"{key}." for key in ("task", "output_dir", *READS[settings["task"]]))
    greedy, combined = settings["train.sampling"] == "greedy", settings["solver"] == "combined"
    applies = {
        "train.points": not greedy,
        "train.tolerance": greedy,
        "train.max_snapshots": greedy,
        "pod.tolerance": settings["M"] == "None",
        "supremizers": not combined,
        "solver.construction": combined,
        "solver.rho": combined and settings["solver.construction"] == "joint",
    }
    return {key for key in settings if not (f"{key}.".startswith(read) and applies.get(key, True))}
