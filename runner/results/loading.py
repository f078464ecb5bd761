"""The class of model that users get for each kind of case."""

from importlib import import_module
from pathlib import Path
from typing import Any

from runner.online.surrogate import Surrogate
from runner.results.file import read_surrogate
from runner.results.model import Model

# The module and the class for each parametrization. They go by name, so that one kind loads without the other's code.
MODELS = {
    "Body": ("runner.results.airfoil.model", "AirfoilModel"),
    "CaseRange": ("runner.results.general.model", "CaseModel"),
}


def model_of(surrogate: Surrogate[Any]) -> Any:
    if (kind := type(surrogate.case).__name__) not in MODELS:
        return Model(surrogate)
    module, name = MODELS[kind]
    return getattr(import_module(module), name)(surrogate)


def load_model(path: str | Path) -> Any:
    """Read the model.npz that a study or `Model.save` wrote.

    >>> runner.load_model("model.npz").alpha_range
    (0.0, 10.0)
    """
    return model_of(read_surrogate(path))
