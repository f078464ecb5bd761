"""The errors that users meet. Each message names the cause and the remedy."""


class RunnerError(Exception):
    """A failure that is explained to the user and needs no traceback."""


class InputError(RunnerError, ValueError):
    """A setting, file or query that cannot be used."""


class QueryError(InputError):
    """A query that a model refuses. `index` is its flat position if it was one of an array."""

    def __init__(self, reason: str, index: int | None = None) -> None:
        super().__init__(reason if index is None else f"Query {index}: {reason}")
        self.reason, self.index = reason, index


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
