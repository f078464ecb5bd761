"""One Hydra job: check the settings, run the task, and record how it ended."""

import errno
import gc
import importlib
import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any, cast

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from runner.config import schema
from runner.config.freezing import as_dict
from runner.config.kinds import kind_of
from runner.config.relevance import decided_in_every_job, given_in_vain, idle_keys
from runner.config.settings import check
from runner.errors import InputError, RunnerError, Unworkable
from runner.files.atomic import write_bytes, write_text
from runner.runtime.progress import step
from runner.tasks import cores
from runner.tasks.names import REPEATABLE, SHORT, TRACKED
from runner.tasks.outcome import Outcome, OutcomeFiles
from runner.tasks.run_names import name_in_sweep, swept_values
from runner.tracking.entries import Run
from runner.tracking.run import tracked_run
from runner.tracking.store import DATABASE, named_uri
from runner.tracking.view import advice, run_page
from runner.views.headline import without_round_off
from runner.views.labels import short_settings

LOCAL_KEYS = "output_dir", "workers", "dask"  # they say where a run computes, not what
RESULTS = "model.npz", "metrics.json"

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
    """What a task is given. `sweep` is the folder of the sweep that the job is part of."""

    config: schema.Config
    folder: Path
    cores: int
    sweep: Path | None
    overrides: Sequence[str] = ()
    run: Run | None = None

    @property
    def output(self) -> Path:
        return Path(self.config.output_dir).absolute()

    @property
    def cache(self) -> Path:
        return self.output / "cache"

    @property
    def given(self) -> set[str]:
        """The keys on the command line."""
        return {override.partition("=")[0] for override in self.overrides}

    @contextmanager
    def tracked(self, name: str, repeat: Mapping[str, Any] | None = None) -> Iterator[Run]:
        """An MLflow run with the settings that the task reads. In a sweep it is named for what the sweep varies.

        `repeat` are the settings that repeat the run, if they are not the whole config.
        """
        run = Run(name, self._parameters())
        if self.sweep:
            run.name, run.tags = name_in_sweep(self.sweep, self.overrides) or name, {"sweep": self.sweep.name}
        wait = self._waits_for_mlflow()
        with tracked_run(run, self.config.mlflow.experiment, self.output, self.folder, explain, wait=wait):
            self.run = run
            repeatable = self.config.task.name in REPEATABLE
            with _config_file(self.folder, repeat or as_dict(self.config)) if repeatable else nullcontext():
                yield run
            run.settings = self._parameters()  # with what the task has decided since
            if run.settings.get("M") == "auto" and "modes" in run.metrics:
                run.settings["M"] = f"{run.metrics['modes']:.0f}"
                run.name = run.name if self.sweep else run.name.replace("M=auto", f"M={run.settings['M']}", 1)

    def _waits_for_mlflow(self) -> bool:
        """A server that is down is reported before the work, and so is a damaged store if the work may be long."""
        return bool(named_uri()) or (self.config.task.name not in SHORT and (self.output / DATABASE).exists())

    def _parameters(self) -> dict[str, str]:
        settings = _as_logged(as_dict(self.config))
        idle = idle_keys(settings)
        return {key: value for key, value in _of_the_method(settings).items() if key not in idle}

    def write_metrics(self, metrics: Metrics) -> None:
        """JSON has no NaN, so a metric without a value is null."""
        text = json.dumps(_with_nulls(without_round_off(metrics)), indent=1)
        write_text(self.folder / "metrics.json", text + "\n")


@contextmanager
def _config_file(folder: Path, given: Mapping[str, Any]) -> Iterator[None]:
    """Write config.yaml. If the block fails and leaves an earlier run's results there, that run's is put back."""

    def result_times() -> list[int]:
        return [each.stat().st_mtime_ns for name in RESULTS if (each := folder / name).exists()]

    path, before = folder / "config.yaml", result_times()
    earlier = path.read_bytes() if before and path.is_file() else None
    settings = {key: value for key, value in given.items() if key not in LOCAL_KEYS}
    write_text(path, "# @package _global_\n" + OmegaConf.to_yaml(settings))
    try:
        yield
    except BaseException:
        if earlier is not None and result_times() == before:
            write_bytes(path, earlier)
            log.warning("The results in %s are still those of an earlier run.", folder)
        raise


def _as_logged(settings: dict[str, Any]) -> dict[str, str]:
    return {schema.short_key(key): str(value) for key, value in schema.flatten(settings).items()}


