"""A model as an MLflow pyfunc. Logged models name this module as their loader, so it keeps its name."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from runner.errors import InputError
from runner.results.file import load_model
from runner.tracking.provenance import version_tags

INPUTS = "alpha", "u_inf", "viscosity", "reynolds"
REQUIREMENTS = "mlflow", "numba", "numpy", "scipy"


class TableModel:
    """Answers a table with the columns alpha and u_inf or reynolds, and optionally viscosity."""

    def __init__(self, path: str) -> None:
        self._model = load_model(path)

    def get_raw_model(self) -> Any:
        return self._model

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> Any:
        import pandas

        table = pandas.DataFrame(model_input)
        if "alpha" not in table:
            raise InputError("The table has no column alpha. Give the columns alpha and u_inf.")
        columns: dict[str, Any] = {name: table[name].to_numpy() for name in INPUTS if name in table}
        flow = self._model.solve(**columns, estimate=self._model.has_estimate, **(params or {}))
        return pandas.DataFrame({name: np.asarray(v) for name, v in flow.as_dict().items()}, index=table.index)


def _load_pyfunc(path: str) -> TableModel:
    return TableModel(path)


def log_model(client: Any, run_id: str, path: Path) -> None:
    """Log the model file as the run's MLflow model "model". Nothing is pickled."""
    import mlflow.pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types import ParamSchema, ParamSpec

    # With no input schema, whole numbers pass for angles, which MLflow would refuse to convert.
    options = ParamSchema([ParamSpec(name, "boolean", False) for name in ("extrapolate", "derivatives")])
    requirements = [f"{name}=={version_tags()[f'version.{name}']}" for name in REQUIREMENTS]
    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*input example")  # with one, MLflow would load the model again
        mlflow.pyfunc.save_model(
            f"{scratch}/model",
            loader_module=__name__,
            data_path=str(path),
            signature=ModelSignature(params=options),
            pip_requirements=requirements,
        )
        client.log_artifacts(run_id, f"{scratch}/model", "model")
