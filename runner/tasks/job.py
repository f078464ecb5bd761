"""One Hydra job: check the settings, run the task, and record how it ended."""

import errno
import gc
import importlib
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from math import isfinite
from pathlib import Path
from typing import Any, cast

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

OUTCOME = "outcome.json"
TRACKED = "study", "solve"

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
    run_id: str | None = None

    @property
    def output(self) -> Path:
        return Path(self.config.output_dir).absolute()

    @property
    def cache(self) -> Path:
        return self.output / "cache"

    @contextmanager
    def tracked(self, name: str) -> Iterator[Any]:
        """An MLflow run with this job's settings, which are also written as an experiment file that repeats it."""
        from runner.tracking.run import tracked_run

        settings = asdict(self.config)
        repeatable = {key: value for key, value in settings.items() if key not in LOCAL_KEYS}
        with tracked_run(self.output, self.folder, name, _as_logged(settings), self.sweep, explain) as run:
            self.run_id = run.id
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


def run_job(composed: DictConfig) -> None:
    """Hydra's task function. In a sweep a failure is recorded and not raised, so that the other jobs run."""
    hydra = cast(DictConfig, HydraConfig.get())
    folder = Path(hydra.runtime.output_dir)
    if hydra.mode != RunMode.MULTIRUN:
        try:
            config = check(composed)
            given = {override.partition("=")[0] for override in hydra.overrides.task}
            if idle := given & idle_keys(_as_logged(asdict(config))):
                log.warning("No effect on this run: %s.", ", ".join(sorted(idle)))
            _run(Job(config, folder, cores.share(None, config.workers), None))
        except Exception as error:
            log.exception("The run failed.")
            raise RunFailed(error) from error
        return
    if "n_jobs" in hydra.launcher and (parent := int(os.environ[cores.SWEEP_PID])) != os.getpid():
        end_with(parent)
    job, sweep = None, Path(hydra.sweep.dir).name
    outcome: dict[str, Any] = {"status": "interrupted", "cause": "", "metrics": {}}
    try:
        config = check(composed)
        job = Job(config, folder, cores.share(hydra.launcher, config.workers), sweep)
        outcome |= {"metrics": _with_nulls(_run(job)), "status": "finished"}
    except Unworkable as error:
        log.info("Skipped: %s", error)
        outcome |= {"status": "skipped", "cause": str(error)}
    except Exception as error:
        log.error("Failed: %s", explain(error))
        log.exception("The job failed.")
        outcome |= {"status": "failed", "cause": explain(error)}
        if isinstance(error, InputError) and not (job and job.run_id) and composed.task.name in TRACKED:
            _record_refusal(composed, folder, sweep, error)
    finally:
        write_text(folder / OUTCOME, json.dumps(outcome))
        gc.collect()  # figures and tracebacks hold large arrays in cycles


def _run(job: Job) -> Metrics:
    if job.config.task.name in ("solve", "predict") and (job.folder / "model.npz").exists():
        raise InputError(f"{job.folder} holds a study, whose files would be overwritten. Use another hydra.run.dir.")
    return importlib.import_module(f"runner.tasks.{job.config.task.name}").run(job) or {}


def _record_refusal(composed: DictConfig, folder: Path, sweep: str, error: InputError) -> None:
    """A failed run for a job of a sweep that was refused before it had one."""
    from runner.tracking.run import tracked_run

    settings = _as_logged(cast(dict[str, Any], OmegaConf.to_container(composed)))
    with (
        suppress(RunnerError),
        tracked_run(Path(composed.output_dir), folder, "refused", settings, sweep, explain),
    ):
        raise error
