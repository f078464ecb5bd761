"""What the launchers share: a sweep's jobs, in a form that another process can run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn, JobStatus, configure_log, run_job, setup_globals
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig, open_dict


@dataclass
class SweepJob:
    number: int
    overrides: list[str]
    config: DictConfig  # the sweep's
    context: HydraContext
    task: TaskFunction
    hydra_state: Any

    def run(self, job_id: str) -> None:
        """The task records its own outcome, so nothing is returned."""
        Singleton.set_state(self.hydra_state)
        setup_globals()
        config = self.context.config_loader.load_sweep_config(self.config, self.overrides)
        with open_dict(config):
            config.hydra.job.id, config.hydra.job.num = job_id, self.number
        ended = run_job(self.task, config, "hydra.sweep.dir", "hydra.sweep.subdir", self.context)
        _ = ended.return_value  # raises what the task raised

    def record_loss(self, cause: str) -> None:
        from runner.tasks.outcome import OutcomeFiles

        OutcomeFiles(Path(self.config.hydra.sweep.dir)).record_loss(self.number, self.overrides, cause)


class SweepLauncher(Launcher):
    """Leaves it to `run_all` where the jobs run."""

    def setup(self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig) -> None:
        self.context, self.task, self.config = hydra_context, task_function, config

    def launch(self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int) -> Sequence[JobReturn]:
        configure_log(self.config.hydra.hydra_logging, self.config.hydra.verbose)
        shared = self.config, self.context, self.task, Singleton.get_state()
        jobs = [SweepJob(number, list(words), *shared) for number, words in enumerate(job_overrides, initial_job_idx)]
        for job in jobs:
            print(f"Job {job.number}: {' '.join(job.overrides)}", flush=True)
        self.run_all(jobs)
        return [JobReturn(overrides=job.overrides, status=JobStatus.COMPLETED) for job in jobs]

    def run_all(self, jobs: list[SweepJob]) -> None:
        """Return when every job has ended, or has been recorded as lost."""
        raise NotImplementedError
