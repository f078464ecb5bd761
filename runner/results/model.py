"""A trained model of any case, as users hold it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runner.errors import InputError
from runner.offline.solvers import SOLVERS
from runner.online.surrogate import P, Surrogate
from runner.results.file import write_surrogate
from runner.results.queries import by_name
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from runner.design.calibration import Calibration
    from runner.design.goals import Texts
    from runner.design.uncertainty import Uncertainty
    from runner.results.response import ModelResponse


class Answers(NamedTuple):
    """For points (n, axes), arrays (n,) by name. The outputs are NaN where the solve did not converge."""

    points: Array
    solutions: Array
    outputs: dict[str, Array]
    converged: Array
    iterations: Array
    off_branch: Array


class Basis(NamedTuple):
    """Functions have a column of dofs each. A spectrum has the singular values of the weighted snapshots.

    A model from before format version 3 has no spectra.
    """

    lifts: Array
    velocity_modes: Array
    supremizers: Array
    pressure_modes: Array
    velocity_spectrum: Array | None
    pressure_spectrum: Array | None


class Model(Generic[P]):
    """Answers queries from its `surrogate`. docs/models.md describes what is offered."""

    def __init__(self, surrogate: Surrogate[P]) -> None:
        self.surrogate = surrogate

    @property
    def name(self) -> str:
        return self.surrogate.case.name

    @property
    def info(self) -> dict[str, Any]:
        """How the model was made."""
        return self.surrogate.info

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The (low, high) of each parameter."""
        return {axis.name: (axis.low, axis.high) for axis in self.surrogate.space.axes}

    @property
    def has_estimate(self) -> bool:
        return self.surrogate.reduced.estimator is not None

    @property
    def failure_remedy(self) -> str:
        """What to do about queries that do not converge."""
        return SOLVERS[self.info["solver"]].failure_remedy

    @property
    def basis(self) -> Basis:
        """The modes and the spectra.

        >>> model.basis.velocity_modes.shape[1] == model.info["M"]
        True
        """
        reduced, spectra = self.surrogate.reduced, self.surrogate.spectra or {}
        lifts, modes = np.split(reduced.velocity_modes.astype(float), [len(reduced.solver.lift_gram)], axis=1)
        velocity_modes, supremizers = np.split(modes, [self.info["M"]], axis=1)
        pressure_modes = reduced.pressure_modes.astype(float)
        return Basis(lifts, velocity_modes, supremizers, pressure_modes, *map(spectra.get, ("velocity", "pressure")))

    def save(self, path: str | Path) -> None:
        """Write the file that `load_model` reads.

        >>> model.save("copy.npz")
        >>> runner.load_model("copy.npz").parameters == model.parameters
        True
        """
        write_surrogate(self.surrogate, Path(path).expanduser())

    def query_at(self, at: Mapping[str, Any]) -> Callable[..., Any]:
        """The `solve` of its kind of case, bound to a value for each axis by name."""
        raise NotImplementedError

    def response(self, at: Mapping[str, Any]) -> "ModelResponse":
        """Its outputs with these arguments of `solve` held."""
        raise NotImplementedError

    def optimize(
        self,
        *,
        minimize: "Texts" = None,
        maximize: "Texts" = None,
        subject_to: "Texts" = None,
        at: Mapping[str, Any] | None = None,
        points: int = 21,
    ) -> Any:
        """The best design with the values `at` held, verified at high fidelity. Two objectives give their Pareto front.

        >>> best = model.optimize(minimize="cd", subject_to=["cl >= 0.3"], at={"reynolds": 30})
        >>> print(f"{best.outputs['cl']:.3f}", best.bounds)
        0.300 ['cl >= 0.3']
        """
        from runner.design.goals import read_constraints, read_objectives
        from runner.design.response import known_names
        from runner.results.optimum import optimize

        known = known_names(response := self.response(by_name("at", at)))
        return optimize(
            response, read_objectives(minimize, maximize, known), read_constraints(subject_to, known), points
        )

    def calibrate(
        self,
        table: Any,
        unknown: "Texts" = None,
        *,
        noise: Mapping[str, float | str] | None = None,
        at: Mapping[str, Any] | None = None,
    ) -> "Calibration":
        """The `unknown` parameters that fit a table of known ones and measured outputs: a path, a data frame or a dict.

        `noise` is each output's standard deviation, in its unit or as text such as "1%".

        >>> found = model.calibrate({"reynolds": [20, 30], "cl": [0.27, 0.25]}, ["alpha"], noise={"cl": 0.01})
        >>> print("{:.0f} to {:.0f}".format(*found.intervals["alpha"]))
        5 to 6
        """
        from runner.results.measurements import calibrate_to

        return calibrate_to(self, table, unknown, by_name("noise", noise), by_name("at", at))

    def uncertainty(
        self,
        vary: Mapping[str, str],
        at: Mapping[str, Any] | None = None,
        *,
        subject_to: "Texts" = None,
        samples: int = 2048,
        seed: int = 0,
        extrapolate: bool = False,
    ) -> "Uncertainty":
        """The spread of the outputs if the parameters in `vary` are random, and the chance that constraints hold.

        >>> spread = model.uncertainty({"alpha": "normal(5, 1)"}, at={"reynolds": 30})
        >>> print(f"{spread.mean['cl']:.2f} {spread.std['cl']:.2f}")
        0.25 0.05
        """
        from runner.design.uncertainty import propagate

        response = self.response(by_name("at", at))
        found = propagate(response, vary, subject_to=subject_to, samples=samples, seed=seed, extrapolate=extrapolate)
        return response.with_caveat(found)

    def points(self, at: Mapping[str, ArrayLike]) -> Array:
        """The points (n, axes) with a value for each axis by name. Arrays broadcast."""
        names = self.surrogate.space.names
        if set(at) != set(names):
            raise InputError(f"This model takes {', '.join(names)}. Give each of those, and no other.")
        columns = np.broadcast_arrays(*(np.asarray(at[name], dtype=float) for name in names))
        return np.column_stack([column.ravel() for column in columns])

    def answer(self, points: Array) -> Answers:
        """At points (n, axes), which are not checked."""
        reduced = self.surrogate.reduced
        solutions, steps = reduced.solver.solve_many(points)
        outputs, suspect = reduced.outputs(points, solutions).T, steps > 1  # a first guess is on the snapshots' branch
        suspect[suspect] = reduced.off_branch(points[suspect], solutions[suspect])
        named = dict(zip(self.surrogate.case.outputs, outputs))
        return Answers(points, solutions, named, ~np.isnan(outputs[0]), iterations=steps, off_branch=suspect)

    def gradient(self, points: Array, solutions: Array) -> dict[str, dict[str, Array]]:
        """The derivatives (n,) of each output by each parameter."""
        slopes, names = self.surrogate.reduced.output_slopes(points, solutions).T, self.surrogate.space.names
        return {output: dict(zip(names, by_axis)) for output, by_axis in zip(self.surrogate.case.outputs, slopes)}
