"""The class of model that users get for each kind of case."""

from pathlib import Path
from typing import Any

from runner.cases.airfoil.body import Body
from runner.online.surrogate import Surrogate
from runner.results.airfoil.model import AirfoilModel
from runner.results.file import read_surrogate
from runner.results.model import Model

MODELS: dict[type, type[Model[Any]]] = {Body: AirfoilModel}


def model_of(surrogate: Surrogate[Any]) -> Any:
    return MODELS.get(type(surrogate.case), Model)(surrogate)


def load_model(path: str | Path) -> Any:
    """Read the model.npz that a study or `Model.save` wrote.

    >>> runner.load_model("model.npz").alpha_range
    (0.0, 10.0)
    """
    return model_of(read_surrogate(path))
