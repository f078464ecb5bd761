"""The model file. The keywords below are its entries: to change one, raise the version and add a migration."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.airfoil.body import Body
from runner.cases.airfoil.rotation import Rotation
from runner.cases.airfoil.shapes.families import FAMILIES
from runner.cases.airfoil.shapes.family import Family
from runner.errors import ModelFileError
from runner.fem.ogrid.integrand import GridIntegrand
from runner.files.archive import DamagedArchive, NewerArchive, read_entries, write_entries
from runner.files.repeats import with_repeats, without_repeats
from runner.files.schema import (
    ARRAY,
    BYTES,
    FLAG,
    JSON,
    NUMBER,
    TEXT,
    Deferred,
    Entries,
    Maybe,
    Named,
    OneOf,
    Plain,
    Record,
)
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.estimator import Estimator
from runner.online.fits import KernelFit
from runner.online.model import ReducedModel
from runner.online.output_tests import OutputTests
from runner.online.quadrature import Correction, InverseFit, QuadratureSolver
from runner.online.rules import Rule
from runner.online.surrogate import InverseOnset, Surrogate
from runner.online.system import Form, Momentum, ReducedSystem
from runner.parameters import Axis, ParameterSpace
from runner.results.version_1 import from_version_1
from runner.results.version_2 import from_version_2
from runner.splines.basis import LineBasis, TensorBasis
from runner.splines.elements import Elements
from runner.splines.grid import Grid

FORMAT_VERSION = 3
MIGRATIONS = from_version_1, from_version_2  # each gives the entries of the next version
KIND = "reduced airfoil flow model"  # the mark of every model's file since the first, whatever its case
GENERAL = "runner.results.general.records"  # an airfoil's model loads without the code of case files
# These are most of such a file, and no output or estimate is made from them.
SINGLE_PRECISION = {"case_file": ("reduced.velocity_modes", "reduced.pressure_modes")}


def _family(cls: type[Family]) -> Record:
    return Record(cls, **{field.name: ARRAY for field in fields(cls)})


AXES = Plain(
    lambda entry: ParameterSpace(tuple(Axis(*row) for row in json.loads(str(entry)))),
    lambda space: json.dumps([[axis.name, axis.low, axis.high, axis.scale] for axis in space.axes]),
)
LINE = Record(LineBasis, dofs=ARRAY, polynomials=ARRAY)
BASIS = Record(TensorBasis, radial=LINE, angular=LINE)
BODY = Record(
    Body,
    name=TEXT,
    domain=("domain_name", TEXT),
    elements=Record(
        Elements,
        grid=Record(Grid, basis=BASIS, net=ARRAY),
        first=BASIS,
        second=BASIS,
        pressure=BASIS,
        contravariant=FLAG,
    ),
    piola=FLAG,
    rotation=Record(Rotation, inner=NUMBER, outer=NUMBER),
    family=OneOf(**{name: _family(cls) for name, cls in FAMILIES.items()}),
    morph=ARRAY,
    viscosity=NUMBER,
    chord=NUMBER,
)
# A new kind of case adds its parametrization here, and a new discretization its integrand and any readout.
CASES = OneOf(airfoil=BODY, case_file=Deferred(GENERAL, "CASE"))
INTEGRANDS = OneOf(
    ogrid=Record(GridIntegrand, weights=ARRAY, grid=ARRAY, morph=ARRAY, theta=ARRAY),
    moving=Deferred(GENERAL, "INTEGRAND"),
)
READOUTS = OneOf(moving=Deferred(GENERAL, "READOUT"))

FIT = Record(KernelFit, sites=ARRAY, lengths=ARRAY, weights=ARRAY, mean=ARRAY)
FORM = Record(Form, powers=ARRAY, terms=ARRAY)
MOMENTUM = Record(Momentum, viscous=FORM, convection=FORM, gradient=FORM)
OUTPUT_TESTS = Record(OutputTests, powers=ARRAY, given=ARRAY, adjoints=Maybe(FIT))
RULE = Record(Rule, integrand=INTEGRANDS, trials=ARRAY, tests=Maybe(ARRAY))
SOLVER = OneOf(
    quadrature=Record(
        QuadratureSolver,
        ("space", "parametrization"),
        lift_gram=ARRAY,
        equations=RULE,
        outputs=RULE,
        output_tests=OUTPUT_TESTS,
        recovery=RULE,
        guess=FIT,
        inverse=Record(InverseFit, weights=FIT, matrices=ARRAY),
        correction=Maybe(Record(Correction, kept=ARRAY, misses=FIT, values=FIT)),
        readout=Maybe(READOUTS),
    ),
    affine=Record(
        AffineSolver,
        ("space", "parametrization"),
        system=Record(
            ReducedSystem, momentum=MOMENTUM, continuity=FORM, skew=Maybe(FORM), lift_gram=ARRAY, singular=FLAG
        ),
        outputs=MOMENTUM,
        output_tests=OUTPUT_TESTS,
        recovery=Maybe(MOMENTUM),
        guess=Maybe(Record(FirstGuess, degrees=ARRAY, series=ARRAY, centres=Maybe(ARRAY), inverses=Maybe(ARRAY))),
        readout=Maybe(READOUTS),
    ),
)
ESTIMATOR = Record(Estimator, richer=SOLVER, lift_products=ARRAY, sites=ARRAY, tails=ARRAY, gaps=ARRAY, shares=ARRAY)
SURROGATE = Record(
    Surrogate,
    reduced=Record(
        ReducedModel,
        solver=SOLVER,
        estimator=Maybe(ESTIMATOR),
        velocity_modes=ARRAY,
        pressure_modes=ARRAY,
        snapshot_fit=Maybe(FIT),
    ),
    info=JSON,
    mesh_error=Named(FIT),
    inverse_onset=Maybe(Record(InverseOnset, parameter=Maybe(TEXT), fit=FIT)),
    spectra=Maybe(Named(ARRAY)),
    files=Maybe(Named(BYTES)),
)


def write_surrogate(surrogate: Surrogate[Any], path: Path) -> None:
    shared = AXES.write(surrogate.space, "axes") | CASES.write(surrogate.case, "case")
    entries = shared | SURROGATE.write(surrogate, "")
    for name in SINGLE_PRECISION.get(str(entries["case.kind"]), ()):
        entries[name] = entries[name].astype(np.float32)
    write_entries(path, without_repeats(entries), KIND, FORMAT_VERSION)


def _build(version: int, entries: Entries) -> Surrogate[Any]:
    entries = with_repeats(entries)
    for migrate in MIGRATIONS[version - 1 :]:
        entries = migrate(entries)
    shared = {"space": AXES.read(entries, "axes", {})}
    shared["parametrization"] = CASES.read(entries, "case", shared)
    return SURROGATE.read(entries, "", shared)


def read_surrogate(path: str | Path) -> Surrogate[Any]:
    try:
        return read_entries(Path(path).expanduser(), KIND, FORMAT_VERSION, _build)
    except OSError as error:
        message = f"cannot be read: {error.strerror}. Give the path of the model.npz in a study's folder"
    except NewerArchive as error:
        message = f"has format version {error}, and this release reads up to {FORMAT_VERSION}. Upgrade divconf-runner"
    except DamagedArchive as error:
        message = f"is damaged or is no model ({error}). Copy it again, or repeat the study that made it"
    raise ModelFileError(f"The model file {path} {message}.")