def _of_the_method(settings: dict[str, str]) -> dict[str, str]:
    """Without what is unset, or says only where a run computes and is kept. M=None means that a tolerance sets it."""
    return {
        key: value
        for key, value in settings.items()
        if key.partition(".")[0] not in (*LOCAL_KEYS, "mlflow")
        and key != "report.after_sweep"
        and (value not in ("None", "", "{}") or key == "M")
    }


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
        if hydra.mode == RunMode.MULTIRUN:
            _run_in_sweep(composed, hydra, outcome)
        else:
            _run_alone(composed, outcome)
    return outcome


def _run_alone(composed: DictConfig, outcome: Outcome) -> None:
    try:
        job = _job(composed, outcome, None, None)
        idle = given_in_vain(job.given, _as_logged(as_dict(job.config)))
        if job.config.task.name in (*TRACKED, "ui"):
            idle -= {"mlflow.experiment", "mlflow.port"}  # they are in the link
        if idle:
            log.warning("No effect on this run: %s.", ", ".join(sorted(idle)))
        _run_task(job, outcome)
    except Exception as error:
        log.exception("The run failed.")
        raise RunFailed(error) from error
    if job.run:
        print(advice(run_page(job.run.experiment_id, job.run.id), job.config.mlflow.port, job.config.output_dir))


def _run_in_sweep(composed: DictConfig, hydra: DictConfig, outcome: Outcome) -> None:
    """A failure is recorded and not raised, so that the other jobs run."""
    job, sweep = None, Path(hydra.sweep.dir).absolute()
    outcomes = OutcomeFiles(sweep)
    outcomes.write(hydra.job.num, outcome)
    outcome.status = "interrupted"
    try:
        job = _job(composed, outcome, hydra.launcher, sweep)
        given_in_vain(decided_in_every_job(job.given, swept_values(sweep)), _as_logged(as_dict(job.config)))
        _run_task(job, outcome)
    except Unworkable as error:
        log.info("Skipped: %s", error)
        outcome.status, outcome.cause = "skipped", str(error)
    except Exception as error:
        log.error("Failed: %s", explain(error))
        log.exception("The job failed.")
        outcome.status, outcome.cause = "failed", explain(error)
        if isinstance(error, InputError) and not (job and job.run) and composed.task.name in TRACKED:
            _record_refusal(composed, outcome, sweep, error)
    finally:
        outcomes.write(hydra.job.num, outcome)
        gc.collect()  # figures and tracebacks hold large arrays in cycles


def _job(composed: DictConfig, outcome: Outcome, launcher: DictConfig | None, sweep: Path | None) -> Job:
    config = check(composed)
    return Job(config, Path(outcome.folder), cores.share(launcher, config.workers), sweep, outcome.overrides)


def _run_task(job: Job, outcome: Outcome) -> None:
    name = job.config.task.name
    if name in ("solve", *schema.MODEL_TASKS) and (job.folder / "model.npz").exists():
        raise InputError(f"{job.folder} holds a study, whose files would be overwritten. Use another hydra.run.dir.")
    with step("Loading"):
        task = importlib.import_module(kind_of(job.config.case).module_of(name))
    if name == "predict":
        with job.tracked(_prediction_name(job.config)) as run:
            metrics = run.metrics = task.run(job)
    else:
        metrics = task.run(job)
    outcome.status, outcome.metrics = "finished", without_round_off(metrics or {})
    if job.run:
        outcome.model = str(job.run.model) if job.run.model else None
        outcome.experiment_id = job.run.experiment_id


def _prediction_name(config: schema.Config) -> str:
    query = {
        key: str(value)
        for key in ("queries", "alpha", "u_inf", "reynolds")
        if (value := getattr(config, key)) is not None
    }
    query |= {name: str(value) for name, value in config.at.items()}
    return f"predict {short_settings(query, [])}"


def _record_refusal(composed: DictConfig, outcome: Outcome, sweep: Path, error: InputError) -> None:
    """A failed run for a job of a sweep that was refused before it had one. It has the settings that were typed."""
    settings = _of_the_method(_as_logged(cast(dict[str, Any], OmegaConf.to_container(composed))))
    typed = {"task", *(override.partition("=")[0].lstrip("+") for override in outcome.overrides)}
    name = name_in_sweep(sweep, outcome.overrides) or "refused"
    run = Run(name, {key: value for key, value in settings.items() if key in typed}, {"sweep": sweep.name})
    output, folder = Path(composed.output_dir), Path(outcome.folder)
    with suppress(RunnerError), tracked_run(run, composed.mlflow.experiment, output, folder, explain):
        raise error
