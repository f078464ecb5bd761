"""An MLflow run that is FINISHED only if its job is."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from runner.files.locks import claimed
from runner.runtime.progress import step
from runner.tracking import entries
from runner.tracking.entries import Run
from runner.tracking.recorder import recorder
from runner.tracking.store import CHECK_THE_STORE, explained

UNDECIDED = "auto"  # a parameter cannot be changed, so one with this value is logged only when the run ends


@contextmanager
def tracked_run(
    run: Run,
    experiment: str,
    output: Path,
    folder: Path,
    explain: Callable[[BaseException], str],
    *,
    wait: bool = True,
) -> Iterator[None]:
    """Open the run in the experiment of that name. The files that it writes in `folder` become its artifacts.

    Without `wait` the block starts while the run is being opened, and a store that fails is reported only at its end.
    """
    marker, earlier = entries.new_marker(output), _times_of_files(folder)  # the folder may be a user's own
    decided = {key: value for key, value in run.settings.items() if value != UNDECIDED}
    run.start_time, calls = int(1000 * time.time()), recorder()

    def call(failure: tuple[str, str], function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Start function(run, *arguments), and give what waits for its result."""
        future = calls.submit(_explaining, failure, function, _as_it_is_now(run), *arguments)
        return lambda: _explaining(failure, Future.result, future)

    with claimed(marker):
        with step("Opening MLflow"):
            not_opened = "The run could not be opened in MLflow", CHECK_THE_STORE
            ids = call(not_opened, entries.open_run, marker, experiment, output, folder)
            if wait:
                ids()
        try:
            not_logged = "The settings could not be logged to MLflow", CHECK_THE_STORE
            settings_logged = call(not_logged, entries.log_settings, marker, decided)
            if wait:
                settings_logged()
            yield
            written = [path for path, changed in _times_of_files(folder).items() if changed != earlier.get(path)]
            not_taken = (
                f"The results are in {folder}, but MLflow did not take them",
                "Repeat the command once it is back.",
            )
            with step("Logging to MLflow"):
                run.experiment_id, run.id = ids()
                settings_logged()
                call(not_taken, entries.finish_run, marker, run.settings | decided, written)()
        except BaseException as error:
            with suppress(Exception):  # the marker then stays, and the next start closes the run
                end = ("KILLED", "Interrupted.") if isinstance(error, KeyboardInterrupt) else ("FAILED", explain(error))
                call(not_logged, entries.fail_run, marker, run.settings | decided, *end)()
            raise
        marker.unlink()


def _explaining(failure: tuple[str, str], function: Callable[..., Any], *arguments: Any) -> Any:
    """It also runs in the recorder's process, so that none of MLflow's own errors has to be read in the command's."""
    with explained(*failure):
        return function(*arguments)


def _as_it_is_now(run: Run) -> Run:
    """A copy that the task does not change, with Python's own numbers: the recorder may be without NumPy."""
    metrics = {name: float(value) for name, value in run.metrics.items()}
    curves = [(name, int(at), float(value)) for name, at, value in run.curves]
    return replace(run, settings=dict(run.settings), tags=dict(run.tags), metrics=metrics, curves=curves)


def _times_of_files(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in sorted(folder.iterdir()) if path.is_file()}
