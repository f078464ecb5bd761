"""An airfoil's model, for design, calibration and uncertainty."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS, MAX_ANGLE, REYNOLDS_AXIS, SHAPE_AXES
from runner.cases.airfoil.outlines.polygon import signed_area
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.cases.queries.vocabulary import AirfoilVocabulary, Vocabulary
from runner.design.response import Values
from runner.files.atomic import write_text
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.query import parse_query
from runner.results.airfoil.shape_columns import check_unread_columns
from runner.results.response import ModelResponse, Verified
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from runner.results.airfoil.model import AirfoilModel

FLOW_KEYS = "alpha", "u_inf", "reynolds", "viscosity", "chord"
LEAST_SHARE = 0.1  # that a design keeps of the base shape's thickness at each station, and of its grid's determinant
STATION_STEP = 5  # the thickness is smooth, so a design watches only so many of the stations


class AirfoilResponse(ModelResponse):
    """A design has one shape, and each of its operating points an angle and a speed of its own."""

    model: "AirfoilModel"
    own_axes: tuple[int, ...] = ALPHA_AXIS, REYNOLDS_AXIS
    start_words = "for the base shape at its best angle"
    design_files = (".dat",)

    def __init__(self, model: "AirfoilModel", given: Mapping[str, Any]) -> None:
        super().__init__(model)
        space, self.family, self._check = self.space, model.surrogate.case.family, ShapeCheck(model.surrogate.case)
        given = {name: value for name, value in given.items() if value is not None}
        groups = (places for name, places in self.family.groups.items() if name in given)
        named = {*given, *(self.family.parameters[i] for places in groups for i in places)}
        named |= {"reynolds"} if "u_inf" in named else set()
        stand_ins = {space.names[axis]: space.low[axis] for axis in self.own_axes if space.names[axis] not in named}
        shape = {name: value for name, value in given.items() if name not in FLOW_KEYS}
        self._query = query = parse_query(self.surrogate, {key: given.get(key) for key in FLOW_KEYS} | stand_ins, shape)
        free = np.array([axis in space.free and name not in named for axis, name in enumerate(space.names)])
        query.refuse_outside(space, space.outside(query.points) & ~free)
        self.held = np.where(free, np.nan, query.points)
        self.defaults = np.r_[np.nan, np.nan, self.family.base_values]

    def admissible(self, points: Array) -> Array:
        sound = [not self._check.fault(shape) for shape in points[:, SHAPE_AXES]]
        return (abs(points[:, ALPHA_AXIS]) <= MAX_ANGLE) & (points[:, REYNOLDS_AXIS] > 0) & sound

    def table_of(self, points: Array) -> Array:
        found = self.model.answer(points)
        return np.where(found.off_branch[:, None], np.nan, np.column_stack(list(found.outputs.values())))

    def errors(self, points: Array) -> Array:
        """That of the force serves for each of its components, and for the moment."""
        flow = self.model.solve(**self.by_name(points), estimate=self.model.has_estimate)
        shares = sum(part for part in (flow.force_error_estimate, flow.mesh_error_estimate) if part is not None)
        return np.outer(shares * np.hypot(flow.cd, flow.cl), np.ones(len(self.outputs)))

    def derived(self, points: Array) -> Values:
        shapes = points[:, SHAPE_AXES]
        return {
            "max_thickness": np.array([self._check.thicknesses(shape).max() for shape in shapes]),
            "area": np.array([signed_area(self.family.polygon(shape)) for shape in shapes]),
        }

    def margins(self, points: Array) -> Values:
        if not len(shape := points[0, SHAPE_AXES]):
            return super().margins(points)
        shares = self._check.thicknesses(shape) / self._check.thicknesses(self.family.base_values)
        return {
            "the surfaces must not cross": np.r_[shares[::STATION_STEP], shares[-1]] - LEAST_SHARE,
            "the grid must not fold": self._check.determinants(shape).min(keepdims=True) - LEAST_SHARE,
            **super().margins(points),
        }

    def start(self) -> Array:
        return np.where(np.isnan(self.defaults), self.held, self.defaults)

    def keywords(self, points: Array) -> dict[str, Any]:
        values = {**self.by_name(points), "viscosity": self._query.viscosity, "chord": self._query.chord}
        return {name: column if self._query.shape else column.item() for name, column in values.items()}

    def flow(self, points: Array) -> Flow:
        return self.model.solve(**self.keywords(points), estimate=self.model.has_estimate)

    def verify(self, points: Array) -> list[Verified]:
        from runner.cases.airfoil.case import case_round
        from runner.results.airfoil.exact import Checks, solve_flow

        case, checks = case_round(self.surrogate, points[0, SHAPE_AXES]), Checks(mesh=False, stability=True)
        operating = zip(points[:, self.own_axes], self._query.viscosity.tolist(), self._query.chord.tolist())
        flows = [solve_flow(case, *each, checks).flow for each in operating]
        return [Verified(flow, [getattr(flow, name) for name in self.outputs]) for flow in flows]

    def save(self, points: Array, path: Path, title: str) -> None:
        """A Selig file."""
        outline = self.surrogate.case.outline(points[0, SHAPE_AXES])
        write_text(path, "\n".join([" ".join(title.split()), *(f"{x:.8f} {y:.8f}" for x, y in outline), ""]))

    def vocabulary(self) -> Vocabulary:
        vocabulary = AirfoilVocabulary([*self.model.parameters, *self.outputs])
        for name in self.outputs:
            vocabulary.quantities[name] = replace(vocabulary.quantities[name], optional=True)
        return vocabulary

    def check_unread(self, unread: Collection[str], given: Collection[str]) -> None:
        check_unread_columns(self.family, unread, given)
