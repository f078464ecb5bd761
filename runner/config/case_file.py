"""The checks of the settings that go with a case file. The file itself is read by the task."""

from runner.config.schema import POINT_KEYS, Config
from runner.errors import InputError


def check_case_file(config: Config) -> None:
    if not isinstance(config.case, str) or not config.case.strip():
        raise InputError("case names nothing. Give the path of a case file, the name of an example, or airfoil.")
    if config.task.name == "study":
        raise InputError(
            "A case file cannot be trained yet. Add task=solve to solve it at one point, or task=check to draw it."
        )
    for key in POINT_KEYS:
        if config.task.name in ("solve", "check") and getattr(config, key) is not None:
            raise InputError(
                f"{key} is a key of the airfoil. If it is a parameter of the case, write at.{key} instead."
            )
    if config.at and config.task.name not in ("solve", "check"):
        raise InputError(f"task={config.task.name} does not use at. Add task=solve or task=check.")
