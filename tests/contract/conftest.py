"""Studies of every case, each with affine terms and with quadrature rules."""

from functools import cache
from typing import NamedTuple

import pytest

from runner import load_model
from runner.cases.airfoil.body import parameter_space
from runner.files.schema import ARRAY, Record
from runner.offline.checks import Checks
from runner.offline.empirical_quadrature import CorrectedQuadrature, EmpiricalQuadrature
from runner.offline.mesh_error import REFINEMENT
from runner.offline.operators import Affine
from runner.offline.sampling import random_samples, sobol_samples
from runner.offline.stability_limit import Lines
from runner.offline.training import Method
from runner.results import file
from runner.results.loading import model_of
from runner.sizes import Sizing
from runner.studies.study import Plan, assess, conduct
from tests.conftest import Bench
from tests.contract.kovasznay import Kovasznay, OpenWake, Wake
from tests.contract.patch import PatchIntegrand, Probe
from tests.moving.cases import ranged

CASES = {
    "airfoil": lambda: Bench.case(around=24, layers=8, space=parameter_space((0.0, 12.0), (8.0, 30.0))),
    "no outlet": lambda: Kovasznay(outlet=False),
    "loaded outlet": lambda: Kovasznay(outlet=True),
    "moving triangles": lambda: ranged("post"),
    "fixed triangles": lambda: ranged("sheared"),
}
OPERATORS = {"affine": Affine(), "quadrature": EmpiricalQuadrature(), "corrected": CorrectedQuadrature()}
STUDIES = [
    *((case, operators) for case in list(CASES)[:3] for operators in ("affine", "quadrature")),
    ("loaded outlet", "corrected"),
    ("moving triangles", "corrected"),
    ("fixed triangles", "affine"),
]


class Studied(NamedTuple):
    """`model` has been through its file."""

    plan: Plan
    study: object
    assessment: object
    model: object


@pytest.fixture(scope="session")
def studied(tmp_path_factory):
    folder = tmp_path_factory.mktemp("contract")

    @cache
    def study_of(name, operators):
        case = CASES[name]()
        finer, lines = (
            case.refined(REFINEMENT),
            Lines("reynolds" if name in ("airfoil", "loaded outlet") else None, dict.fromkeys(case.space.names, 1.0)),
        )
        plan = Plan(
            case=case,
            method=Method(Sizing(10), operators=OPERATORS[operators]),
            samples=sobol_samples(case, 32),
            tests=random_samples(case, 8),
            checks=Checks(finer, resolved=case if "triangles" in name else finer, lines=lines),
            cache=folder,
        )
        study = conduct(plan)
        with pytest.MonkeyPatch.context() as patch:  # the lines that a new case adds to results/file.py
            patch.setitem(file.CASES.records, "kovasznay", Record(Wake))
            patch.setitem(file.CASES.records, "open kovasznay", Record(OpenWake))
            patch.setitem(file.READOUTS.records, "probe", Record(Probe, table=ARRAY))
            tables = dict.fromkeys(("weights", "viscous", "loads", "inside"), ARRAY)
            patch.setitem(file.INTEGRANDS.records, "patch", Record(PatchIntegrand, **tables))
            model_of(study.surrogate).save(folder / "model.npz")
            return Studied(plan, study, assess(plan, study), load_model(folder / "model.npz"))

    return study_of
