"""Probability distributions, from the text that users type."""

import re
from collections.abc import Callable
from math import log1p, sqrt
from typing import Any, NamedTuple

from scipy import stats

from runner.errors import InputError
from runner.files.text import excerpt
from symbolic.expressions import ExpressionError, parse

CALL = re.compile(r"\s*([A-Za-z]+)\s*\(([^,]*),([^,]*)\)\s*")


class Kind(NamedTuple):
    usage: str
    possible: Callable[[float, float], bool]
    make: Callable[[float, float], Any]


def _lognormal(mean: float, deviation: float) -> Any:
    share = deviation / mean
    return stats.lognorm(sqrt(log1p(share**2)), scale=mean / sqrt(1 + share**2))


KINDS = {
    "normal": Kind(
        "normal(mean, deviation), with a positive deviation", lambda _, deviation: deviation > 0, stats.norm
    ),
    "uniform": Kind(
        "uniform(low, high), with the low end first",
        lambda low, high: low < high,
        lambda low, high: stats.uniform(low, high - low),
    ),
    "lognormal": Kind(
        "lognormal(mean, deviation), which are positive and of the parameter itself, not of its logarithm",
        lambda mean, deviation: mean > 0 and 0 < deviation < 1e100 * mean,
        _lognormal,
    ),
}


def read_distribution(name: str, text: object) -> Any:
    """SciPy's frozen distribution for the parameter `name`."""
    call = CALL.fullmatch(text) if isinstance(text, str) else None
    where = f"vary.{name}: {excerpt(str(text))}"
    if not call or call[1].lower() not in KINDS:
        raise InputError(
            f"{where} is no distribution. Write normal(mean, deviation), uniform(low, high) or "
            "lognormal(mean, deviation)."
        )
    kind = KINDS[call[1].lower()]
    try:
        arguments = [parse(argument) for argument in call.groups()[1:]]
    except ExpressionError as error:
        raise InputError(f"{where} {error}") from None
    numbers = [] if any(each.names for each in arguments) else [float(each.evaluate({})) for each in arguments]
    if not numbers or not kind.possible(*numbers):
        raise InputError(f"{where} is impossible. Give two numbers, as in {kind.usage}.")
    return kind.make(*numbers)
