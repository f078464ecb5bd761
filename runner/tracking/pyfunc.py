"""A model as an MLflow pyfunc. Logged models name this module as their loader, so it keeps its name."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from runner.results.loading import load_model
from runner.tracking.provenance import ROOT


class TableModel:
    """Answers a table, or a dict of numbers or lists, whose names are the arguments of `model.solve`."""

    def __init__(self, path: str) -> None:
        self._model = load_model(path)

    def get_raw_model(self) -> Any:
        return self._model

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> Any:
        import pandas

        table = model_input if isinstance(model_input, Mapping) else pandas.DataFrame(model_input)
        answers = self._model.answer_columns(table, **(params or {}))
        return pandas.DataFrame(
            {name: np.ravel(values) for name, values in answers.items()}, index=getattr(table, "index", None)
        )


def _load_pyfunc(path: str) -> TableModel:
    # MLflow has put the model's own code first on the path. If this package was imported before, that code is not in
    # use, and must not be what worker processes find.
    shipped = Path(path).resolve().parents[1] / "code"
    if shipped != ROOT:
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != shipped]
    return TableModel(path)
