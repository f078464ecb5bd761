"""Reduced basis models of steady flows: those of case files, and round an airfoil.

docs/case-models.md and docs/models.md describe what is offered here.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from runner.errors import ConvergenceError, InputError, ModelFileError, RunnerError

if TYPE_CHECKING:
    from runner.api import snapshots, solve, train
    from runner.cli.embedded import run
    from runner.results.loading import load_model

__all__ = [
    "ConvergenceError",
    "InputError",
    "ModelFileError",
    "RunnerError",
    "load_model",
    "run",
    "snapshots",
    "solve",
    "train",
]

_HOMES = {"load_model": "results.loading", "run": "cli.embedded", "snapshots": "api", "solve": "api", "train": "api"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without numba, and a model loads without Hydra.
    if name not in _HOMES:
        raise AttributeError(f"module 'runner' has no attribute {name!r}")
    return getattr(import_module(f"runner.{_HOMES[name]}"), name)
