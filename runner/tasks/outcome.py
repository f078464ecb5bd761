"""How a job ended. A sweep keeps a file for each of its jobs, since they may run in other processes."""

import json
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path

from runner.files.atomic import write_text

FOLDER = ".outcomes"  # in a sweep's folder


@dataclass
class Outcome:
    """`status` is running, finished, skipped, failed or interrupted. `model` is the model file, if one was made."""

    folder: str
    overrides: list[str] = field(default_factory=list)
    status: str = "running"
    cause: str = ""
    metrics: dict[str, float] = field(default_factory=dict)
    model: str | None = None
    experiment_id: str | None = None  # in MLflow


class OutcomeFiles:
    """The outcomes of a sweep's jobs, by their numbers."""

    def __init__(self, sweep_folder: Path) -> None:
        self._folder = sweep_folder.absolute() / FOLDER

    def clear(self) -> None:
        """Forget an earlier sweep in the same folder."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def write(self, number: int, outcome: Outcome) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        write_text(self._folder / f"{number}.json", json.dumps(asdict(outcome), default=float))

    def read(self) -> dict[int, Outcome]:
        paths = sorted(self._folder.glob("*.json"), key=lambda path: int(path.stem))
        return {int(path.stem): Outcome(**json.loads(path.read_text())) for path in paths}

    def record_loss(self, number: int, overrides: list[str], cause: str) -> None:
        """Mark a job whose process has gone as failed, unless it came to an end of its own before that."""
        outcome = self.read().get(number) or Outcome(str(self._folder.parent / str(number)), overrides)
        if outcome.status in ("running", "interrupted"):
            outcome.status, outcome.cause = "failed", cause
            self.write(number, outcome)
