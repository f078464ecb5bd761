"""A trained model of a case file, as users hold it."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from math import isnan
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from runner.cases.general.ranged.parametrization import CaseRange
from runner.cases.general.ranged.region import Region
from runner.errors import InputError
from runner.online.surrogate import Surrogate
from runner.results.general.query import check_unread_columns, parse_query
from runner.results.general.reduced_flow import ReducedFlow, Source
from runner.results.model import Model
from runner.results.queries import columns_of, shaped

if TYPE_CHECKING:
    from runner.results.general.response import CaseResponse

SCALARS = float, int


class CaseModel(Model[CaseRange]):
    """docs/case-models.md describes what is offered."""

    def __init__(self, surrogate: Surrogate[CaseRange]) -> None:
        super().__init__(surrogate)
        self._source, self._reduced = Source(surrogate, self.failure_remedy), surrogate.reduced
        self._defaults = {name: surrogate.case.defaults[name] for name in surrogate.space.names}
        self._limits = [axis.limits for axis in surrogate.space.axes]

    def __repr__(self) -> str:
        return f"Model({self.name!r}, parameters={self.parameters}, outputs={list(self.outputs)})"

    @property
    def outputs(self) -> dict[str, str]:
        """The unit of each output."""
        return dict(self.surrogate.case.output_units)

    @property
    def defaults(self) -> dict[str, float]:
        """The value of each parameter that a query leaves out."""
        return dict(self._defaults)

    @property
    def knows_mesh_error(self) -> bool:
        """Whether the errors of its flows include the mesh's."""
        return self._source.knows_mesh_error

    @property
    def failure_remedy(self) -> str:
        return "Train with a lower tolerance or more snapshots, or on narrower ranges."

    def solve(
        self,
        /,
        at: Mapping[str, ArrayLike] | None = None,
        *,
        extrapolate: bool = False,
        derivatives: bool = False,
        **values: ArrayLike,
    ) -> ReducedFlow:
        """The flow at parameters that are given by name, or in `at`. Arrays broadcast, and the rest have defaults.

        A point outside the trained range is refused without `extrapolate`, and one without a valid geometry always.
        """
        given = values if at is None else _merged(at, values)
        flow = self._solve_one(given) or self._solve_many(given, extrapolate=extrapolate)
        if derivatives:
            shape = np.shape(flow.converged)
            flow.gradient = {
                output: {name: shaped(slopes, shape) for name, slopes in by_parameter.items()}
                for output, by_parameter in self.gradient(*flow.rows()).items()
            }
        return flow

    def query_at(self, at: Mapping[str, Any]) -> Callable[..., ReducedFlow]:
        return partial(self.solve, at)

    def response(self, at: Mapping[str, Any]) -> "CaseResponse":
        from runner.results.general.response import CaseResponse

        return CaseResponse(self, at)

    def answer_columns(self, table: Any, **options: Any) -> dict[str, Any]:
        """The answers to a data frame or a dict whose names are the parameters."""
        query, unread = columns_of(table, self.parameters)
        check_unread_columns(self.parameters, (name for name in unread if name not in self.outputs), query)
        return self.solve(query, **options).as_dict()

    @cached_property
    def _region(self) -> Region:
        return Region(self.surrogate.case)

    def _solve_one(self, given: Mapping[str, Any]) -> ReducedFlow | None:
        """The short way for a plain query. Any other gives None."""
        values = list({**self._defaults, **given}.values())
        if len(values) != len(self._limits):
            return None
        for value, (low, high) in zip(values, self._limits):
            if not (isinstance(value, SCALARS) and low <= value <= high):
                return None
        point, reduced = np.array(values, dtype=float), self._reduced
        if not self._region.is_ordinary(point):
            return None
        solution, steps = reduced.solver.solve(point)
        return ReducedFlow(
            source=self._source,
            points=point,
            solved_at=point,
            solutions=solution,
            outputs=dict(zip(self.surrogate.case.outputs, reduced.outputs(point, solution).tolist())),
            converged=not isnan(solution[0]),
            extrapolated=False,
            off_branch=steps > 1 and reduced.is_off_branch(point, solution) and bool(self._region.is_brisk(point)),
        )

    def _solve_many(self, given: Mapping[str, Any], *, extrapolate: bool) -> ReducedFlow:
        """Where nothing drives a flow, the outputs are their limits: the line through two points nearby gives them."""
        points, shape = parse_query(self.surrogate.case, given, extrapolate=extrapolate)
        steps = self._region.steps_from_rest(points)
        found, at_rest = self.answer(points + steps), steps.any(axis=1)
        outputs = found.outputs
        if at_rest.any():
            further = self.answer((points + 2 * steps)[at_rest]).outputs
            for name, values in outputs.items():
                values[at_rest] = 2 * values[at_rest] - further[name]
        return ReducedFlow(
            source=self._source,
            points=shaped(points, shape),
            solved_at=shaped(found.points, shape),
            solutions=shaped(found.solutions, shape),
            outputs={name: shaped(values, shape) for name, values in outputs.items()},
            converged=shaped(~np.isnan(found.solutions[:, 0]), shape),
            extrapolated=shaped(self.surrogate.space.outside(points).any(axis=1), shape),
            off_branch=shaped(found.off_branch & self._region.is_brisk(points), shape),
        )


def _merged(at: Mapping[str, ArrayLike], values: Mapping[str, ArrayLike]) -> dict[str, ArrayLike]:
    if not hasattr(at, "keys"):
        raise InputError("Give the parameters by name, as in solve(flow=12) or solve(at={'flow': 12}).")
    for name in values.keys() & set(at.keys()):
        raise InputError(f"{name} is given both in at and by name. Drop one of them.")
    return {**at, **values}
