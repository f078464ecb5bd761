"""The process that `runner.run` starts: python -m runner.cli.child REPLY_FILE CALLER_PID [ARGUMENT ...]"""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from runner import errors
from runner.cli.startup import head_start
from runner.runtime.interruption import terminate_with


def _reply(arguments: list[str]) -> dict[str, Any] | None:
    from runner.cli.main import execute

    try:
        outcome, jobs = execute(arguments)
    except errors.RunnerError as error:
        public = next(kind for kind in type(error).__mro__ if kind.__module__ == errors.__name__)
        return {"error": public.__name__, "message": str(error)}
    return {"outcome": asdict(outcome), "jobs": [asdict(job) for job in jobs]} if outcome else None


if __name__ == "__main__":
    reply_file, caller, *given = sys.argv[1:]
    try:
        with head_start(given):
            terminate_with(int(caller))
            if reply := _reply(given):
                Path(reply_file).write_text(json.dumps(reply, default=float))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Repeat the call to resume.")
