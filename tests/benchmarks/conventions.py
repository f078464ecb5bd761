"""The paper's principal angles and pressure errors, under each convention that its text leaves open."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from runner.cases.airfoil.meshing import MeshSpec
from runner.fem.ogrid.problem import PHI
from runner.fem.ogrid.spaces import GRADIENT
from runner.linalg.factorisation import symmetric_solver
from runner.linalg.subspaces import principal_angle
from runner.offline.accuracy import measure
from runner.offline.bases import Separate, Space, build_bases
from runner.offline.operators import Affine
from runner.offline.training import Method, train
from runner.sizes import Sizing
from runner.views.report import published
from tests.benchmarks import cases
from tests.benchmarks.tables import table

SIZES = 10, 30, 50
ROWS = {"H1 seminorm": GRADIENT, "H1 norm": slice(None), "L2 norm": slice(2)}


@cache
def gram(spaces, norm, phi=0.0):
    """Of the velocities, on the domain that is turned by phi."""
    turned = replace(spaces.velocity, jets=spaces.transfer(phi) @ spaces.velocity.jets)
    return turned.gram(spaces.weights, ROWS[norm])


@dataclass(frozen=True)
class Supremizers:
    """A `Construction` whose supremizers are found in this norm, and get a POD of their own in the usual one."""

    norm: str
    on_turned_domain: bool

    def __str__(self):
        return f"{self.norm}, {'turned' if self.on_turned_domain else 'reference'} domain"

    def spaces(self, ensemble, compress):
        velocity, _, pressure = Separate(paired=False).spaces(ensemble, compress)
        spaces, phis = ensemble.discretization.spaces, ensemble.conditions.geometry[:, PHI]
        free, found = spaces.free, np.empty((len(spaces.free), len(phis)))
        for phi in np.unique(phis):
            solve = symmetric_solver(gram(spaces, self.norm, phi * self.on_turned_domain)[free][:, free])
            found[:, phis == phi] = solve((spaces.coupling(phi).T @ ensemble.pressures[:, phis == phi])[free])
        parts = compress(found, ensemble.discretization.stiffness[free][:, free]).parts
        return velocity, Space(parts.modes, parts.singular_values), pressure


CONSTRUCTIONS = Supremizers("H1 seminorm", False), Supremizers("H1 norm", False), Supremizers("H1 seminorm", True)
MEASURES = *ROWS, "H1 seminorm at 35 degrees", "Euclidean, of G V and S"


def _angles(spaces, bases, size):
    """In each of MEASURES. V and S are the modes and the supremizers, and G is the H1 seminorm's Gram matrix."""
    modes, supremizers = bases.velocity.modes[:, :size], bases.supremizer.modes[:, :size]
    both, loads = np.hstack([modes, supremizers]), np.hstack([gram(spaces, "H1 seminorm") @ modes, supremizers])
    products = *(gram(spaces, norm) for norm in ROWS), gram(spaces, "H1 seminorm", np.radians(35))
    return [principal_angle(each, size) for each in (*(both.T @ (g @ both) for g in products), loads.T @ loads)]


def _eigenvalues(space):
    return (space.singular_values[np.subtract(SIZES, 1)] / space.singular_values[0]) ** 2


def _pressure_errors(ensemble, construction, stages):
    methods = (Method(Sizing(M), construction=construction, operators=Affine(), weights="quadrature") for M in SIZES)
    models = (train(ensemble, [], method, stages).model for method in methods)
    return [measure(model, ensemble).summary()["pressure_error_mean"] for model in models]


def _cell(values):
    return ", ".join(f"{value:.3g}" for value in values)


def _published(name, metric):
    return _cell(published.RESULTS[name, "coupled"][metric][published.SIZES.index(size)] for size in SIZES)


def _table(folder, name):
    conforming, rows = name == "conforming", []
    case = replace(cases.case(taylor_hood=not conforming), mesh=MeshSpec("blend", 120, 40, 1224.81))
    ensemble = cases.ensemble(folder, case, workers=2)
    for construction in CONSTRUCTIONS:
        bases = build_bases(ensemble, "quadrature", construction)
        angles = zip(*(_angles(ensemble.discretization.spaces, bases, size) for size in SIZES))
        errors = _pressure_errors(ensemble, construction, cases.cache_folder(folder, case)) if conforming else []
        values = *angles, _eigenvalues(bases.supremizer), _eigenvalues(bases.pressure), errors
        rows.append([construction, *map(_cell, values)])
    places = [published.SPECTRUM_MODES.index(size) for size in SIZES]
    spectra = (_cell(np.take(published.SPECTRA[name][field], places)) for field in ("supremizer", "pressure"))
    angles, errors = (_published(name, metric) for metric in ("principal_angle_min_deg", "train_pressure_error_mean"))
    rows.append(["published", *[angles] * len(MEASURES), *spectra, errors * conforming])
    headings = *(f"Angles: {measure}" for measure in MEASURES), "Supremizers' eigenvalues", "Pressure's eigenvalues"
    return table([f"{name}: supremizers in the", *headings, "Pressure errors"], rows)


def run(folder):
    tables = (_table(folder, name) for name in ("taylor_hood", "conforming"))
    return "\n\n".join([*tables, f"Each cell has the values at M={_cell(SIZES)}."])
