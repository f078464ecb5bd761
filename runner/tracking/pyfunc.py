"""A model as an MLflow pyfunc. Logged models name this module as their loader, so it keeps its name."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from runner.errors import InputError
from runner.results.airfoil.query import as_numbers
from runner.results.airfoil.shape_columns import check_unread_columns
from runner.results.loading import load_model
from runner.tracking.provenance import ROOT

INPUTS = "alpha", "u_inf", "viscosity", "reynolds", "chord"


class TableModel:
    """Answers a table, or a dict of numbers or lists, whose names are the arguments of `model.solve`."""

    def __init__(self, path: str) -> None:
        self._model = load_model(path)

    def get_raw_model(self) -> Any:
        return self._model

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> Any:
        import pandas

        table = model_input if isinstance(model_input, Mapping) else pandas.DataFrame(model_input)
        family = self._model.surrogate.case.family
        names = dict.fromkeys([*INPUTS, *self._model.parameters, *family.groups])
        query: dict[str, Any] = {name: _column(name, table[name]) for name in names if name in table}
        if not query:
            raise InputError(f"The input has none of the columns {', '.join(names)}. Give the query in those.")
        check_unread_columns(family, [str(name) for name in table if name not in query], query)
        flow = self._model.solve(**query, estimate=self._model.has_estimate, **(params or {}))
        answers = {name: np.ravel(values) for name, values in flow.as_dict().items()}
        return pandas.DataFrame(answers, index=getattr(table, "index", None))


def _column(name: str, values: Any) -> Any:
    """A column whose cells are lists, as shape weights are, gets a second axis."""
    return as_numbers(name, values.tolist() if hasattr(values, "tolist") else values)


def _load_pyfunc(path: str) -> TableModel:
    # MLflow has put the model's own code first on the path. If this package was imported before, that code is not in
    # use, and must not be what worker processes find.
    shipped = Path(path).resolve().parents[1] / "code"
    if shipped != ROOT:
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != shipped]
    return TableModel(path)
