# The jobs of a sweep side by side on this machine. They share the cores and the snapshots.
defaults:
  - joblib

n_jobs: -1
batch_size: 1
