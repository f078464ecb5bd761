"""The tracked command, called from Python.

It runs in a process of its own, because Hydra and MLflow take over logging, signals and global state.
"""

import json
import os
import subprocess
import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from runner import errors
from runner.errors import InputError, RunnerError

if TYPE_CHECKING:
    from runner.results.model import Model


@dataclass(frozen=True)
class Result:
    """What a run, a sweep or one of a sweep's jobs left. A sweep's metrics and models are those of its `jobs`."""

    folder: Path
    metrics: dict[str, float] = field(default_factory=dict)
    overrides: tuple[str, ...] = ()
    status: str = "finished"
    cause: str = ""
    jobs: tuple["Result", ...] = ()
    model_file: Path | None = None

    @cached_property
    def model(self) -> "Model[Any] | None":
        """The model that the task made, or None. It is read when first asked for."""
        from runner.results.loading import load_model

        return load_model(self.model_file) if self.model_file else None


def run(*arguments: str) -> Result:
    """Do what `python -m runner` does with these arguments.

    A failure raises a RunnerError. A sweep raises only if none of its jobs finished: see each job's `status`.

    >>> arguments = "task=predict", "model=model.npz", "alpha=5", "reynolds=30"
    >>> print("cl is", round(runner.run(*arguments).metrics["cl"], 2))  # after the command's own words
    cl is 0.25
    """
    for argument in arguments:
        if not isinstance(argument, str):
            raise InputError(f"run() takes each argument as text, as in run('M=30', 'mesh=fine'), not {argument!r}.")
    with TemporaryDirectory() as scratch:
        reply = Path(scratch, "reply.json")
        code = _relay([sys.executable, "-P", "-m", "runner.cli.child", str(reply), str(os.getpid()), *arguments])
        if not reply.exists():
            raise _unexplained(code)
        answer = json.loads(reply.read_text())
    if "error" in answer:
        raise getattr(errors, answer["error"])(answer["message"])
    result = _result(answer["outcome"], tuple(map(_result, answer["jobs"])))
    if result.jobs and not any(job.status == "finished" for job in result.jobs):
        raise RunnerError(f"No job of the sweep finished. The first: {result.jobs[0].cause}")
    return result


def _relay(command: list[str]) -> int:
    """Run a command and print its output through sys.stdout, which is what a notebook shows."""
    with subprocess.Popen(
        command,
        env=_environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,  # so that Ctrl-C reaches it once, from here
    ) as process:
        assert process.stdout is not None
        try:
            for line in process.stdout:
                print(line, end="", flush=True)
        except BaseException:
            process.terminate()
            print(process.communicate()[0], end="")  # it first closes its run and cancels its jobs
            raise
    return process.returncode


def _environment() -> dict[str, str]:
    """The caller's, with an import path that finds this very package."""
    root, paths = str(Path(__file__).parents[2]), [str(Path(entry).absolute()) for entry in sys.path]
    search = os.pathsep.join(paths if root in paths else [root, *paths])
    return {**os.environ, "PYTHONPATH": search, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}


def _unexplained(code: int) -> RunnerError:
    if code in (0, 2):  # Hydra has printed its help, or what it could not parse
        return InputError("These arguments start no task. Give overrides such as 'M=30', and '-m' for a sweep.")
    if code < 0:
        return RunnerError(f"The run was ended by signal {-code}, perhaps for lack of memory. Repeat it to resume.")
    return RunnerError(f"The run ended with exit code {code}. Its output above gives the cause.")


def _result(outcome: dict[str, Any], jobs: tuple[Result, ...] = ()) -> Result:
    return Result(
        Path(outcome["folder"]),
        outcome["metrics"],
        tuple(outcome["overrides"]),
        outcome["status"],
        outcome["cause"],
        jobs,
        Path(outcome["model"]) if outcome["model"] else None,
    )
