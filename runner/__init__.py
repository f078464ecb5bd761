"""Reduced basis models of steady flow round an airfoil. docs/models.md describes what is offered here."""

from typing import TYPE_CHECKING, Any

from runner.errors import ConvergenceError, InputError, ModelFileError, RunnerError

if TYPE_CHECKING:
    from runner.results.file import load_model

__all__ = ["ConvergenceError", "InputError", "ModelFileError", "RunnerError", "load_model"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without NumPy and numba.
    if name == "load_model":
        from runner.results.file import load_model

        return load_model
    raise AttributeError(f"module 'runner' has no attribute {name!r}")
