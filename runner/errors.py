"""The errors that users meet. Each message names the cause and the remedy."""

import re

# A word that is longer than any usual path, and a list of more than about twenty numbers.
LONG_VALUE = re.compile(r"\S{400,}|[\[(][-+.\de\s,\[\]()]{160,}")
VALUE_ENDS = 40  # the characters that are kept at each end of one
LONGEST_MESSAGE = 1500  # its start names the cause and its end the remedy, so the middle goes


def brief(message: str) -> str:
    """The message with the middle of any long value left out."""
    message = LONG_VALUE.sub(lambda value: _ends(value[0], VALUE_ENDS), message)
    return message if len(message) <= LONGEST_MESSAGE else _ends(message, LONGEST_MESSAGE // 4)


def _ends(text: str, count: int) -> str:
    return f"{text[:count]} ... {text[-count:]}"


class RunnerError(Exception):
    """A failure that is explained to the user and needs no traceback."""

    def __init__(self, message: str) -> None:
        super().__init__(brief(message))


class InputError(RunnerError, ValueError):
    """A setting, file or query that cannot be used."""


class QueryError(InputError):
    """A query that a model refuses. `index` is its flat position if it was one of an array."""

    def __init__(self, reason: str, index: int | None = None) -> None:
        super().__init__(reason if index is None else f"Query {index}: {reason}")
        self.reason, self.index = brief(reason), index


class MalformedSetting(InputError):
    """A setting of the wrong type."""

    malformed = True


class Unworkable(InputError):
    """Choices that the mathematics does not let go together. A sweep skips them."""


class ModelFileError(InputError):
    """A model file that is missing, damaged or of a newer format."""


class ConvergenceError(RunnerError, RuntimeError):
    """A solve that did not converge."""


class StabilityError(RunnerError, RuntimeError):
    """Reduced spaces whose pressure system is singular, or nearly so."""


class TrackingError(RunnerError):
    """An MLflow store that cannot be reached or written."""
