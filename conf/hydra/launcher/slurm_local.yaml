# submitit's local executor, to try a Slurm sweep without a cluster.
defaults:
  - submitit_local

cpus_per_task: 1
timeout_min: 120
