"""The plan of a case file's study, as a config names it."""

import logging
from pathlib import Path
from typing import cast

from runner.cases.general.case import Case
from runner.cases.general.entries import unknown
from runner.cases.general.ranged.training import RangedCase
from runner.config.case_file import with_ranges
from runner.config.freezing import revised
from runner.config.method import training_budget
from runner.config.ranges import ends
from runner.config.schema import Config
from runner.errors import InputError, Unworkable
from runner.fem.triangles.space import Space
from runner.offline.checks import Checks
from runner.offline.empirical_quadrature import CorrectedQuadrature
from runner.offline.greedy import Greedy
from runner.offline.growth import MODES_A_SNAPSHOT, MOST_MODES, Target
from runner.offline.operators import Affine, Operators
from runner.offline.sampling import Samples, admissible_sobol_samples
from runner.offline.stability_limit import Lines
from runner.offline.training import Method
from runner.parameters import ParameterSpace
from runner.sizes import Sizing
from runner.studies.general.preparation import Prepared, prepare, space_of
from runner.studies.memory import machine_memory
from runner.studies.setup import Rejection, testing_samples, training_samples
from runner.studies.study import Plan

RUN_BYTES = 4e9  # what a run keeps within, however large the machine
WORKER_BYTES, UNKNOWN_BYTES = 0.5e9, 25e3  # of a process: its libraries, and its tables and factors for each unknown
REJECTION = Rejection(
    one="points are invalid, fold the mesh or drive no flow",
    most="Most points of these ranges are invalid or fold the mesh. Narrow the ranges: task=check draws their ends.",
)

log = logging.getLogger(__name__)


def plan_case_study(
    config: Config, case: Case, cache: Path, cores: int, *, tested: bool = True
) -> tuple[Config, Plan[RangedCase], Prepared]:
    """The config with all its ranges and every "auto" decided, the plan, and what meshing the range has found."""
    space = _space(config, case)
    config = with_ranges(config, space)
    prepared = prepare(case, space, cast(float, config.mesh.tolerance), cache)
    for warning in prepared.warnings:
        log.warning("Warning: %s", warning)
    ranged = prepared.case
    config = _with_operators(config, moving=bool(ranged.parametrization.family.mesh.amplitudes))
    usable = ranged.samples[ranged.admissible(ranged.samples)]
    checks = Checks(ranged.finer(), ranged, Lines(None, ranged.onset_lengths), centre=usable[0])
    plan = Plan(
        case=ranged,
        method=Method(_sizing(config, len(space.free)), operators=_operators(config), weights=config.pod.weights),
        samples=_samples(config, ranged),
        tests=testing_samples(config, ranged, REJECTION) if tested else Samples.equal(space.low[None][:0]),
        checks=checks if config.checks else None,
        info={
            "operators": config.operators.name,
            "tolerance": config.tolerance,
            "mesh_tolerance": config.mesh.tolerance,
        },
        files=case.files,
        cache=cache,
        workers=workers_within_memory(_unknowns(ranged.finer() if config.checks else ranged), cores),
        threads=cores,
        scheduler=config.dask.scheduler,
    )
    return config, plan, prepared


def _space(config: Config, case: Case) -> ParameterSpace:
    ranges = {name: ends(setting) for name, setting in vars(config.parameters).items()}
    for name in ranges:
        if name in case.variables.definitions:
            raise InputError(f"parameters.{name}: the case defines it. Move it from define to parameters to vary it.")
        if not case.variables.parameters:
            raise InputError("parameters: the case has none. Add them to its file, under parameters.")
        if name not in case.variables.parameters:
            raise InputError(f"parameters: {unknown(name, case.variables.parameters, 'parameter of the case')}")
    return space_of(case, ranges)


def _with_operators(config: Config, *, moving: bool) -> Config:
    if config.operators.name == "affine" and moving:
        raise Unworkable(
            "The forms on a mesh that moves have no affine expansion. Use operators=quadrature, or fix the parameters "
            "of the geometry with parameters.<name>=value."
        )
    if config.operators.name != "auto":
        return config
    return revised(config, operators={"name": "quadrature" if moving else "affine"})


def _operators(config: Config) -> Operators:
    return CorrectedQuadrature(config.operators.points) if config.operators.name == "quadrature" else Affine()


def _sizing(config: Config, axes: int) -> Sizing:
    if config.M != "auto":
        return Sizing(config.M, tolerance=config.pod.tolerance)
    if config.train.sampling == "auto":  # the modes grow with the snapshots
        return Sizing(None)
    snapshots, _ = training_budget(config, axes)
    return Sizing(min(max(round(MODES_A_SNAPSHOT * snapshots), 1), MOST_MODES), at_most=True)


def _samples(config: Config, case: RangedCase) -> Samples | Greedy | Target:
    if config.train.sampling == "auto":
        return Target(cast(float, config.tolerance), config.train.max_snapshots)
    if config.train.sampling != "sobol":
        return training_samples(config, case, REJECTION)
    samples = admissible_sobol_samples(case, config.train.snapshots, seed=0)
    if len(samples) < len(case.space.free) + 2:
        raise InputError(REJECTION.most)
    return samples


def _unknowns(case: RangedCase) -> int:
    mesh = case.parametrization.family.mesh
    return Space(mesh.reference, mesh.boundary, case.degree).size


def workers_within_memory(unknowns: int, cores: int) -> int:
    """At least one."""
    return int(max(min(cores, min(RUN_BYTES, machine_memory()) // (WORKER_BYTES + UNKNOWN_BYTES * unknowns)), 1))
