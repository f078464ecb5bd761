"""The command line: what happens before Hydra starts a job, and after its last."""
