"""One Hydra job: check the settings, run the task, and record how it ended."""

import errno
import gc
import importlib
import json
import logging
import os
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import asdict, dataclass
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from runner.config import schema
from runner.config.relevance import idle_keys
from runner.config.settings import Unworkable, check
from runner.errors import InputError, RunnerError
from runner.files.atomic import write_text
from runner.runtime.interruption import end_with
from runner.tasks import cores
from runner.tasks.outcome import Ledger, Outcome
from runner.views.headline import without_round_off

if TYPE_CHECKING:
    from runner.tracking.run import Run

TRACKED = "study", "solve", "optimize"

Metrics = dict[str, float]
log = logging.getLogger(__name__)


class RunFailed(BaseException):
    """Carries a single run's error past Hydra, which would print a preamble to any Exception."""


class NoTraceback(logging.Filter):
    """Keeps tracebacks in the log file and off the terminal."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not record.exc_info


@dataclass
class Job:
    """What a task is given. `sweep` names the sweep that the job is part of."""

    config: schema.Config
    folder: Path
    cores: int
    sweep: str | None
    run: "Run | None" = None

    @property
    def output(self) -> Path:
        return Path(self.config.output_dir).absolute()

    @property
    def cache(self) -> Path:
        return self.output / "cache"

    @contextmanager
    def tracked(self, name: str) -> Iterator["Run"]:
        """An MLflow run with this job's settings, which are also written as an experiment file that repeats it."""
        from runner.tracking.run import tracked_run

        settings = asdict(self.config)
        repeatable = {key: value for key, value in settings.items() if key not in LOCAL_KEYS}
        with tracked_run(self.output, self.folder, name, _as_logged(settings), self.sweep, explain) as run:
            self.run = run
            write_text(self.folder / "config.yaml", "# @package _global_\n" + OmegaConf.to_yaml(repeatable))
            yield run

    def write_metrics(self, metrics: Metrics) -> None:
        """JSON has no NaN, so a metric without a value is null."""
        write_text(self.folder / "metrics.json", json.dumps(_with_nulls(metrics), indent=1) + "\n")


LOCAL_KEYS = "output_dir", "workers", "dask"  # they say where a run computes, not what


def _as_logged(settings: dict[str, Any]) -> dict[str, str]:
    return {key.removesuffix(".name"): str(value) for key, value in schema.flatten(settings).items()}


def _with_nulls(metrics: Metrics) -> dict[str, float | None]:
    return {name: value if isfinite(value) else None for name, value in metrics.items()}


def explain(error: BaseException) -> str:
    """The cause of a failure, with its remedy where one is known."""
    if isinstance(error, RunnerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Use fewer workers, a coarser mesh or a smaller M."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk is full. Finished work is kept: free some space (see task=cache) and repeat the command."
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename}: {error.strerror}. Give an output_dir that can be written."
    return f"{type(error).__name__}: {error}"


def run_job(composed: DictConfig) -> Outcome:
    """Hydra's task function."""
    hydra = cast(DictConfig, HydraConfig.get())
    outcome = Outcome(hydra.runtime.output_dir, list(hydra.overrides.task))
    with chdir(hydra.runtime.cwd):  # under hydra.job.chdir too, paths mean what they did where they were typed
        (_run_in_sweep if hydra.mode == RunMode.MULTIRUN else _run_alone)(composed, hydra, outcome)
    return outcome


def _run_alone(composed: DictConfig, hydra: DictConfig, outcome: Outcome) -> None:
    try:
        config = check(composed)
        given = {override.partition("=")[0] for override in outcome.overrides}
        if idle := given & idle_keys(_as_logged(asdict(config))):
            log.warning("No effect on this run: %s.", ", ".join(sorted(idle)))
        _run_task(Job(config, Path(outcome.folder), cores.share(None, config.workers), None), outcome)
    except Exception as error:
        log.exception("The run failed.")
        raise RunFailed(error) from error


def _run_in_sweep(composed: DictConfig, hydra: DictConfig, outcome: Outcome) -> None:
    """A failure is recorded and not raised, so that the other jobs run."""
    if "n_jobs" in hydra.launcher and (parent := int(os.environ[cores.SWEEP_PID])) != os.getpid():
        end_with(parent)
    job, folder, sweep = None, Path(outcome.folder), Path(hydra.sweep.dir)
    ledger = Ledger(sweep)
    ledger.write(hydra.job.num, outcome)
    outcome.status = "interrupted"
    try:
        config = check(composed)
        job = Job(config, folder, cores.share(hydra.launcher, config.workers), sweep.name)
        _run_task(job, outcome)
    except Unworkable as error:
        log.info("Skipped: %s", error)
        outcome.status, outcome.cause = "skipped", str(error)
    except Exception as error:
        log.error("Failed: %s", explain(error))
        log.exception("The job failed.")
        outcome.status, outcome.cause = "failed", explain(error)
        if isinstance(error, InputError) and not (job and job.run) and composed.task.name in TRACKED:
            _record_refusal(composed, folder, sweep.name, error)
    finally:
        ledger.write(hydra.job.num, outcome)
        gc.collect()  # figures and tracebacks hold large arrays in cycles


def _run_task(job: Job, outcome: Outcome) -> None:
    if job.config.task.name in ("solve", "predict") and (job.folder / "model.npz").exists():
        raise InputError(f"{job.folder} holds a study, whose files would be overwritten. Use another hydra.run.dir.")
    metrics = importlib.import_module(f"runner.tasks.{job.config.task.name}").run(job)
    outcome.status, outcome.metrics = "finished", without_round_off(metrics or {})
    outcome.model = str(job.run.model) if job.run and job.run.model else None


def _record_refusal(composed: DictConfig, folder: Path, sweep: str, error: InputError) -> None:
    """A failed run for a job of a sweep that was refused before it had one."""
    from runner.tracking.run import tracked_run

    settings = _as_logged(cast(dict[str, Any], OmegaConf.to_container(composed)))
    with (
        suppress(RunnerError),
        tracked_run(Path(composed.output_dir), folder, "refused", settings, sweep, explain),
    ):
        raise error
