"""A model's errors against snapshots."""

from dataclasses import dataclass

import numpy as np

from runner.fem.parametrization import Parametrization
from runner.offline.ensemble import Ensemble, norms
from runner.offline.sampling import Samples
from runner.online.model import ReducedModel
from runner.runtime.arrays import Array

NEAR_ZERO = 0.1  # of a measure's floor: outputs that are smaller everywhere are taken to be zero


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The relative errors (n,) by name, which are NaN where the model did not converge, and their estimates.

    Velocity: the H1 seminorm, lift functions included. Pressure: the L2 norm. Both are on the reference domain.
    The rest are the case's measures of its outputs.
    """

    samples: Samples
    steps: Array
    errors: dict[str, Array]
    estimates: dict[str, Array]

    @property
    def converged(self) -> Array:
        return np.isfinite(self.errors["velocity"])

    def summary(self) -> dict[str, float]:
        """The weighted mean and the worst of each error over the converged points."""
        good, metrics = self.converged, {}
        for name, errors in self.errors.items():
            mean = np.average(errors[good], weights=self.samples.weights[good]) if good.any() else np.nan
            metrics[f"{name}_error_mean"] = float(mean)
            metrics[f"{name}_error_max"] = float(errors[good].max()) if good.any() else np.nan
        return {**metrics, "newton_failures": int((~good).sum()), "converged_points": int(good.sum())}


def output_errors(case: Parametrization, outputs: Array, true: Array) -> dict[str, Array]:
    """Each measure of the errors of outputs (..., outputs)."""
    return {each.name: np.linalg.norm(each.misses(case.outputs, outputs, true), axis=-1) for each in case.measures}


def typical_errors(ensemble: Ensemble, errors: dict[str, Array]) -> dict[str, Array]:
    """Errors (n,) at an ensemble's points, with each measure's now relative to one size: its outputs' root mean square.

    Its floor stands in for that if the outputs are smaller, or if it is judged against its floor alone.
    """
    case, found = ensemble.case.parametrization, dict(errors)
    for each in case.measures:
        if each.name in errors:
            typical = np.sqrt(np.mean(each._replace(floor=0.0).sizes(case.outputs, ensemble.outputs) ** 2))
            typical = typical if typical > NEAR_ZERO * each.floor else each.floor
            found[each.name] = errors[each.name] * each.sizes(case.outputs, ensemble.outputs) / typical
    return found


def measure(model: ReducedModel, ensemble: Ensemble) -> Accuracy:
    """Query the model at every sample."""
    points, setup = ensemble.samples.points, ensemble.discretization
    solutions, steps = model.solver.solve_many(points)
    velocities, pressures = model.fields(points, solutions)
    errors = {
        "velocity": norms(velocities - ensemble.velocities, setup.stiffness) / ensemble.velocity_norms,
        "pressure": norms(pressures - ensemble.pressures, setup.mass) / ensemble.pressure_norms,
        **output_errors(ensemble.case.parametrization, model.outputs(points, solutions), ensemble.outputs),
    }
    return Accuracy(ensemble.samples, steps, errors, model.estimates(points, solutions) if model.estimator else {})
