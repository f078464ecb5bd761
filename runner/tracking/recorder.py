"""Where MLflow is called. Its import takes longer than most answers, so a command gives it a process of its own."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from runner.runtime.processes import ONE_THREAD, early_helper

# MLflow imports them if they are installed, but needs them only for models. Its own mlflow-skinny comes without them.
FOR_MODELS = "numpy", "pandas", "polars", "pyarrow", "scipy", "sklearn"

_started: list[Executor] = []


class _InThisProcess(Executor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        try:
            future.set_result(function(*arguments, **keywords))
        except Exception as error:
            future.set_exception(error)
        return future


@contextmanager
def recorder_process(*, logs_models: bool) -> Iterator[None]:
    """Within the block, `recorder` gives a process that has been importing MLflow since the block began."""
    with early_helper() as process:
        process.submit(_import_mlflow, logs_models)
        _started.append(process)
        try:
            yield
        finally:
            _started.remove(process)


def recorder() -> Executor:
    """What calls the functions of `entries`, one after another: the recorder's process, or else this one."""
    if not _started:
        return _InThisProcess()
    _started[-1].submit(_take_environment, dict(os.environ))  # hydra.job.env_set may have named a store since
    return _started[-1]


def _import_mlflow(logs_models: bool) -> None:
    """The slow part of opening a run, which touches no store. What fails here fails again when the run is opened."""
    os.environ.update(ONE_THREAD)
    if not logs_models and not os.environ.get("MLFLOW_TRACKING_URI"):  # another store's plugin may need anything
        sys.meta_path[sys.meta_path.index(PathFinder)] = _WithoutModelPackages
    import_module("mlflow.store.tracking.sqlalchemy_store")
    import_module("runner.tracking.entries")
    import_module("runner.tracking.provenance").version_tags()
    # With each model, MLflow would read the list of files of every installed package, which takes over a second, to
    # warn if the model asks for other versions. Ours ask for those that are installed.
    vars(import_module("mlflow.utils.environment"))["warn_dependency_requirement_mismatches"] = lambda *_, **__: None


def _take_environment(environment: dict[str, str]) -> None:
    os.environ.update(environment | ONE_THREAD)


class _WithoutModelPackages(PathFinder):
    """Python's finder of modules, to which the packages `FOR_MODELS` are not installed."""

    @classmethod
    def find_spec(
        cls, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return None if fullname in FOR_MODELS else super().find_spec(fullname, path, target)
