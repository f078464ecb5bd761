"""What task=predict reports of a flow, be it one point or a table."""

import logging
from typing import Any

import numpy as np

from runner.results.flow import ESTIMATES, Flow

FIRST = "alpha", "u_inf", "cl", "cd", "cm", "converged", "extrapolated", "viscosity", "reynolds", *ESTIMATES
DOUBTFUL = 0.1  # an estimated error that earns a warning

log = logging.getLogger(__name__)


def ordered_answers(flow: Flow) -> dict[str, Any]:
    """Every value of a flow, with the documented columns first."""
    values = flow.as_dict()
    return {name: values[name] for name in FIRST if name in values} | values


def worst_error(answers: dict[str, Any]) -> float:
    """The largest estimated error of the velocity, or 0 if there is none."""
    return float(np.fmax.reduce(np.ravel(answers.get("velocity_error_estimate", 0.0)), initial=0.0))


def warn_of_error(worst: float) -> None:
    if worst > DOUBTFUL:
        log.warning("The estimated error reaches %.0f%%. Train with a larger M or on a wider range.", 100 * worst)
