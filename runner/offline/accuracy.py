"""A model's errors against snapshots."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

from runner.offline.ensemble import Ensemble, norms
from runner.offline.sampling import Samples
from runner.results.flow import Flow
from runner.results.model import Model
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The model's answers, and their relative errors by field, which are NaN where it did not converge.

    Velocity: the H1 seminorm, lift function included. Pressure: the L2 norm. Both are on the reference domain.
    Force: the length of (cd, cl).
    """

    samples: Samples
    flow: Flow
    errors: dict[str, Array]

    def summary(self) -> dict[str, float]:
        """The weighted mean and the worst of each error over the converged points."""
        good, metrics = self.flow.converged, {}
        for name, errors in self.errors.items():
            mean = np.average(errors[good], weights=self.samples.weights[good]) if good.any() else np.nan
            metrics[f"{name}_error_mean"] = float(mean)
            metrics[f"{name}_error_max"] = float(errors[good].max()) if good.any() else np.nan
        return {**metrics, "newton_failures": int((~good).sum()), "converged_points": int(good.sum())}


def measure(model: Model, ensemble: Ensemble) -> Accuracy:
    """Query the model at every sample."""
    samples, spaces, system = ensemble.samples, ensemble.discretization.spaces, model.solver.system
    flow = model.solve(samples.alpha, reynolds=samples.reynolds, estimate=model.has_estimate)
    velocities = model.velocity_modes @ np.vstack([np.ones(len(samples)), flow._solution[:, : system.modes].T])
    pressures = model.pressure_modes @ flow._solution[:, system.pressure].T
    cd, cl, _ = np.array([snapshot.forces for snapshot in ensemble.snapshots]).T
    errors = {
        "velocity": norms(velocities - ensemble.velocities, spaces.stiffness) / ensemble.velocity_norms,
        "pressure": norms(pressures - ensemble.pressures, spaces.mass) / ensemble.pressure_norms,
        "force": np.hypot(flow.cd - cd, flow.cl - cl) / np.hypot(cd, cl),
    }
    return Accuracy(samples, flow, errors)


def seconds_per_query(model: Model, accuracy: Accuracy) -> float:
    """The mean time of single queries on one thread, once compiled, over the points that converge."""
    points = [point for point, good in zip(accuracy.samples.points, accuracy.flow.converged) if good]
    if not points:
        return np.nan
    with threadpool_limits(1):
        model.solve(points[0][0], reynolds=points[0][1])
        began = perf_counter()
        for alpha, reynolds in points:
            model.solve(alpha, reynolds=reynolds)
        return (perf_counter() - began) / len(points)
