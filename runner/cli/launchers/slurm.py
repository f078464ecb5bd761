"""Jobs under submitit: as a Slurm array, or on this machine to try that out. The keys are those of Hydra's plugin."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from runner.cli.launchers.jobs import SweepJob, SweepLauncher

# submitit names these alike for every executor, and any other key after its executor.
COMMON_KEYS = (
    "name",
    "timeout_min",
    "mem_gb",
    "nodes",
    "cpus_per_task",
    "gpus_per_node",
    "tasks_per_node",
    "stderr_to_stdout",
)
ENDED = "COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "DEADLINE"
REMEDIES = {"OUT_OF_MEMORY": " Raise hydra.launcher.mem_gb.", "TIMEOUT": " Raise hydra.launcher.timeout_min."}
POLL_SECONDS, CANCEL_SECONDS, SHARED_DISK_SECONDS = 0.2, 20, 15


@dataclass
class _Submission:
    job: SweepJob

    def __call__(self) -> None:
        from submitit import JobEnvironment

        from runner.runtime.interruption import end_with, raise_on_signals

        raise_on_signals()  # submitit ignores SIGTERM, so a cancelled job could not close its run
        if (environment := JobEnvironment()).cluster == "local":
            end_with(os.getppid())
        self.job.run(environment.job_id)

    def checkpoint(self) -> Any:
        """A job that is requeued starts again, and finds its snapshots in the cache."""
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self)


class _SubmititLauncher(SweepLauncher):
    cluster = ""

    def __init__(self, **keys: Any) -> None:
        self.keys: dict[str, Any] = {
            k: OmegaConf.to_container(v, resolve=True) if OmegaConf.is_config(v) else v for k, v in keys.items()
        }

    def run_all(self, jobs: list[SweepJob]) -> None:
        from runner.runtime.interruption import signals_held

        running: dict[Any, SweepJob] = {}
        try:
            with signals_held():  # jobs cannot be cancelled before their ids are known
                running = dict(zip(self._submit(jobs), jobs))
            while running:
                time.sleep(POLL_SECONDS)
                for handle in [handle for handle in running if self._has_ended(handle)]:
                    running.pop(handle).record_loss(f"{self._cause(handle)} See {handle.paths.stderr}.")
        except BaseException:
            with signals_held():
                self._cancel(list(running))
            raise

    def _submit(self, jobs: list[SweepJob]) -> list[Any]:
        import submitit

        from runner.errors import InputError

        keys = {key if key in COMMON_KEYS else f"{self.cluster}_{key}": value for key, value in self.keys.items()}
        folder = Path(keys.pop(f"{self.cluster}_submitit_folder")).absolute()
        requeues = {key: keys.pop(key) for key in ["slurm_max_num_timeout"] if key in keys}
        try:
            executor = submitit.AutoExecutor(folder, self.cluster, **requeues)
            executor.update_parameters(**keys)
            return list(executor.submit_array([_Submission(job) for job in jobs]))
        except (RuntimeError, FileNotFoundError) as error:
            raise InputError(
                f"Slurm did not take the jobs ({str(error).strip()}). "
                "Check the keys under hydra.launcher, or use hydra/launcher=parallel on this machine."
            ) from None

    def _has_ended(self, handle: Any) -> bool:
        raise NotImplementedError

    def _cause(self, handle: Any) -> str:
        """Why a job has ended, in case it has recorded no outcome itself."""
        raise NotImplementedError

    def _cancel(self, handles: list[Any]) -> None:
        raise NotImplementedError


class SlurmLauncher(_SubmititLauncher):
    cluster = "slurm"

    def _has_ended(self, handle: Any) -> bool:
        if handle.state.startswith("COMPLETED"):  # its files may take a while to show on this node
            _wait_until(handle.paths.result_pickle.exists, SHARED_DISK_SECONDS)
        return bool(handle.paths.result_pickle.exists() or handle.state.startswith(ENDED))

    def _cause(self, handle: Any) -> str:
        if not (state := handle.state).startswith(ENDED):
            return f"Slurm job {handle.job_id} ended without a result."
        return f"Slurm job {handle.job_id} ended as {state}.{REMEDIES.get(state, '')}"

    def _cancel(self, handles: list[Any]) -> None:
        for array in {handle.job_id.partition("_")[0] for handle in handles}:
            try:
                subprocess.run(["scancel", array], check=True, timeout=CANCEL_SECONDS, start_new_session=True)
                print(f"Slurm job {array} is cancelled.", file=sys.stderr)
            except (OSError, subprocess.SubprocessError):
                print(f"Slurm job {array} may still run. Cancel it with scancel {array} first.", file=sys.stderr)


class LocalLauncher(_SubmititLauncher):
    cluster = "local"

    def _has_ended(self, handle: Any) -> bool:
        return bool(handle.state != "RUNNING")

    def _cause(self, handle: Any) -> str:
        return "Its process was killed, perhaps for lack of memory or of time."

    def _cancel(self, handles: list[Any]) -> None:
        for handle in handles:
            if not self._has_ended(handle):
                with suppress(ProcessLookupError):
                    os.kill(int(handle.job_id), signal.SIGTERM)  # the job's controller, which passes it on
        _wait_until(lambda: all(map(self._has_ended, handles)), CANCEL_SECONDS)
        for handle in handles:
            handle.cancel()


def _wait_until(condition: Any, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
