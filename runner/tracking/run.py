"""An MLflow run that is FINISHED only if its job is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from runner.files.locks import claimed
from runner.runtime.processes import helper_process
from runner.runtime.progress import step
from runner.tracking import entries
from runner.tracking.entries import Run
from runner.tracking.store import explained

UNDECIDED = "auto"  # a parameter cannot be changed, so one with this value is logged only when the run ends

Caller = Callable[..., Any]  # gives function(*arguments), for the functions of `entries`


def in_this_process(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


@contextmanager
def mlflow_process() -> Iterator[Caller]:
    """A caller whose process imports MLflow, which takes seconds, while this process gets on with the task."""
    with helper_process() as process:
        process.submit(entries.prepare)
        yield lambda function, *arguments: process.submit(function, *arguments).result()


@contextmanager
def tracked_run(
    run: Run,
    experiment: str,
    output: Path,
    folder: Path,
    explain: Callable[[BaseException], str],
    call_mlflow: Caller = in_this_process,
) -> Iterator[None]:
    """Open the run in the experiment of that name. The files that it writes in `folder` become its artifacts."""
    marker, earlier = entries.new_marker(output), _times_of_files(folder)  # the folder may be a user's own
    with claimed(marker):
        with step("Opening MLflow"), explained("The run could not be opened in MLflow"):
            run.experiment_id, run.id = call_mlflow(entries.open_run, run, experiment, output, folder, marker)
        decided = {key: value for key, value in run.settings.items() if value != UNDECIDED}
        try:
            with explained("The settings could not be logged to MLflow"):
                call_mlflow(entries.log_settings, run, decided)
            yield
            written = [path for path, time in _times_of_files(folder).items() if time != earlier.get(path)]
            not_taken = f"The results are in {folder}, but MLflow did not take them"
            with step("Logging to MLflow"), explained(not_taken, "Repeat the command once it is back."):
                call_mlflow(entries.finish_run, run, run.settings | decided, written)
        except BaseException as error:
            with suppress(Exception):  # the marker then stays, and the next start closes the run
                end = ("KILLED", "Interrupted.") if isinstance(error, KeyboardInterrupt) else ("FAILED", explain(error))
                call_mlflow(entries.fail_run, run, run.settings | decided, *end, marker)
            raise
        marker.unlink()


def _times_of_files(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in sorted(folder.iterdir()) if path.is_file()}
