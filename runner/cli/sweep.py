"""The start and the end of a sweep, in the process that the user started."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from runner.errors import RunnerError
from runner.tasks import cores
from runner.tasks.console import print_table
from runner.tasks.job import OUTCOME, TRACKED

SHOWN = "velocity_error_mean", "pressure_error_mean", "lbb_min", "cd", "cl"

_started: list[tuple[Path, DictConfig]] = []


class Sweep(Callback):
    """Keeps the launcher within the cores, and remembers where the jobs write."""

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        cores.limit_launcher(config.hydra)
        os.environ[cores.SWEEP_PID] = str(os.getpid())
        if config.task.name in TRACKED:
            from runner.tracking.store import require_server

            try:
                require_server()
            except RunnerError as error:  # Hydra would make a warning of any ordinary exception
                raise SystemExit(f"Error: {error}") from None
        _started.append((Path(config.hydra.sweep.dir).absolute(), config))


def _outcomes(folder: Path, interrupted: bool = False) -> dict[Path, dict[str, Any]]:
    outcomes = {}
    for overrides in folder.rglob(".hydra/overrides.yaml"):
        job = overrides.parents[1]
        outcome = {"status": "failed", "cause": "It ended without a result. See its log.", "metrics": {}}
        if interrupted:
            outcome |= {"status": "interrupted", "cause": ""}
        if (job / OUTCOME).exists():
            outcome = json.loads((job / OUTCOME).read_text())
        outcomes[job] = {**outcome, "overrides": list(OmegaConf.load(overrides))}
    return dict(sorted(outcomes.items(), key=lambda item: (len(item[0].name), item[0].name)))


def finish(interrupted: bool) -> bool:
    """Print a row for every job that began, if there was a sweep, and close their runs. False if any failed."""
    if not _started or not (outcomes := _outcomes(folder := _started[0][0], interrupted)):
        return True
    if not all((job / OUTCOME).exists() for job in outcomes):  # the launcher killed them
        from runner.tracking.run import close_abandoned
        from runner.tracking.store import connect

        with suppress(Exception):  # the next start tries again
            close_abandoned(connect(output := Path(_started[0][1].output_dir)), output)
    jobs = list(outcomes.values())
    common = set.intersection(*(set(job["overrides"]) for job in jobs))
    shown = [name for name in SHOWN if any(name in job["metrics"] for job in jobs)]
    rows = [
        [
            path.name,
            " ".join(o for o in job["overrides"] if o not in common),
            job["status"],
            *map(job["metrics"].get, shown),
        ]
        for path, job in outcomes.items()
    ]
    print_table(["job", "overrides", "status", *shown], rows)
    causes: dict[tuple[str, str], list[str]] = {}
    for path, job in outcomes.items():
        if job["cause"]:
            causes.setdefault((job["status"], job["cause"]), []).append(path.name)
    for (status, cause), names in causes.items():
        print(f"Job {', '.join(names)} {status}: {cause}")
    print(f"Results: {folder}")
    return all(job["status"] in ("finished", "skipped") for job in jobs)


def report() -> None:
    """Build the report of the sweep that has just ended, if it asked for one."""
    for folder, config in _started:
        if config.report.after_sweep and any(job["status"] == "finished" for job in _outcomes(folder).values()):
            from runner.tasks.report import report_on

            report_on(Path(config.output_dir), f"tags.sweep = '{folder.name}'", folder / "report")
