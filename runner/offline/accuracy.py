"""A model's errors against snapshots."""

from dataclasses import dataclass

import numpy as np

from runner.offline.ensemble import Ensemble, norms
from runner.offline.sampling import Samples
from runner.online.estimator import MEASURED_FORCES
from runner.online.model import ReducedModel
from runner.runtime.arrays import Array

FIELDS = "velocity", "pressure", "force"


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The relative errors (n,) by field, which are NaN where the model did not converge, and their estimates.

    Velocity: the H1 seminorm, lift function included. Pressure: the L2 norm. Both are on the reference domain.
    Force: the length of its vector.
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


def force_errors(outputs: Array, true: Array) -> Array:
    """The length of the difference of the forces (..., outputs), over that of the true force."""
    vector = ..., slice(MEASURED_FORCES)
    return np.linalg.norm(outputs[vector] - true[vector], axis=-1) / np.linalg.norm(true[vector], axis=-1)


def measure(model: ReducedModel, ensemble: Ensemble) -> Accuracy:
    """Query the model at every sample."""
    points, spaces = ensemble.samples.points, ensemble.discretization.spaces
    solutions, steps = model.solver.solve_many(points)
    velocities, pressures = model.fields(points, solutions)
    errors = (
        norms(velocities - ensemble.velocities, spaces.stiffness) / ensemble.velocity_norms,
        norms(pressures - ensemble.pressures, spaces.mass) / ensemble.pressure_norms,
        force_errors(ensemble.case.outputs(points, solutions[:, model.solver.size :]), ensemble.forces),
    )
    estimates = model.estimates(points, solutions).T if model.estimator else ()
    return Accuracy(ensemble.samples, steps, dict(zip(FIELDS, errors)), dict(zip(FIELDS, estimates)))
