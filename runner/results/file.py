"""The model file. The keywords below are its entries: to change one, raise the version and add a migration."""

import json
from pathlib import Path

from runner.cases.airfoil.body import AirfoilControls, Body
from runner.cases.airfoil.rotation import Rotation
from runner.cases.airfoil.shapes.family import Rigid
from runner.cases.airfoil.shapes.kulfan import Kulfan
from runner.cases.airfoil.shapes.naca import Naca
from runner.cases.airfoil.surrogate import Surrogate
from runner.errors import ModelFileError
from runner.files.archive import DamagedArchive, NewerArchive, read_entries, write_entries
from runner.files.schema import ARRAY, FLAG, JSON, NUMBER, TEXT, Entries, Maybe, OneOf, Plain, Record
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.estimator import Estimator
from runner.online.fits import KernelFit
from runner.online.model import ReducedModel
from runner.online.output_tests import ForceTests
from runner.online.quadrature import InverseFit, QuadratureSolver
from runner.online.rules import Rule
from runner.online.system import Form, Momentum, ReducedSystem
from runner.parameters import Axis, ParameterSpace
from runner.results.airfoil.version_1 import from_version_1
from runner.splines.basis import LineBasis, TensorBasis
from runner.splines.elements import Elements
from runner.splines.grid import Grid

FORMAT_VERSION = 2
KIND = "reduced airfoil flow model"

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
    family=OneOf(
        none=Record(Rigid, base=ARRAY, modes=ARRAY),
        kulfan=Record(Kulfan, base=ARRAY, modes=ARRAY),
        naca=Record(Naca, base=ARRAY, modes=ARRAY, middle=ARRAY),
    ),
    morph=ARRAY,
)
FIT = Record(KernelFit, sites=ARRAY, lengths=ARRAY, weights=ARRAY, mean=ARRAY)
FORM = Record(Form, powers=ARRAY, terms=ARRAY)
MOMENTUM = Record(Momentum, viscous=FORM, convection=FORM, gradient=FORM)
FORCE_TESTS = Record(ForceTests, motions=ARRAY, adjoints=Maybe(FIT))
RULE = Record(Rule, weights=ARRAY, grid=ARRAY, morph=ARRAY, theta=ARRAY, trials=ARRAY, tests=Maybe(ARRAY))
SOLVER = OneOf(
    quadrature=Record(
        QuadratureSolver,
        ("space", "controls"),
        lift_norm=NUMBER,
        equations=RULE,
        forces=RULE,
        force_tests=FORCE_TESTS,
        recovery=RULE,
        guess=FIT,
        inverse=Record(InverseFit, weights=FIT, matrices=ARRAY),
    ),
    affine=Record(
        AffineSolver,
        ("space", "controls"),
        system=Record(
            ReducedSystem, momentum=MOMENTUM, continuity=FORM, skew=Maybe(FORM), lift_norm=NUMBER, singular=FLAG
        ),
        forces=MOMENTUM,
        force_tests=FORCE_TESTS,
        recovery=Maybe(MOMENTUM),
        guess=Maybe(Record(FirstGuess, degrees=ARRAY, series=ARRAY, centres=Maybe(ARRAY), inverses=Maybe(ARRAY))),
    ),
)
ESTIMATOR = Record(
    Estimator, richer=SOLVER, lift_products=ARRAY, sites=ARRAY, tails=ARRAY, gaps=ARRAY, force_shares=ARRAY
)
SURROGATE = Record(
    Surrogate,
    ("body",),
    reduced=Record(
        ReducedModel,
        ("space",),
        solver=SOLVER,
        estimator=Maybe(ESTIMATOR),
        velocity_modes=ARRAY,
        pressure_modes=ARRAY,
        snapshot_fit=Maybe(FIT),
    ),
    viscosity=NUMBER,
    chord=NUMBER,
    info=JSON,
    mesh_error=Maybe(FIT),
    inverse_onset=Maybe(FIT),
)


def write_surrogate(surrogate: Surrogate, path: Path) -> None:
    shared = AXES.write(surrogate.reduced.space, "axes") | BODY.write(surrogate.body, "body")
    write_entries(path, shared | SURROGATE.write(surrogate, ""), KIND, FORMAT_VERSION)


def _build(version: int, entries: Entries) -> Surrogate:
    if version == 1:
        entries = from_version_1(entries)
    space, body = AXES.read(entries, "axes", {}), BODY.read(entries, "body", {})
    return SURROGATE.read(entries, "", {"space": space, "body": body, "controls": AirfoilControls(body.family)})


def read_surrogate(path: str | Path) -> Surrogate:
    try:
        return read_entries(Path(path).expanduser(), KIND, FORMAT_VERSION, _build)
    except OSError as error:
        message = f"cannot be read: {error.strerror}. Give the path of the model.npz in a study's folder"
    except NewerArchive as error:
        message = f"has format version {error}, and this release reads up to {FORMAT_VERSION}. Upgrade divconf-runner"
    except DamagedArchive as error:
        message = f"is damaged or is no model ({error}). Copy it again, or repeat the study that made it"
    raise ModelFileError(f"The model file {path} {message}.")
