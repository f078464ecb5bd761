"""The checks of a study's ranges, and of the point of a single solve."""

from math import inf, isfinite
from typing import Any

from runner.cases.airfoil.body import MAX_ANGLE, Range
from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config import limits
from runner.config.schema import SHAPE_KEYS, SHAPE_NUMBERS, SHAPE_WEIGHTS, Config
from runner.errors import InputError, MalformedSetting

NARROWEST = 1e-6  # of a range, relative to its end: the samples of a narrower one differ by round-off
DEFAULT_SPEEDS = [1, 20]
DEFAULT_ALPHA = DEFAULT_SPEED = 10.0


def ends(setting: Any) -> Range:
    """The (low, high) of a checked range, or of a number that fixes a parameter."""
    return (setting[0], setting[1]) if isinstance(setting, list | tuple) else (setting, setting)


def reynolds_range(config: Config) -> Range:
    if config.parameters.reynolds is not None:
        return ends(config.parameters.reynolds)
    low, high = (reynolds_of(config, speed) for speed in ends(config.parameters.u_inf))
    return low, high


def reynolds_of(config: Config, speed: float) -> float:
    return float(speed * (config.chord or 1.0) / config.viscosity)


def check_ranges(config: Config) -> int:
    """Make each range two floats or one, and return the number of free axes."""
    parameters = config.parameters
    if parameters.reynolds is not None:
        if parameters.u_inf not in (None, DEFAULT_SPEEDS):
            raise InputError("parameters.u_inf and parameters.reynolds both set the speeds. Set one of them to null.")
        parameters.u_inf = None
    needed = "alpha", "u_inf" if parameters.reynolds is None else "reynolds"
    for name in needed:
        setattr(parameters, name, checked_range(name, getattr(parameters, name)))
    _check_family(config)
    _check_flow(config, ends(parameters.alpha), ends(getattr(parameters, needed[1])), needed[1])
    free = sum(isinstance(setting, list) for setting in vars(parameters).values())
    free += config.shape.weights * len(FAMILIES[config.shape.name].lists)
    if not free:
        raise InputError("Every parameter is fixed, so there is nothing to train. Give a range, or use task=solve.")
    return free


def check_point(config: Config) -> None:
    if config.reynolds is not None:
        _check_flow(config, (), (config.reynolds,), "reynolds")
        config.u_inf, config.reynolds = config.reynolds * config.viscosity / config.chord, None
    config.alpha = DEFAULT_ALPHA if config.alpha is None else config.alpha
    config.u_inf = DEFAULT_SPEED if config.u_inf is None else config.u_inf
    _check_flow(config, (config.alpha,), (config.u_inf,), "u_inf")
    _check_family(config)
    family = FAMILIES[config.shape.name]
    for name in SHAPE_KEYS:
        if (value := getattr(config, name)) is None:
            continue
        key, _, place = name.rpartition("_") if name in SHAPE_WEIGHTS else (name, "", "")
        if key not in (*family.limits, *family.lists):
            raise InputError(
                f"{name} is no parameter of shape={family.name}. Add shape={_owner(key)}, or to check a model's "
                "answer, the experiment that trained it."
            )
        if name in family.limits:
            _check_limits(name, (value, value), family.limits[name])
        elif place:
            if int(place) > config.shape.weights or not isfinite(value):
                raise InputError(
                    f"{name}={value} does not fit. Give a number for {key}_1 to {key}_{config.shape.weights}."
                )
        elif len(value) != config.shape.weights or not all(map(isfinite, value)):
            raise InputError(f"{name}={value} does not fit. Give shape.weights={config.shape.weights} finite numbers.")


def checked_range(name: str, setting: Any) -> list[float] | float:
    try:
        values = [float(end) for end in (setting if isinstance(setting, list) else [setting, setting])]
    except (TypeError, ValueError):
        raise MalformedSetting(
            f"parameters.{name}={setting} is no range. Write 'parameters.{name}=[low,high]', or a number to fix it."
        ) from None
    if len(values) == 2 and values[0] == values[1]:
        return values[0]
    if len(values) != 2 or not values[1] - values[0] > NARROWEST * abs(values[1]):
        raise InputError(f"parameters.{name}={setting} is no range. Give [low,high], with low below high, or a number.")
    return values


def _owner(key: str) -> str:
    return next(name for name, family in FAMILIES.items() if key in (*family.limits, *family.lists))


def _check_family(config: Config) -> None:
    family = FAMILIES[config.shape.name]
    for name in SHAPE_NUMBERS:
        setting = getattr(config.parameters, name)
        if name in family.limits:
            setattr(config.parameters, name, setting := checked_range(name, setting))
            _check_limits(f"parameters.{name}", ends(setting), family.limits[name])
        elif setting is not None:
            raise InputError(f"parameters.{name} is a parameter of another family. Add shape={_owner(name)}.")


def _check_limits(key: str, values: Range, allowed: Range) -> None:
    low, high = allowed
    if not low <= values[0] <= values[1] <= high:
        raise InputError(f"{key} is beyond the limits. Give fractions of the chord from {low:g} to {high:g}.")


def _check_flow(config: Config, angles: tuple[float, ...], speeds: tuple[float, ...], name: str) -> None:
    """`name` says whether the speeds are u_inf or reynolds."""
    for angle in angles:
        if not abs(angle) <= MAX_ANGLE:
            raise InputError(f"alpha={angle:g} shears the grid too far. Stay within {MAX_ANGLE} degrees of 0.")
    for speed in speeds:
        if not 0 < speed < inf:
            raise InputError(f"{name}={speed:g} is impossible. Give a positive speed.")
        reynolds = speed if name == "reynolds" else reynolds_of(config, speed)
        if not limits.MIN_REYNOLDS <= reynolds <= limits.MAX_REYNOLDS:
            given = f" with viscosity={config.viscosity:g} and chord={config.chord:g}" * (name == "u_inf")
            raise InputError(
                f"{name}={speed:g}{given} is a Reynolds number of {reynolds:g}. This is a model of steady laminar "
                f"flow: keep it from {limits.MIN_REYNOLDS:g} to {limits.MAX_REYNOLDS:g}."
            )
