"""Start Hydra, and turn whatever goes wrong into a short message and an exit code."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import hydra
from hydra._internal.hydra import Hydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from runner.cli import sweep
from runner.config import schema
from runner.config.arguments import prepare
from runner.config.composition import config_folder
from runner.config.kinds import Kind, kind_of
from runner.errors import InputError, MalformedSetting, RunnerError
from runner.runtime.interruption import Terminated, raise_on_signals
from runner.tasks.job import RunFailed, explain, run_job
from runner.tasks.outcome import Outcome

SHOW_TRACEBACK = os.environ.get("HYDRA_FULL_ERROR") == "1"
MAY_SET_MODE = "-", "experiment", "hydra.mode", "hydra=", "hydra/", "hydra.searchpath"  # how such arguments start


def main() -> int:
    """Run the command line. Its exit code is 2 for a wrong config and 1 for another failure."""
    try:
        outcome, _ = execute(sys.argv[1:])
    except KeyboardInterrupt as signal:
        print("Interrupted. Repeat the command to resume.", file=sys.stderr)
        return 143 if isinstance(signal, Terminated) else 130
    except BrokenPipeError:  # as in --help | head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except RunnerError as error:
        if SHOW_TRACEBACK:
            raise
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) and getattr(error, "malformed", False) else 1
    return 1 if outcome and outcome.status != "finished" else 0


def execute(arguments: list[str]) -> tuple[Outcome | None, list[Outcome]]:
    """How the run or the sweep ended, and the sweep's jobs. Every foreseen failure is raised as a RunnerError."""
    raise_on_signals()
    schema.register()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that Hydra passes errors on
    try:
        return _start_hydra(prepare(arguments, config_folder()))
    except (RunnerError, BrokenPipeError):
        raise
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        raise MalformedSetting(_explain_config(error, _kind_named_in(arguments))) from error
    except (OSError, MemoryError) as error:
        raise RunnerError(explain(error)) from error


def _start_hydra(arguments: list[str]) -> tuple[Outcome | None, list[Outcome]]:
    outcomes: list[Outcome] = []

    def task(composed: DictConfig) -> None:  # Hydra drops what a task returns
        outcomes.append(run_job(composed))

    sys.argv[1:] = arguments
    try:
        with _composed_once(arguments):
            hydra.main(str(config_folder()), "config", version_base="1.3")(task)()
    except RunFailed as failure:
        raise failure.args[0] from None
    finally:
        whole, jobs = sweep.finish(interrupted=isinstance(sys.exception(), KeyboardInterrupt))
    sweep.report()
    return whole or next(iter(outcomes), None), jobs


@contextmanager
def _composed_once(arguments: list[str]) -> Iterator[None]:
    """Hydra composes the config twice, first only to read hydra.mode. That is skipped if nothing can set it."""
    get_mode = Hydra.get_mode
    if not any(argument.lstrip("+~").startswith(MAY_SET_MODE) for argument in arguments):
        Hydra.get_mode = lambda *_, **__: None  # type: ignore[method-assign]
    try:
        yield
    finally:
        Hydra.get_mode = get_mode  # type: ignore[method-assign]


def _kind_named_in(arguments: list[str]) -> Kind:
    cases = [argument.removeprefix("case=") for argument in arguments if argument.startswith("case=")]
    if not cases and any(argument.startswith("model=") for argument in arguments):  # it may be of either kind
        return replace(kind_of(schema.AIRFOIL), hint=" A parameter of a case file's model is set with at.{name}.")
    return kind_of(cases[-1] if cases else schema.AIRFOIL)


def _explain_config(error: BaseException, kind: Kind) -> str:
    """Hydra's messages, without their advice to add a key that nothing reads."""
    cause = error.__cause__ or error
    text = f"{error}\n{cause}"
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        return f"{group}={name} is not a choice. Use one of {', '.join(error.options)}."
    if isinstance(error, OverrideParseException) and re.fullmatch(r"[^=]*\.ya?ml", error.override):
        return f"Cannot read {error.override!r}. Write case={error.override}, or experiment= for a file of settings."
    if isinstance(error, OverrideParseException):
        return f"Cannot read {error.override!r}. Write key=value, and lists as 'key=[1,2]'. See --help."
    if match := re.search(r"Ambiguous value for argument '(.*)'", text):
        return f"{match[1]} has several values. Add -m to sweep over them, or put a range or a list in brackets."
    if match := re.search(r"Could not override '([^']*)'", text) or re.search(r" not in .*\s+full_key: (\S+)", text):
        return kind.unknown_key(match[1])
    if match := re.search(r"parameters\.(alpha|u_inf)\b", text):
        return f"{match[0]} takes a range of two numbers. Write '{match[0]}=[low,high]'."
    lines = dict.fromkeys(str(part).split("\n    full_key")[0].strip().rstrip(".") for part in (error, cause))
    key = re.search(r"full_key: (\S+)", text)
    return f"{': '.join(lines)}{f' (for {key[1]})' if key else ''}. See --help for the keys and their values."
