"""A model's file as an MLflow model, which `runner.tracking.pyfunc` loads."""

import warnings
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from runner.tracking.provenance import OWN_PACKAGES, ROOT

LOADER = "runner.tracking.pyfunc"
REQUIREMENTS = "mlflow", "numba", "numpy", "pandas", "scipy", "threadpoolctl"
FURTHER = {"case_file": ("pythoncdt",)}  # what the code of a kind of case imports besides


def _code() -> list[Path]:
    """The whole package, as it may be the one that `import runner` gives once the model is loaded."""
    installed = (ROOT / "runner" / "conf").is_dir()
    return [ROOT / name for name in (OWN_PACKAGES if installed else (*OWN_PACKAGES, "conf"))]


def _requirements(path: Path) -> tuple[str, ...]:
    with np.load(path) as entries:
        return *REQUIREMENTS, *FURTHER.get(str(entries.get("case.kind")), ())


def log_model(client: Any, run_id: str, path: Path) -> None:
    """Log the model file as the run's MLflow model "model", with the code that reads it. Nothing is pickled."""
    import mlflow.pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types import ParamSchema, ParamSpec

    # With no input schema, whole numbers pass for angles, which MLflow would refuse to convert.
    options = ParamSchema([ParamSpec(name, "boolean", False) for name in ("extrapolate", "derivatives")])
    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*input example")  # with one, MLflow would load the model again
        mlflow.pyfunc.save_model(
            f"{scratch}/model",
            loader_module=LOADER,
            data_path=str(path),
            code_paths=[str(folder) for folder in _code()],
            signature=ModelSignature(params=options),
            pip_requirements=[f"{name}=={metadata.version(name)}" for name in _requirements(path)],
        )
        client.log_artifacts(run_id, f"{scratch}/model", "model")
