"""The errors that users meet. Each message names the cause and the remedy."""


class RunnerError(Exception):
    """A failure that is explained to the user and needs no traceback."""


class InputError(RunnerError, ValueError):
    """A setting, file or query that cannot be used."""


class ModelFileError(InputError):
    """A model file that is missing, damaged or of a newer format."""


class ConvergenceError(RunnerError, RuntimeError):
    """A high-fidelity solve that did not converge."""


class StabilityError(RunnerError, RuntimeError):
    """Reduced spaces whose pressure system is singular, or nearly so."""
