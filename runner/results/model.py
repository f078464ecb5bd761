"""A trained model of any case, as users hold it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runner.errors import InputError
from runner.offline.solvers import SOLVERS
from runner.online.surrogate import P, Surrogate
from runner.results.file import write_surrogate
from runner.runtime.arrays import Array


class Answers(NamedTuple):
    """For points (n, axes), arrays (n,) by name. The outputs are NaN where the solve did not converge."""

    points: Array
    solutions: Array
    outputs: dict[str, Array]
    converged: Array
    iterations: Array
    off_branch: Array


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
        by_name = dict(zip(self.surrogate.case.outputs, outputs))
        return Answers(points, solutions, by_name, ~np.isnan(outputs[0]), iterations=steps, off_branch=suspect)

    def gradient(self, points: Array, solutions: Array) -> dict[str, dict[str, Array]]:
        """The derivatives (n,) of each output by each parameter."""
        slopes, names = self.surrogate.reduced.output_slopes(points, solutions).T, self.surrogate.space.names
        return {output: dict(zip(names, by_axis)) for output, by_axis in zip(self.surrogate.case.outputs, slopes)}
