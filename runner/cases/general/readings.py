"""From the solver's quantities to the user's outputs: units, formulas, and the errors and derivatives of both."""

from collections.abc import Mapping

import numpy as np

from runner.cases.general.outputs import Measured, Output
from runner.cases.general.parameters import Variables

# A formula whose terms cancel to less than this share of their size is near zero, and is judged against that share.
CANCELLATION = 0.01


class Readings:
    """The `values` of all outputs at a point, in their own units, given the measured quantities in SI units."""

    def __init__(
        self,
        outputs: Mapping[str, Output],
        variables: Variables,
        point: Mapping[str, float],
        quantities: Mapping[str, float],
    ) -> None:
        self._outputs = outputs
        self._variables = variables
        self._known = variables.values(point)
        for name, output in outputs.items():
            if isinstance(output, Measured):
                self._known[name] = quantities[name] / output.unit.size
            else:
                self._known[name] = float(output.term.expression.evaluate(self._known))
        self._quantities = quantities
        self.values = {name: _finite_or_nan(self._known[name]) for name in outputs}

    def changes(self, quantities: Mapping[str, float], parameters: Mapping[str, float]) -> dict[str, float]:
        """The first-order change of each output, for those changes of some quantities and parameters."""
        changes = dict(parameters)
        for name, term in self._variables.definitions.items():
            changes[name] = float(term.expression.differential(self._known, changes))
        for name, output in self._outputs.items():
            if isinstance(output, Measured):
                changes[name] = quantities.get(name, 0.0) / output.unit.size
            else:
                changes[name] = float(output.term.expression.differential(self._known, changes))
        return {name: np.nan if np.isnan(value) else changes[name] for name, value in self.values.items()}

    def errors(self, quantities: Mapping[str, float]) -> dict[str, float]:
        """The errors of the outputs, for those of the quantities. Their signs are unknown, so their effects add up."""
        effects = [self.changes({name: error}, {}) for name, error in quantities.items()]
        return {
            name: sum((abs(effect[name]) for effect in effects), 0.0 * abs(self.values[name])) for name in self.values
        }

    def tightening(self) -> dict[str, float]:
        """For each quantity, the share of the relative tolerance within which every formula meets the whole of it."""
        slopes = {name: self.changes({name: 1.0}, {}) for name in self._quantities}
        shares = dict.fromkeys(self._quantities, 1.0)
        for output, value in self.values.items():
            terms = {name: abs(slope[output] * self._quantities[name]) for name, slope in slopes.items()}
            used = {name: term for name, term in terms.items() if 0 < term < np.inf}
            for name in used:
                shares[name] = min(shares[name], max(abs(value) / sum(used.values()), CANCELLATION))
        return shares


def _finite_or_nan(value: float) -> float:
    return float(value) if np.isfinite(value) else np.nan
