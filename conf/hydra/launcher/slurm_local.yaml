# submitit's local executor, to try a Slurm sweep without a cluster.
defaults:
  - submitit_local

_target_: runner.cli.launchers.slurm.LocalLauncher
cpus_per_task: 1
timeout_min: 120
