"""A single solve, as a config names it."""

from dataclasses import dataclass, replace
from pathlib import Path

from runner.cases.airfoil.body import SHAPE_AXES, parameter_space
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.config.ranges import reynolds_of
from runner.config.schema import SHAPE_KEYS, Config
from runner.errors import InputError
from runner.results.airfoil.exact import Checks, Solved, solve_flow
from runner.results.airfoil.query import shape_values
from runner.studies.airfoil_case import case_of
from runner.studies.memory import workers_that_fit
from runner.studies.mesh_choice import with_chosen_mesh


@dataclass(frozen=True, eq=False)
class SolvePlan:
    """A case whose axes are all fixed at the config's point. `mesh_error` is known if the mesh was chosen by it."""

    config: Config
    case: AirfoilCase
    mesh_error: float | None

    def solve(self) -> Solved:
        config = self.config
        checks = Checks(mesh=config.checks, stability=config.stability, known_mesh_error=self.mesh_error)
        return solve_flow(self.case, self.case.space.low, config.viscosity, config.chord or 1.0, checks)


def plan_solve(config: Config, cache: Path, cores: int) -> SolvePlan:
    assert config.alpha is not None and config.u_inf is not None
    alpha, reynolds = (config.alpha, config.alpha), (reynolds_of(config, config.u_inf),) * 2
    case = case_of(config, alpha, reynolds)
    given = {name: value for name in SHAPE_KEYS if (value := getattr(config, name)) is not None}
    shape = {name: (float(value), float(value)) for name, value in shape_values(case.family, given).items()}
    case = replace(case, space=parameter_space(alpha, reynolds, shape))
    config, case, error = with_chosen_mesh(config, case, cache, cores)
    workers_that_fit(case, 1, checked=config.checks)
    if fault := ShapeCheck(case.body).fault(case.space.low[SHAPE_AXES]):
        raise InputError(f"This shape cannot be solved: {fault}. Give a thicker shape, or one nearer the base.")
    return SolvePlan(config, case, error)
