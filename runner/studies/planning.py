"""The plan of an airfoil's study, as a config names it."""

from pathlib import Path

from runner.cases.airfoil.body import REYNOLDS_AXIS
from runner.cases.airfoil.case import AirfoilCase
from runner.config.ranges import ends, reynolds_range
from runner.config.schema import Config
from runner.offline.checks import Checks
from runner.offline.mesh_error import REFINEMENT
from runner.offline.sampling import Samples
from runner.offline.stability_limit import Lines
from runner.studies.airfoil_case import case_of, with_series_order
from runner.studies.memory import reduction_bytes, workers_that_fit
from runner.studies.mesh_choice import with_chosen_mesh
from runner.studies.setup import method_of, testing_samples, training_samples
from runner.studies.study import Plan


def plan_study(config: Config, cache: Path, cores: int, *, tested: bool = True) -> tuple[Config, Plan[AirfoilCase]]:
    """The config with its mesh and its rotation's order decided, and the plan. Unless `tested`, it has no tests."""
    case = case_of(config, ends(config.parameters.alpha), reynolds_range(config))
    config, case, _ = with_chosen_mesh(config, case, cache, cores)
    config = with_series_order(config, case)
    method = method_of(config, case)
    workers = workers_that_fit(case, cores, reduction_bytes(config, case, method, cores), checked=config.checks)
    _ = case.body  # which refuses a grid that folds
    resolved = case.for_stability(case.space.high[REYNOLDS_AXIS])
    checks = Checks(case.refined(REFINEMENT), resolved, Lines("reynolds", case.onset_lengths))
    return config, Plan(
        case=case,
        method=method,
        samples=training_samples(config, case),
        tests=testing_samples(config, case) if tested else Samples.equal(case.space.low[None][:0]),
        adjoints=config.forces == "adjoint",
        checks=checks if config.checks else None,
        info={
            "discretization": case.discretization,
            "degree": case.degree,
            "mesh": vars(case.mesh),
            "mapping": case.mapping,
            "rotation_order": config.rotation.order,
            "forces": config.forces,
            "operators": config.operators.name,
        },
        cache=cache,
        workers=workers,
        threads=cores,
        scheduler=config.dask.scheduler,
    )
