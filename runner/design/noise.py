"""The scatter of measurements: given, or estimated from the residuals of a fit."""

from collections.abc import Mapping, Sequence
from math import inf, nan
from typing import Any

import numpy as np

from runner.design.response import check_names
from runner.errors import InputError
from runner.files.text import excerpt
from runner.runtime.arrays import Array, Indices

FIRST_GUESS = 0.01  # of an output's size
OWN_ESTIMATE = 3  # an output with so many more measurements than there are unknowns gets an estimate of its own


class Noise:
    """For measurements (m,) of the outputs with these `columns`. Their standard deviations are the `deviations`.

    Those that are not given are estimated in `groups`, which are masks. Within one, they are in proportion to the
    sizes of their outputs.
    """

    def __init__(
        self, given: Mapping[str, Any], outputs: Sequence[str], columns: Indices, measured: Array, unknowns: int
    ) -> None:
        check_names("noise", given, outputs, "output")
        self.deviations, self.given = np.empty(len(measured)), np.zeros(len(measured), bool)
        own = []
        for column in np.unique(columns):
            name, rows = outputs[column], columns == column
            if name in given:
                self.deviations[rows], self.given[rows] = _deviations(name, given[name], measured[rows]), True
            else:
                self.deviations[rows] = FIRST_GUESS * (np.sqrt(np.mean(measured[rows] ** 2)) or 1.0)
                own.append(rows)
        plenty = all(rows.sum() >= unknowns + OWN_ESTIMATE for rows in own)
        self.groups = own if plenty else [~self.given]
        self._shape = self.deviations.copy()

    def estimate(self, residuals: Array, leverages: Array) -> list[float]:
        """Set the deviations of each group, and give its degrees of freedom. With none, they are kept as they were."""
        freedoms = [float((1 - leverages[rows]).sum()) for rows in self.groups]
        for rows, freedom in zip(self.groups, freedoms):
            if has_freedom(freedom):
                shape = self._shape[rows]
                self.deviations[rows] = shape * np.sqrt(((residuals[rows] / shape) ** 2).sum() / freedom)
        return freedoms


def has_freedom(freedom: float) -> bool:
    """Shares of a degree are left where several groups fix the same unknown."""
    return freedom > 0.5


def _deviations(name: str, given: Any, measured: Array) -> Array:
    """A number is in the output's unit, and text such as "1%" is a share of each measured value."""
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = nan
    if not 0 <= number < inf:
        raise InputError(
            f"noise.{name}: {excerpt(text)} is no standard deviation. Give a number in the output's unit, or a "
            "percentage such as 1%."
        )
    return number * (abs(measured) / 100 if text.endswith("%") else np.ones(len(measured)))
