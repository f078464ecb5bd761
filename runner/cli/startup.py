"""What a command starts before it imports Hydra, judging by its arguments. A wrong guess costs only time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from runner.runtime.processes import ONE_THREAD, become_command
from runner.tasks.names import COMPUTING, SHORT
from runner.tracking.recorder import recorder_process

CONFIG_FLAGS = "--config-dir", "-cd"  # any other flag asks for a sweep, or for no run at all


@contextmanager
def head_start(arguments: list[str]) -> Iterator[None]:
    typed = {key.lstrip("+"): value for key, _, value in (argument.partition("=") for argument in arguments)}
    task = typed.get("task", "study")  # unless an experiment file names another
    single_run = all(key in CONFIG_FLAGS for key in typed if key.startswith("-"))
    one_flow = task in SHORT and "queries" not in typed
    become_command(short=one_flow and single_run)
    if one_flow and not ONE_THREAD.keys() & os.environ.keys():
        # One flow has no product that is worth sharing, and the BLAS's idle threads spin on the core that MLflow needs.
        os.environ.update(ONE_THREAD)
    records = single_run and task in COMPUTING and typed.get("workers") != "1"
    with recorder_process(logs_models=task not in SHORT) if records else nullcontext():
        yield
