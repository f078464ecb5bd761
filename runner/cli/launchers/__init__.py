"""Launchers under which a sweep outlives a job that is killed."""

from hydra.core.plugins import Plugins
from hydra.utils import get_class
from omegaconf import DictConfig, read_write

# Hydra's own launchers lose the whole sweep with one killed job, so ours run in their place.
STAND_INS = {
    "hydra_plugins.hydra_joblib_launcher.joblib_launcher.JoblibLauncher": "parallel.ParallelLauncher",
    "hydra_plugins.hydra_submitit_launcher.submitit_launcher.LocalLauncher": "slurm.LocalLauncher",
    "hydra_plugins.hydra_submitit_launcher.submitit_launcher.SlurmLauncher": "slurm.SlurmLauncher",
}


def install(launcher: DictConfig) -> None:
    """Make our launcher known to Hydra, which only starts those with a name in its plugins' namespace."""
    name = f"{__name__}.{STAND_INS[launcher._target_]}" if launcher._target_ in STAND_INS else launcher._target_
    if name.startswith(__name__):
        with read_write(launcher):
            launcher._target_ = f"hydra_plugins.{name}"
        Plugins.instance().class_name_to_class[launcher._target_] = get_class(name)
