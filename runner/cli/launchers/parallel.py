"""Jobs side by side on this machine."""

import os
import signal
import warnings
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from runner.cli.launchers.jobs import SweepJob, SweepLauncher

THREAD_LIMITS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
KILLED = "Its process was killed, perhaps for lack of memory. Repeat it, with a lower hydra.launcher.n_jobs if need be."


class ParallelLauncher(SweepLauncher):
    """Each worker is a pool of its own, since a pool fails all its jobs when one of its processes dies."""

    def __init__(self, n_jobs: int, **other_joblib_keys: Any) -> None:
        self.n_jobs = n_jobs

    def run_all(self, jobs: list[SweepJob]) -> None:
        waiting, idle = jobs[::-1], list[Any]()
        running: dict[Future[None], tuple[SweepJob, Any]] = {}
        warnings.filterwarnings("ignore", "A worker stopped")  # the pool replaces one that has grown
        try:
            while waiting or running:
                while waiting and len(running) < self.n_jobs:
                    job, worker = waiting.pop(), idle.pop() if idle else self._new_worker()
                    try:
                        running[worker.submit(job.run, f"runner_{job.number}")] = job, worker
                    except BrokenExecutor:  # it died between two jobs
                        waiting.append(job)
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    job, worker = running.pop(future)
                    if error := future.exception():
                        job.record_loss(KILLED if isinstance(error, BrokenExecutor) else f"It ended with {error!r}.")
                    idle.append(worker)
        finally:
            for worker in [*idle, *(worker for _, worker in running.values())]:
                worker.shutdown(kill_workers=True)

    def _new_worker(self) -> Any:
        from joblib import cpu_count
        from joblib.externals.loky import ProcessPoolExecutor

        threads = str(max(cpu_count() // self.n_jobs, 1))
        limits = {name: os.environ.get(name, threads) for name in THREAD_LIMITS}
        return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=limits)


def _serve(parent: int) -> None:
    from runner.runtime.interruption import end_with

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    end_with(parent)
