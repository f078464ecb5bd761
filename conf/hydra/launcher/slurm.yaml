# The jobs of a sweep as a Slurm array. Needs the slurm extra, and output_dir on a shared disk.
defaults:
  - submitit_slurm

_target_: runner.cli.launchers.slurm.SlurmLauncher
cpus_per_task: 4
mem_gb: 8
timeout_min: 120
array_parallelism: 8
