"""A case from its file, from the name of an example, or from a dict."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from runner.cases.general.attachments import Attachments
from runner.cases.general.boundaries import Boundary, read_boundary
from runner.cases.general.case import Case, Fluid
from runner.cases.general.document import python_entries, yaml_entries
from runner.cases.general.entries import Entry, listed, unknown
from runner.cases.general.geometry.drawing import Drawing, read_drawing
from runner.cases.general.geometry.typed import TypedGeometry, read_typed
from runner.cases.general.outputs import OF_WALLS, Measured, read_outputs
from runner.cases.general.packing import packed
from runner.cases.general.parameters import read_variables
from runner.cases.general.terms import read_term
from runner.cases.general.units import read_units
from runner.errors import InputError
from runner.files.text import excerpt, read_text

MAX_BYTES = 200_000
EXAMPLES = Path(__file__).with_name("examples")
REQUIRED = "fluid", "geometry"
OPTIONAL = "name", "symmetry", "units", "depth", "parameters", "define", "boundaries", "outputs"
VISCOSITIES = "viscosity", "kinematic_viscosity"

Geometry = TypedGeometry | Drawing


@dataclass(frozen=True)
class CaseFile:
    case: Case
    path: Path
    text: str
    files: Attachments

    def names_of_copies(self, taken: Collection[str]) -> dict[Path, str]:
        """A name for this file and for each that it names, such that they can share a folder with those `taken`."""
        names: dict[Path, str] = {}
        for path in dict.fromkeys([self.path, *(path for _, path in self.files.named)]):
            name = path.name + (".yaml" if path == self.path and not path.suffix else "")
            while name.casefold() in map(str.casefold, [*taken, *names.values()]):
                name = "_" + name
            names[path] = name
        return names

    def copy_to(self, folder: Path, names: Mapping[Path, str]) -> None:
        """Put the case and its files in a folder, unless that is the case's own."""
        target = folder / names[self.path]
        if not (target.exists() and target.samefile(self.path)):
            self.files.copy(self.text, target, names)


def load_case(case: str | os.PathLike[str] | Mapping[str, object]) -> Case:
    """The paths in a dict are relative to the working directory."""
    if isinstance(case, Mapping):
        return _read_case(python_entries(case, "The case"), "Case", Attachments(Path()))
    return read_case_file(os.fspath(case)).case


def read_case_file(name: str) -> CaseFile:
    """`name` is that of an example, or a path."""
    path = _locate(name)
    text = read_text(path, "case file", MAX_BYTES)
    files = Attachments(path.parent)
    source = f"The example {name}" if path.parent == EXAMPLES else f"The case file {path}"
    return CaseFile(_read_case(yaml_entries(text, source), path.stem, files), path, text, files)


def _locate(name: str) -> Path:
    examples = sorted(path.stem for path in EXAMPLES.glob("*.yaml"))
    if name in examples:
        return EXAMPLES / f"{name}.yaml"
    # Unlike pathlib's, these do not raise on an unknown user or an overlong name.
    path = Path(os.path.expanduser(name))  # noqa: PTH111
    if name and os.path.exists(path):  # noqa: PTH110
        if path.suffix.lower() in (".dxf", ".msh"):
            raise InputError(f"case: {path} is a geometry. Write a case file that has geometry: {{file: {path.name}}}.")
        return path
    nearby = sorted(path.name for path in Path().glob("*.y*ml"))
    if path.suffix or len(path.parts) > 1:
        shown = name if len(name) < 200 and name.isprintable() else excerpt(name)
        remedy = f"Check the path, or use one of {listed([*nearby, *examples])}."
        raise InputError(f"The case file {shown} does not exist. {remedy}")
    raise InputError(f"case: {unknown(name, ['airfoil', *examples, *nearby], 'example and no file')}")


def _read_case(root: Entry, stem: str, files: Attachments) -> Case:
    given = root.fields(REQUIRED, OPTIONAL)
    sections = {key: Entry(None, root.place.inside(key, None)) for key in OPTIONAL} | given
    symmetry = given["symmetry"].choice(("plane", "axisymmetric"), "symmetry") if "symmetry" in given else "plane"
    if symmetry == "axisymmetric" and "depth" in given:
        raise given["depth"].error("an axisymmetric case has no depth. Remove one of the two.")
    variables = read_variables(sections["parameters"], sections["define"])
    names = variables.names
    fluid = _read_fluid(sections["fluid"], names)
    units = read_units(sections["units"], kinematic=fluid.kinematic)
    conditions = sections["boundaries"].named("name: {type: ...} for each boundary")
    geometry: Geometry
    sections["geometry"].fields(optional=["outline", "holes", "file", "moves"])
    if sections["geometry"].one_of(["outline", "file"]) == "file":
        geometry = read_drawing(sections["geometry"], names, files, units["length"], conditions)
    else:
        geometry = read_typed(sections["geometry"], names, files)
    boundaries = _read_boundaries(conditions, geometry, names)
    walls = {name: Boundary("wall", sections["boundaries"].place) for name in geometry.names if name not in boundaries}
    name = stem if sections["name"].value is None else " ".join(given["name"].text("a title").split())
    case = Case(
        name=name,
        axisymmetric=symmetry == "axisymmetric",
        units=units,
        depth=read_term(given["depth"], names) if "depth" in given else None,
        fluid=fluid,
        variables=variables,
        geometry=geometry,
        boundaries=boundaries | walls,
        outputs=read_outputs(sections["outputs"], names, units, partial(_boundary_name, geometry)),
        notes=(*geometry.notes, *([f"Taken as walls, for want of a condition: {listed(walls)}."] if walls else [])),
        place=root.place,
        files=packed(root, name, files),
    )
    for output in case.measured.values():
        _check_output(output, case)
    return case


def _read_fluid(section: Entry, names: list[str]) -> Fluid:
    fields = section.fields(["density"], VISCOSITIES)
    key = section.one_of(VISCOSITIES)
    return Fluid(read_term(fields["density"], names), read_term(fields[key], names), kinematic=key != "viscosity")


def _boundary_name(geometry: Geometry, entry: Entry) -> str:
    typed = entry.text("the name of one boundary")
    name = geometry.aliases.get(typed, typed)
    alike = [each for each in geometry.names if each.casefold() == name.casefold()]
    if isinstance(geometry, Drawing) and len(alike) == 1:  # CAD programs write their layers in upper case
        return alike[0]
    if name not in geometry.names:
        raise entry.error(unknown(typed, geometry.names, "boundary of the geometry"))
    return name


def _read_boundaries(conditions: Mapping[str, Entry], geometry: Geometry, names: list[str]) -> dict[str, Boundary]:
    boundaries = {}
    for key, entry in conditions.items():
        name = _boundary_name(geometry, Entry(key, entry.place))
        if name in boundaries:
            raise entry.error(f"{name} has a condition already, by its name or its number. Keep one of them.")
        boundaries[name] = read_boundary(entry, names)
    return boundaries


def _check_output(output: Measured, case: Case) -> None:
    if output.kind == "torque" and case.axisymmetric:
        raise output.place.error("an axisymmetric flow without swirl has no torque. Remove this output.")
    for name in output.boundaries:
        kind = case.boundaries[name].type
        if output.kind in OF_WALLS and kind != "wall":
            raise output.place.error(f"{output.kind} is of a wall, and {name} is of the type {kind}. Name a wall.")
        if kind == "axis" and case.axisymmetric:
            raise output.place.error(f"{name} is the axis, which has no area. Name another boundary, or use a probe.")
