"""The checks of the settings that go with a case file. The file itself is read by the task."""

from dataclasses import replace
from math import isfinite

from runner.config.freezing import frozen
from runner.config.method import check_budget, decide_samples, whole_number
from runner.config.ranges import checked_range, ends
from runner.config.schema import MODEL_TASKS, POINT_KEYS, Config, Parameters
from runner.errors import InputError
from runner.parameters import ParameterSpace
from runner.sizes import MAX_MODES


def check_case_file(config: Config) -> None:
    task = config.task.name
    if not isinstance(config.case, str) or not config.case.strip():
        raise InputError("case names nothing. Give the path of a case file, the name of an example, or airfoil.")
    for key in POINT_KEYS:
        if task in ("solve", "check") and getattr(config, key) is not None:
            raise InputError(
                f"{key} is a key of the airfoil. If it is a parameter of the case, write at.{key} instead."
            )
    if config.at and task not in ("solve", "check", *MODEL_TASKS):
        fixing = f", or fix a study's parameter with parameters.{next(iter(config.at))}" * (task == "study")
        raise InputError(f"task={task} does not use at. Add task=solve, task=check or task=predict{fixing}.")
    if task == "study":
        _check_study(config)


def _check_study(config: Config) -> None:
    """`train.sampling` stays "auto" if the tolerance is to decide how many snapshots there are."""
    ranges, train = vars(config.parameters), config.train
    for name, setting in ranges.items():
        ranges[name] = checked_range(name, setting)
        if not all(map(isfinite, ends(ranges[name]))):
            raise InputError(f"parameters.{name}={setting} is not finite. Give [low,high], or a number.")
    if config.M not in ("auto", None):
        config.M = whole_number("M", config.M, 1, MAX_MODES)
    if train.sampling == "auto" and (train.points is not None or config.pod.weights == "quadrature"):
        train.sampling = "gauss"
    elif train.sampling == "auto" and (train.snapshots != "auto" or config.M is None):
        train.sampling = "sobol"


def with_ranges(config: Config, space: ParameterSpace) -> Config:
    """The settings with every range of the case, and with the samples checked and decided for those."""
    ranges = {axis.name: [axis.low, axis.high] if axis.low < axis.high else axis.low for axis in space.axes}
    train, test = (
        replace(part, points=list(part.points) if isinstance(part.points, tuple) else part.points)
        for part in (config.train, config.test)
    )
    config = replace(config, parameters=Parameters.named(ranges), train=train, test=test)  # type: ignore[arg-type]
    decide_samples(config, len(space.free), growing=config.train.sampling == "auto")
    check_budget(config, len(space.free))
    return frozen(config)
