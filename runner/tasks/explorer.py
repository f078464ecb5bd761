"""task=explorer: the explorer page of a saved model."""

from runner.results.file import read_surrogate
from runner.tasks.job import Job
from runner.views.explorer.page import write_explorer


def run(job: Job) -> None:
    write_explorer(read_surrogate(str(job.config.model)), page := job.folder / "explorer.html")
    print(f"Open {page}")
