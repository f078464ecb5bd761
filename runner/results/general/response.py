"""A case file's model, for design, calibration and uncertainty."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from runner.cases.general.ranged.region import admissible
from runner.cases.queries.vocabulary import CaseVocabulary, Vocabulary
from runner.design.response import Values, check_names
from runner.errors import InputError
from runner.fem.moving.mesh import LEAST_SHARE, area_shares
from runner.results.general.query import check_unread_columns
from runner.results.general.reduced_flow import ReducedFlow
from runner.results.queries import as_numbers, broadcast, refuse
from runner.results.response import ModelResponse, Verified
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from runner.cases.general.case import Case
    from runner.results.general.model import CaseModel

VERIFIED_TO = 1e-3  # the mesh's tolerance in verifying a design, unless the model's was finer
CLEARANCE = 1.5  # times the share of its area at which a cell counts as folded: a design keeps more


class CaseResponse(ModelResponse):
    """The operating points of a design share all that is free."""

    model: "CaseModel"
    design_files = ".yaml", ".dxf"

    def __init__(self, model: "CaseModel", given: Mapping[str, Any]) -> None:
        super().__init__(model)
        space = self.space
        given = {name: as_numbers(name, value) for name, value in given.items() if value is not None}
        check_names("at", given, space.names, "parameter")
        columns = dict(zip(given, broadcast(given)))
        self._shape = next(iter(columns.values())).shape if columns else ()
        self.held = np.tile(np.where(space.low < space.high, np.nan, space.low), (int(np.prod(self._shape)), 1))
        self.defaults = np.array(list(model.defaults.values()))
        for name, column in columns.items():
            self.held[:, space.names.index(name)] = self._within_range(name, column.ravel())

    def _within_range(self, name: str, values: Array) -> Array:
        axis = self.space.axes[self.space.names.index(name)]
        (low, high), remedy = axis.limits, "Give a value within it, or train on a wider range."
        fault = f"is outside the trained range, {axis.low:g} to {axis.high:g}. {remedy}"
        refuse(~((low <= values) & (values <= high)), lambda i: f"{name}={values[i]:.10g} {fault}", self._shape)
        return values

    def admissible(self, points: Array) -> Array:
        return admissible(self.surrogate.case, points)

    def table_of(self, points: Array) -> Array:
        flow = self.model.solve(self.by_name(points), extrapolate=True)
        return np.where(flow.off_branch[:, None], np.nan, np.column_stack(list(flow.outputs.values())))

    def values_and_slopes(self, points: Array) -> tuple[Array, Array]:
        table = self.values(points)
        if np.isnan(table).all(axis=1).any():
            return table, np.zeros((*points.shape, len(self.outputs)))
        return table, super().values_and_slopes(points)[1]

    def errors(self, points: Array) -> Array:
        return np.column_stack(list(self.model.solve(self.by_name(points)).errors.values()))

    def margins(self, points: Array) -> Values:
        family = self.surrogate.case.family
        if not family.mesh.amplitudes:
            return super().margins(points)
        geometries = self.surrogate.case.conditions(points).geometry[:, : family.drag]
        shares = np.array([area_shares(family.watched, row).min() for row in geometries])
        return {"the mesh must not fold": shares - CLEARANCE * LEAST_SHARE, **super().margins(points)}

    def keywords(self, points: Array) -> dict[str, Any]:
        columns = self.by_name(points).items()
        return {name: column if np.ptp(column) > 0 else float(column[0]) for name, column in columns}

    def flow(self, points: Array) -> ReducedFlow:
        return self.model.solve(self.by_name(points) if self._shape else self.keywords(points))

    @cached_property
    def case(self) -> "Case":
        """The case that the model was trained on."""
        from runner.cases.general.packing import CASE_FILE, unpack
        from runner.cases.general.reading import load_case

        if self.surrogate.files is None:
            raise InputError("This model does not hold its case, which verifying a design needs. Train it again.")
        with TemporaryDirectory() as folder:
            unpack(self.surrogate.files, path := Path(folder, CASE_FILE))
            return load_case(path)

    def verify(self, points: Array) -> list[Verified]:
        from runner.results.general.exact import solve_case

        tolerance = min(self.model.info["mesh_tolerance"], VERIFIED_TO)
        flows = [solve_case(self.case, self.point(row), tolerance=tolerance, stability=True) for row in points]
        return [Verified(flow, [flow.outputs[name] for name in self.outputs], flow.warnings) for flow in flows]

    def point(self, row: Array) -> dict[str, float]:
        return dict(zip(self.space.names, row.tolist()))

    def save(self, points: Array, path: Path, title: str) -> None:
        """A drawing, or the case with the design as its defaults. Either is at the first operating point."""
        from runner.cases.general.geometry.dxf_export import write_dxf
        from runner.cases.general.packing import unpack, with_defaults

        point = self.point(points[0])
        if path.suffix.lower() == ".dxf":
            write_dxf(path, self.case.loops(point), self.case.units["length"])
        elif path.suffix.lower() in (".yaml", ".yml"):
            unpack(with_defaults(self.surrogate.files or {}, point, self.model.parameters), path)
        else:
            raise InputError(f"A design is saved as a case file or a drawing. End {path.name} with .yaml or .dxf.")

    def vocabulary(self) -> Vocabulary:
        case = self.surrogate.case
        known = CaseVocabulary.of(self.model.parameters, [label for label, _ in case.units.values()])
        for name, unit in case.output_units.items():
            (quantity,) = CaseVocabulary.of({name: (0, np.inf)}, [unit]).quantities.values()
            known.quantities[name] = replace(quantity, wanted_unit=unit or "no unit", optional=True)
        return replace(known, leading=None, example=",".join([*self.space.names[:1], *self.outputs[:1]]))

    def check_unread(self, unread: Collection[str], given: Collection[str]) -> None:
        check_unread_columns(self.space.names, unread, given)
