"""The memory of a whole study, in all its processes, stage by stage."""

import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from tests.benchmarks.tables import table

INTERVAL, LIMIT = 0.2, 3e9


def _bytes(process):
    """Proportional set sizes, so that a page which processes share counts once."""
    total = 0
    with suppress(psutil.Error):
        for each in process, *process.children(recursive=True):
            with suppress(psutil.Error):
                total += each.memory_full_info().pss
    return total


def by_stage(folder, *arguments):
    """The greatest memory up to the end of each stage, since the end of the one before, and the seconds in all."""
    peaks, peak, began = {}, 0, time.perf_counter()
    with (log := folder / "stderr").open("w") as written, log.open() as read:
        command = [
            sys.executable,
            "-m",
            "runner",
            f"output_dir={folder}",
            f"hydra.run.dir={folder / 'run'}",
            *arguments,
        ]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=written)
        while process.poll() is None:
            time.sleep(INTERVAL)
            peak = max(peak, _bytes(process))
            for stage in re.findall(r"^(.*): done in", read.read(), re.MULTILINE):
                peaks[stage], peak = max(peak, peaks.get(stage, 0)), 0
    assert process.returncode == 0, log.read_text()
    return {stage: size for stage, size in {**peaks, "The end": peak}.items() if size}, time.perf_counter() - began


def run(folder):
    with TemporaryDirectory() as empty:
        peaks, seconds = by_stage(Path(empty), "experiment=shapes")
    most = max(peaks.values())
    note = f"experiment=shapes takes {seconds:.0f} s from an empty cache, and at most {most / 1e9:.2f} GB"
    rows = [(stage, f"{size / 1e9:.2f}") for stage, size in peaks.items()]
    return table(("Stage", "GB"), rows, f"{note}: the target of 3 is {'met' if most < LIMIT else 'MISSED'}.")
