"""How the cores are shared between the jobs of a sweep and the workers of a job."""

from omegaconf import DictConfig, read_write


def available() -> int:
    """The cores that this process may use, under affinity and container limits."""
    from joblib import cpu_count

    return int(cpu_count())


def _jobs_at_once(launcher: DictConfig) -> int:
    if "n_jobs" in launcher:  # a negative number counts back from the number of cores
        wanted = launcher.n_jobs if launcher.n_jobs > 0 else available() + 1 + launcher.n_jobs
        return min(max(wanted, 1), available())
    if launcher._target_.endswith("LocalLauncher"):
        return max(available() // (launcher.cpus_per_task or 1), 1)
    return 1  # also on Slurm, where a job sees only its own cores


def limit_launcher(hydra: DictConfig) -> None:
    """Let a local launcher start no more jobs at once than there are cores."""
    with read_write(hydra):
        if "n_jobs" in hydra.launcher:
            hydra.launcher.n_jobs = _jobs_at_once(hydra.launcher)
        elif hydra.launcher._target_.endswith("LocalLauncher") and "max_batch_size" in hydra.sweeper:
            hydra.sweeper.max_batch_size = _jobs_at_once(hydra.launcher)


def share(launcher: DictConfig | None, workers: int | None) -> int:
    """The cores of one job under a sweep's launcher, or of a single run, and at most `workers`."""
    cores = available()
    if launcher is not None:
        cores = min(cores // _jobs_at_once(launcher), launcher.get("cpus_per_task") or cores)
    return min(workers or cores, cores)
