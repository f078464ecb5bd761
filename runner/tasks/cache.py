"""task=cache: list the cache, and prune it to cache.keep_gb."""

from datetime import datetime

from runner.execution.cache import usage
from runner.tasks.console import print_table
from runner.tasks.job import Job


def run(job: Job) -> None:
    entries, keep = usage(job.cache), job.config.cache.keep_gb
    total, rows = sum(entry.size for entry in entries), []
    for entry in entries:
        state = "in use" if entry.busy else "kept"
        if keep is not None and total > keep * 1e9 and not entry.busy:
            entry.remove()
            total, state = total - entry.size, "removed"
        used = f"{datetime.fromtimestamp(entry.used):%Y-%m-%d %H:%M}"
        rows.append((entry.description, entry.snapshots, f"{entry.size / 1e6:.1f}", used, state))
    print_table(["problem", "snapshots", "MB", "last used", "state"], rows)
    print(f"{job.cache} holds {total / 1e6:.1f} MB. cache.keep_gb=N removes the least recently used beyond N GB.")
