# The jobs of a sweep side by side on this machine. They share the cores and the snapshots.
_target_: runner.cli.launchers.parallel.ParallelLauncher
n_jobs: -1  # at once; -1 is one a core
